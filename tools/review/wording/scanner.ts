// The role that the component makes for GuardDuty comes and goes with a dozen grants. They are told as one.
import { accessFinding, type Direction, type Finding } from "../finding";
import { textsOf } from "../iam/pattern";
import { placeOf } from "../iam/places";
import type { Statement } from "../iam/statement";
import { type Holder, withEffect } from "../model/holders";
import { isOurs } from "../model/resource";
import { namedList } from "../text";
import { unique } from "../values";
import { holderName } from "./who";

const GUARDDUTY = "Service:malware-protection-plan.guardduty.amazonaws.com";

/** For a role, or for who may assume it. */
export function isScanner(holder: Holder): boolean {
  const role = holder.opens ?? holder;
  const principals = withEffect(role.entry, "Allow").flatMap((statement) => textsOf(statement.principals));
  return principals.join() === GUARDDUTY && isOurs(role.resource) && role.entry?.unread.length === 0;
}

export function scannerRows(direction: Direction, role: Holder, parts: Statement[]): Finding[] {
  const [first] = parts;
  if (!first || role.opens) return [];
  const buckets = parts.flatMap(({ resources }) => resources.patterns.flatMap((it) => placeOf(it)?.bucket ?? []));
  return [
    accessFinding(direction, first.source, {
      who: "GuardDuty's malware scanner",
      what: `read and tag all files in bucket ${namedList(unique(buckets))}, and manage its own event rules, through ${holderName(role)}`,
      actions: unique(parts.flatMap(({ actions }) => textsOf(actions))),
      gravity: "grave",
    }),
  ];
}

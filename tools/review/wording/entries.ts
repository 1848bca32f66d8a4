// One row for each change in who may assume a role, or use the signer.
import { accessFinding, type Direction, type Finding, finding } from "../finding";
import { actionPattern, mayMatch, textsOf } from "../iam/pattern";
import {
  AUDIENCE_KEY,
  isFolderGuard,
  issuersOf,
  requirementOn,
  SUBJECT_KEY,
  selectorsOf,
  TAG_KEY,
} from "../iam/sign-in";
import { type Condition, isRequirement, type Statement } from "../iam/statement";
import { unmetConditions } from "../iam/subtract";
import type { Holder } from "../model/holders";
import { listed, named, namedList } from "../text";
import { unique } from "../values";
import { actionColumn } from "./what";
import {
  describePrincipals,
  describeSelector,
  holderName,
  principalGravity,
  principalLimit,
  waived,
  whenClause,
} from "./who";

const ASSUME = actionPattern("sts:AssumeRole*");

/** Such as `the tag "org"`, for a condition on a token's subject or tags. */
function describeNeed(condition: Condition): string {
  if (!isFolderGuard(condition)) return describeSelector(condition);
  const tag = TAG_KEY.exec(condition.key)?.[1];
  return tag ? `the tag ${named(tag)}` : "a subject that is safe as a folder's name";
}

/** What tokens need on the other side only, if that is all that sets the two apart. */
function needsOf(part: Statement, others: Statement[]): string[] {
  const unmet = issuersOf(part).length > 0 ? unmetConditions(part, others) : [];
  const selected = new Set(
    selectorsOf(part)
      .filter((it) => !isFolderGuard(it))
      .map(({ subject }) => subject),
  );
  const isNeed = (it: Condition): boolean =>
    (SUBJECT_KEY.test(it.key) || TAG_KEY.test(it.key)) &&
    !selected.has(it.subject) &&
    (isRequirement(it) || isFolderGuard(it));
  return unmet.every(isNeed) ? unique(unmet.map(describeNeed)) : [];
}

export function entryRow(direction: Direction, holder: Holder, part: Statement, others: Statement[]): Finding {
  const audience = issuersOf(part).length > 0 ? requirementOn(part, AUDIENCE_KEY) : undefined;
  const selectors = issuersOf(part).length > 0 ? selectorsOf(part) : [];
  const isSigner = holder.opens?.type === "signer";
  const marks = [
    ...(audience ? [`the audience ${namedList(textsOf(audience), "or")}`] : []),
    ...(!audience && !isSigner && issuersOf(part).length > 0 ? ["any audience"] : []),
    ...selectors.map(describeSelector),
  ];
  const told: (Condition | undefined)[] = [audience, principalLimit(part), ...selectors];
  const rest = part.conditions.filter((condition) => !told.includes(condition) && !isFolderGuard(condition));
  const verb = isSigner ? "use" : mayMatch(part.actions, ASSUME) ? "assume" : "tag or label their sessions of";
  const use = `${verb} ${holderName(holder)}`;
  const bearers = describePrincipals(part, holder.opens?.forBrowsers ? "users" : "workloads");
  const details = {
    who: bearers + (marks.length > 0 ? ` with ${listed(marks)}` : ""),
    what: `${use}${whenClause(rest)}${waived(direction, part, others)}`,
    where: isSigner ? [] : [holder.label],
    actions: isSigner ? [] : actionColumn(part.actions),
    gravity: principalGravity(part) ?? "usual",
  };
  const needs = needsOf(part, others);
  if (needs.length === 0) return accessFinding(direction, part.source, details);
  const sentence =
    direction === "lost"
      ? `tokens now need ${listed(needs)} to ${use}`
      : `tokens no longer need ${listed(needs, "or")} to ${use}, so more ${details.who} can`;
  return finding(direction, part.source, sentence, details);
}

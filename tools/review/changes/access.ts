// Who gains and who loses what, by the policies.
import type { Comparison } from "../comparison";
import { type Direction, type Finding, finding } from "../finding";
import { surelyMatches, textsOf } from "../iam/pattern";
import { asStrictGate, scanGateOf } from "../iam/scan-gate";
import { conditionsOn, type Statement } from "../iam/statement";
import { subtract } from "../iam/subtract";
import { limitsNone, TAG_KEYS, testsForTags } from "../iam/upload-limits";
import { type Holder, withEffect } from "../model/holders";
import { roleAt } from "../model/principals";
import { describeResource, describeUnread, isOurs, type Unread } from "../model/resource";
import { distributionsOf } from "../model/routes";
import type { World } from "../model/world";
import { listed, namedList } from "../text";
import { unique } from "../values";
import { allowRows } from "../wording/allows";
import { denyRow } from "../wording/denies";
import { isScanner, scannerRows } from "../wording/scanner";
import { holderName, principalLimit } from "../wording/who";
import type { Delta } from "./deltas";

/** The deltas of the roles that a Deny picks out by ARN, or nothing if it is about anyone else too. */
type RolesOf = (part: Statement) => Delta[] | undefined;

function roleFinder(world: World, deltas: Map<string, Delta>): RolesOf {
  return (part) => {
    const limit = principalLimit(part);
    const roles = (limit ? textsOf(limit) : []).map((arn) => deltas.get(roleAt(world, arn)?.key ?? ""));
    return limit && roles.every((role) => role !== undefined) ? roles : undefined;
  };
}

/** Whether a Deny only makes way for, or backs up, what the same roles are granted or lose in rows of their own. */
function mirrors(part: Statement, roles: Delta[] | undefined, side: "granted" | "revoked"): boolean {
  if (!roles || part.actions.negated || part.conditions.length > 1) return false;
  return part.actions.patterns.every((action) =>
    roles.some((role) => role[side].some(({ actions }) => surelyMatches(actions, action))),
  );
}

/** Whether the rows about CloudFront's routes already follow a bucket's grant through to those who download. */
function isFollowed(part: Statement, world: World, holder: Holder, routeRows: Finding[]): boolean {
  if (holder.type !== "bucket" || part.actions.negated) return false;
  const isTold = ({ urn }: { urn: string }): boolean =>
    routeRows.some((row) => row.urn === urn && row.where?.[0]?.startsWith(`${holder.label}/`));
  const onlyReads = part.actions.patterns.every(({ source }) => source === "s3:getobject");
  return onlyReads && (distributionsOf(world, part)?.every(isTold) ?? false);
}

/** The rows for the Allow statements that `holder` has and its `twin` on the other side lacks. */
function grantRows(
  direction: Direction,
  world: World,
  holder: Holder,
  twin: Holder | undefined,
  parts: Statement[],
  routeRows: Finding[],
): Finding[] {
  const scanning = !twin && isScanner(holder) ? parts.filter(({ source }) => isOurs(source)) : [];
  const rest = parts.filter((part) => !scanning.includes(part) && !isFollowed(part, world, holder, routeRows));
  return [
    ...scannerRows(direction, holder, scanning),
    ...allowRows(direction, world, holder, rest, withEffect(twin, "Allow")),
  ];
}

/** Whether a gate against known threats gives way to one that stops them and more. */
function isTightened(part: Statement, next: Holder | undefined): boolean {
  if (scanGateOf(part)?.isStrict !== false) return false;
  return subtract([asStrictGate(part)], withEffect(next, "Deny").filter(scanGateOf)).length === 0;
}

/** Whether a denial of some tags at upload gives way to one of every tag. */
function deniesAllTags(part: Statement, next: Holder | undefined): boolean {
  const [names, ...others] = conditionsOn(part, TAG_KEYS);
  if (names?.operator !== "ForAnyValue:StringEquals" || others.length > 0) return false;
  const withoutTags = (it: Statement): Statement => ({
    ...it,
    conditions: it.conditions.filter((condition) => condition !== names && !testsForTags(condition)),
  });
  const blanket = withEffect(next, "Deny").filter(({ conditions }) => conditions.some(testsForTags));
  return subtract([withoutTags(part)], blanket.map(withoutTags)).length === 0;
}

/** Whether one of our limits on a grant comes or goes with that grant, which `other`, across the change, surely lacks. */
function isIdle(part: Statement, other: Holder | undefined): boolean {
  return !other?.unread.length && limitsNone(part, withEffect(other, "Allow"));
}

/** What an unknown document waits for, where that is a new resource whose ARN AWS picks. */
function awaited({ stack }: World, { resource, prop }: Unread): string {
  const fresh = stack.awaitedBy(resource, prop);
  return fresh.length > 0 ? `, as it is built from the new ${listed(fresh.map(describeResource))}` : "";
}

/** One row for all the managed policies from outside the stack that an identity gets, and one for those that it loses. */
function outsidePolicies({ next, unread }: Delta, cannotTell: string): Finding[] {
  const kept = new Set(next?.unread.map(({ policyArn }) => policyArn));
  return ["gets", "loses"].flatMap((verb) => {
    const items = unread.filter(({ policyArn }) => policyArn && kept.has(policyArn) === (verb === "gets"));
    const where = unique(items.map(({ policyArn = "" }) => policyArn));
    const names = namedList(where.map((arn) => arn.replace(/^.*\//s, "")));
    const policies =
      where.length === 1 ? `policy ${names}, whose document is` : `policies ${names}, whose documents are`;
    const sentence = `${cannotTell}: it ${verb} the managed ${policies} not in the preview`;
    return items[0] ? [finding("unknown", items[0].resource, sentence, { where })] : [];
  });
}

function doubts(delta: Delta, after: World): Finding[] {
  const { holder, unread, doubtful, tooComplex } = delta;
  if (unread.length + doubtful.length === 0 && !tooComplex) return [];
  const cannotTell = `what changes for ${holderName(holder)} cannot be told`;
  const source = holder.resource ?? holder.statements[0]?.source ?? { urn: "" };
  return [
    ...outsidePolicies(delta, cannotTell),
    ...unread
      .filter(({ policyArn }) => !policyArn)
      .map((item) =>
        finding("unknown", item.resource, `${cannotTell}: ${describeUnread(item)}${awaited(after, item)}`),
      ),
    ...doubtful.map((part) => {
      const keys = unique(part.conditions.filter(({ ordered }) => ordered).map(({ key }) => key));
      const reason = `the condition on ${namedList(keys)} changes, and numbers, dates and addresses are not modelled`;
      return finding("unknown", part.source, `${cannotTell}: ${reason}`);
    }),
    ...(tooComplex ? [finding("unknown", source, `${cannotTell}: its policies are too intricate to compare`)] : []),
  ];
}

/** Under another issuer, `{sub}` is another variable, so the same row is both gained and lost. */
function withIssuerMoves(holder: Holder, gained: Finding[], lost: Finding[]): Finding[] {
  const textOf = ({ what, where, actions }: Finding): string => JSON.stringify([what, where, actions]);
  const lostTexts = new Set(lost.map(textOf));
  const moves = gained.filter((row) => lostTexts.has(textOf(row)) && row.where?.some((it) => it.includes("{sub}")));
  const moved = new Set(moves.map(textOf));
  const sentence =
    `the folders of ${holderName(holder)} now go by another issuer's user IDs: a user whose ID changes loses their ` +
    "files, and whoever has that ID at the new issuer gets them";
  return [
    ...moves.map((row) =>
      finding("gained", row, sentence, { where: row.where, actions: row.actions, gravity: "grave" }),
    ),
    ...[...gained, ...lost].filter((row) => !moved.has(textOf(row))),
  ];
}

/** `downloads` are the rows about CloudFront's routes. */
export function accessChanges({ before, after }: Comparison, deltas: Delta[], downloads: Finding[]): Finding[] {
  const byKey = new Map(deltas.map((delta) => [delta.holder.key, delta]));
  const [oldRolesOf, newRolesOf] = [roleFinder(before, byKey), roleFinder(after, byKey)];
  const isMoot = (part: Statement): boolean => oldRolesOf(part)?.every(({ gone }) => gone) ?? false;

  const [opened, closed] = [
    downloads.filter(({ kind }) => kind === "gained"),
    downloads.filter(({ kind }) => kind === "lost"),
  ];
  const isAboutUsers = ({ holder }: Delta): number => Number((holder.opens ?? holder).forBrowsers ?? false);

  return deltas
    .toSorted((a, b) => isAboutUsers(b) - isAboutUsers(a))
    .flatMap((delta) => {
      const { old, next, holder } = delta;
      const lifted = delta.lifted.filter(
        (part) =>
          !isMoot(part) &&
          !mirrors(part, oldRolesOf(part), "granted") &&
          !isTightened(part, next) &&
          !deniesAllTags(part, next) &&
          !isIdle(part, next),
      );
      const imposed = delta.imposed.filter((part) => !mirrors(part, newRolesOf(part), "revoked") && !isIdle(part, old));
      const gained = next ? grantRows("gained", after, next, old, delta.granted, opened) : [];
      const lost = old ? grantRows("lost", before, old, next, delta.revoked, closed) : [];
      const denyRows = (direction: Direction, parts: Statement[]): Finding[] =>
        parts.map((part) => denyRow(direction, (direction === "gained" ? before : after).stack, holder, part));
      return [
        ...withIssuerMoves(holder, gained, lost),
        ...denyRows("gained", lifted),
        ...denyRows("lost", imposed),
        ...doubts(delta, after),
      ];
    });
}

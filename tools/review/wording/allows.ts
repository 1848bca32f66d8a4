// One row for each who, what and where that some parts of Allow statements give or take away.
import { accessFinding, type Direction, type Finding } from "../finding";
import { actionPattern, mayMatch, textsOf } from "../iam/pattern";
import { listingLimit } from "../iam/places";
import { AUDIENCE_KEY, isFolderGuard, issuersOf, requirementOn, selectorsOf } from "../iam/sign-in";
import type { Condition, Statement } from "../iam/statement";
import { unmetConditions } from "../iam/subtract";
import type { Holder } from "../model/holders";
import { principalRoles, type World } from "../model/world";
import { listed, namedList } from "../text";
import { groupBy, unique } from "../values";
import { actionColumn, describeActions, describeTarget, mergedUse, tellsListingLimit, usesOf } from "./what";
import {
  actorOf,
  describeCondition,
  describePrincipals,
  describeSelector,
  holderName,
  isForSignedInUsers,
  principalLimit,
  whenClause,
} from "./who";

const ASSUME = actionPattern("sts:AssumeRole*");
const IDENTITY_TYPES: Holder["type"][] = ["role", "user", "group", "policy", "signer"];

export function isIdentity(holder: Holder): boolean {
  return IDENTITY_TYPES.includes(holder.type);
}

/** What `Resource: "*"` means in a holder's policy, where it means the holder itself. */
export function selfOf(holder: Holder): string | undefined {
  return isIdentity(holder) || holder.type === "bucket" ? undefined : holderName(holder);
}

/** The conditions that the other side has and this part lacks. One whose values merely differ shows in the row. */
function waived(direction: Direction, part: Statement, others: Statement[]): string {
  const own = new Set(part.conditions.filter((it) => !isFolderGuard(it)).map(({ subject }) => subject));
  const unmet = unmetConditions(part, others);
  if (unmet.some((condition) => own.has(condition.subject) && !condition.negated)) return "";
  const clauses = unmet.map((it) => describeCondition(it, direction === "lost"));
  if (clauses.length === 0) return "";
  return direction === "gained"
    ? `, even when ${listed(unique(clauses), "or")}`
    : `, unless ${listed(unique(clauses))}`;
}

function entryRow(direction: Direction, holder: Holder, part: Statement, others: Statement[]): Finding {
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
  return accessFinding(direction, part.source, {
    who: describePrincipals(part) + (marks.length > 0 ? ` with ${listed(marks)}` : ""),
    what: `${verb} ${holderName(holder)}${whenClause(rest)}${waived(direction, part, others)}`,
    where: isSigner ? [] : [holder.label],
    actions: isSigner ? [] : actionColumn(part.actions),
  });
}

/** The role for signed-in users that a resource's policy grants to, as tutorials have it do. */
function usersRole(world: World, part: Statement): Holder | undefined {
  const [role, ...others] = principalRoles(world, part);
  return role && others.length === 0 && isForSignedInUsers(role) ? role : undefined;
}

/** `others` are the other side's Allow statements. */
export function allowRows(
  direction: Direction,
  world: World,
  holder: Holder,
  parts: Statement[],
  others: Statement[],
): Finding[] {
  if (holder.type === "entry") return parts.map((part) => entryRow(direction, holder, part, others));
  const rows = parts.flatMap((part) => {
    const identity = isIdentity(holder) ? holder : usersRole(world, part);
    const actor = identity && actorOf(identity, direction);
    const who = actor?.who ?? describePrincipals(part);
    const waiver = waived(direction, part, others);
    return usesOf(part, selfOf(holder)).map((use) => {
      const told = [!actor && principalLimit(part), tellsListingLimit(part, use) && listingLimit(part)];
      const when = whenClause(part.conditions.filter((condition) => !told.includes(condition)));
      const tail = `${describeTarget(use.on, isForSignedInUsers(identity ?? holder))}${actor?.through ?? ""}${when}${waiver}`;
      return { who, use, tail, source: part.source };
    });
  });
  const alike = groupBy(rows, ({ who, use, tail }) => `${who} ${use.actions.negated && textsOf(use.actions)} ${tail}`);
  return [...alike.values()].map(([{ who, use: first, tail, source }, ...rest]) => {
    const use = mergedUse([first, ...rest.map((row) => row.use)]);
    const what = `${describeActions(use)} ${tail}`;
    return accessFinding(direction, source, { who, what, where: use.where, actions: actionColumn(use.actions) });
  });
}

// One row for each part of a Deny statement that comes or goes.
import { type Direction, type Finding, finding } from "../finding";
import { textsOf } from "../iam/pattern";
import { placeOf, plainPlace } from "../iam/places";
import { conditionsOn, isPlainHttpTest, type Statement } from "../iam/statement";
import type { Holder } from "../model/holders";
import { counted, listed } from "../text";
import { unique } from "../values";
import { isIdentity, selfOf } from "./allows";
import { actionColumn, describeActions, describeTarget, usesOf } from "./what";
import { describePrincipals, holderName, principalLimit, whenClause } from "./who";

function denial(holder: Holder, part: Statement, who: string): string {
  const limit = principalLimit(part);
  const conditions = part.conditions.filter((condition) => condition !== limit);
  const everyAction = !part.actions.negated && textsOf(part.actions).some((action) => /^(\w+:)?\*$/.test(action));
  if (everyAction && who === "anyone" && conditions.length === 1 && conditions.every(isPlainHttpTest)) {
    return "refuses plain HTTP";
  }
  if (part.actions.negated && conditions.length === 0) {
    return `holds ${who} to ${counted(part.actions.patterns.length, "action")}, whatever other policies allow`;
  }
  const overwriteTests = conditionsOn(part, /^s3:(if-none-match|ObjectCreationOperation)$/i);
  if (overwriteTests.some(({ operator }) => operator === "Null") && overwriteTests.length === conditions.length) {
    return `stops ${who} from overwriting files`;
  }
  const uses = usesOf(part, selfOf(holder)).map((use) => `${describeActions(use)} ${describeTarget(use.on, false)}`);
  return `forbids ${who} to ${listed(unique(uses), "or")}${whenClause(conditions)}`;
}

/** Access is `gained` where a Deny goes, and `lost` where one comes. */
export function denyRow(direction: Direction, holder: Holder, part: Statement): Finding {
  const who = isIdentity(holder) ? "it" : describePrincipals(part);
  const owner = holder.type === "bucket" ? holderName(holder) : `the policy of ${holderName(holder)}`;
  const what = denial(holder, part, who);
  const where = part.resources.patterns.map((resource) => {
    const place = placeOf(resource);
    return `${part.resources.negated ? "not " : ""}${place ? plainPlace(place) : resource.text}`;
  });
  return finding(direction, part.source, `${owner} ${direction === "gained" ? "no longer" : "now"} ${what}`, {
    who: isIdentity(holder) ? holderName(holder) : who,
    what,
    where: selfOf(holder) ? [] : where,
    actions: what.startsWith("holds ") ? textsOf(part.actions) : actionColumn(part.actions),
  });
}

// One row for each part of a Deny statement that comes or goes.
import { SCAN_TAG } from "../../../core/signer/scan-status";
import { type Direction, type Finding, finding } from "../finding";
import { textsOf } from "../iam/pattern";
import { placeOf, plainPlace } from "../iam/places";
import { scanGateOf } from "../iam/scan-gate";
import { type Condition, conditionsOn, isPlainHttpTest, type Statement } from "../iam/statement";
import { TAG_KEYS, testsForTags, uploadLimitOf } from "../iam/upload-limits";
import type { Holder } from "../model/holders";
import type { Stack } from "../model/stack";
import { counted, listed } from "../text";
import { unique } from "../values";
import { isIdentity, selfOf } from "./allows";
import { actionColumn, describeActions, describeArn, describeTarget, usesOf } from "./what";
import { describePrincipal, describePrincipals, holderName, principalLimit, whenClause } from "./who";

/** The two denials that keep anyone but the scanner from writing a verdict. */
function guardsVerdict({ actions, conditions }: Statement): boolean {
  const isOnTags =
    !actions.negated && textsOf(actions).every((action) => /^s3:(Put|Delete)Object(Version)?Tagging$/i.test(action));
  const [spared, ...others] = conditions.filter(({ key }) => !TAG_KEYS.test(key));
  const isAtUpload = conditions.some(
    (it) => testsForTags(it) || (TAG_KEYS.test(it.key) && !it.negated && textsOf(it).join() === SCAN_TAG),
  );
  return (isOnTags || isAtUpload) && others.length === 0 && spared !== undefined && isSparing(spared);
}

function isSparing({ key, negated }: Condition): boolean {
  return negated && /^aws:PrincipalArn$/i.test(key);
}

function scanDenial(part: Statement): string | undefined {
  const spared = part.conditions.filter(isSparing).flatMap(textsOf);
  const scanner = listed(spared.map((arn) => describePrincipal(`AWS:${arn}`, false)));
  const gate = scanGateOf(part);
  if (gate && part.conditions.every((it) => it === gate.verdict || isSparing(it))) {
    const files = gate.isStrict ? "that are unscanned or hold malware" : "that are known to hold malware";
    return `blocks downloads of files ${files}${scanner && `, except by ${scanner}`}`;
  }
  return guardsVerdict(part) ? `reserves the writing of tags, such as a scan's verdict, to ${scanner}` : undefined;
}

function limitDenial(stack: Stack, part: Statement, who: string): string | undefined {
  const limit = uploadLimitOf(part);
  if (!limit) return undefined;
  if (limit.on === "tags") return `stops ${who} from uploading files with tags`;
  if (limit.on === "encryption") {
    return `stops ${who} from asking for any encryption but ${describeArn(stack, limit.keyArn)}`;
  }
  const verb = /get/i.test(textsOf(part.actions).join()) ? "reading" : "writing";
  return `stops ${who} from ${verb} keys with a "." or ".." segment`;
}

function denial(stack: Stack, holder: Holder, part: Statement, who: string): string {
  const scan = who === "anyone" && scanDenial(part);
  const known = scan || limitDenial(stack, part, who);
  if (known) return known;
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
  const uses = usesOf(stack, part, selfOf(holder)).map(
    (use) => `${describeActions(use)} ${describeTarget(use.on, false)}`,
  );
  return `forbids ${who} to ${listed(unique(uses), "or")}${whenClause(conditions)}`;
}

/** Access is `gained` where a Deny goes, and `lost` where one comes. */
export function denyRow(direction: Direction, stack: Stack, holder: Holder, part: Statement): Finding {
  const who = isIdentity(holder) ? "it" : describePrincipals(part);
  const owner = holder.type === "bucket" ? holderName(holder) : `the policy of ${holderName(holder)}`;
  const what = denial(stack, holder, part, who);
  const where = part.resources.patterns.map((resource) => {
    const place = placeOf(resource);
    return `${part.resources.negated ? "not " : ""}${place ? plainPlace(place) : resource.text}`;
  });
  return finding(direction, part.source, `${owner} ${direction === "gained" ? "no longer" : "now"} ${what}`, {
    who: isIdentity(holder) ? holderName(holder) : who,
    what,
    gravity: scanGateOf(part) ? "grave" : "usual",
    where: selfOf(holder) ? [] : where,
    actions: what.startsWith("holds ") ? textsOf(part.actions) : actionColumn(part.actions),
  });
}

// Recognises the denials that hold files back until GuardDuty has scanned them.
import { actionPattern, mayMatch, Pattern, textsOf } from "./pattern";
import { type Condition, conditionsOn, type Statement } from "./statement";

export const VERDICT_TAG = "GuardDutyMalwareScanStatus";
const VERDICT_KEY = new RegExp(`^s3:ExistingObjectTag/${VERDICT_TAG}$`, "i");
const CLEAN = "NO_THREATS_FOUND";
const GET = actionPattern("s3:GetObject");

export interface ScanGate {
  /** Whether it also stops files with no verdict. */
  isStrict: boolean;
  verdict: Condition;
}

export function scanGateOf(statement: Statement): ScanGate | undefined {
  const [verdict] = conditionsOn(statement, VERDICT_KEY);
  if (!verdict || statement.effect !== "Deny" || !mayMatch(statement.actions, GET)) return undefined;
  if (verdict.operator === "StringNotEquals" && textsOf(verdict).join() === CLEAN) return { isStrict: true, verdict };
  const namesOtherVerdicts =
    verdict.operator === "StringEquals" && verdict.patterns.every((it) => it.isLiteral && it.text !== CLEAN);
  return namesOtherVerdicts ? { isStrict: false, verdict } : undefined;
}

/** A gate that stops known threats, as the strict one that would stop them too. Any other statement stays. */
export function asStrictGate(statement: Statement): Statement {
  const gate = scanGateOf(statement);
  if (!gate || gate.isStrict) return statement;
  const strict = {
    ...gate.verdict,
    operator: "StringNotEquals",
    subject: `${gate.verdict.subject} not`,
    negated: true,
    divisible: false,
    patterns: [new Pattern(CLEAN)],
  };
  return { ...statement, conditions: statement.conditions.map((it) => (it === gate.verdict ? strict : it)) };
}

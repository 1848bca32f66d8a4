// Reads who a trust policy admits by web identity.
import { Pattern, surelyMatches, textsOf } from "./pattern";
import { type Condition, conditionsOn, isRequirement, type Policy, type Statement } from "./statement";

export const SUBJECT_KEY = /:sub$/i;
export const AUDIENCE_KEY = /:(aud|oaud|app_id)$/i;
export const TAG_KEY = /^aws:RequestTag\/(.+)$/i;

export function isWebIdentity(principal: string): boolean {
  return principal.startsWith("Federated:") && !principal.includes(":saml-provider/");
}

/** The issuers among a statement's principals, as condition keys spell them. */
export function issuersOf(statement: Statement): string[] {
  return textsOf(statement.principals)
    .filter(isWebIdentity)
    .map((principal) => principal.replace(/^Federated:(arn:[^/]*:oidc-provider\/)?/, ""));
}

export function signInStatements(entry: Policy | undefined): Statement[] {
  return (entry?.statements ?? []).filter((it) => it.effect === "Allow" && issuersOf(it).length > 0);
}

export function requirementOn(statement: Statement, key: RegExp): Condition | undefined {
  return conditionsOn(statement, key).find(isRequirement);
}

/** The conditions that admit only some of those who can get a token: by subject, or by a session tag. */
export function selectorsOf(statement: Statement): Condition[] {
  return [SUBJECT_KEY, TAG_KEY].flatMap((key) => conditionsOn(statement, key)).filter(isRequirement);
}

/** Whether a condition only refuses a subject or tag that could not name a folder. */
export function isFolderGuard(condition: Condition): boolean {
  if (!SUBJECT_KEY.test(condition.key) && !TAG_KEY.test(condition.key)) return false;
  if (!condition.negated) return surelyMatches(condition, new Pattern("?*"));
  return textsOf(condition).every((text) => /^[*/.${}?]*$/.test(text));
}

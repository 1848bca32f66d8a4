import type { Statement } from "../core/iam/statement";
import { InvalidValue } from "../core/settings/problems";

/** The most characters that AWS accepts, and what to do about it. */
const SIZE_LIMITS = {
  "trust policy": { characters: 2048, fix: "List fewer audiences or subjects; requiredTags admits a whole group." },
  "managed policy": { characters: 6144, fix: "Use fewer kinds or previousKeyArns, or shorter prefixes." },
  "bucket policy": { characters: 20 * 1024, fix: "Shorten extraBucketPolicy, or use fewer additionalRoles." },
  "resource policy": { characters: 8192, fix: "Shorten it." },
};

/** The policy as JSON text. IAM refuses most characters beyond ASCII unless escaped. */
export function policyText(statements: Statement[]): string {
  return JSON.stringify({ Version: "2012-10-17", Statement: statements }).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** As `policyText`, within the size that AWS allows this kind of policy. */
export function renderDocument(kind: keyof typeof SIZE_LIMITS, statements: Statement[]): string {
  const json = policyText(statements);
  const { characters, fix } = SIZE_LIMITS[kind];
  if (json.length > characters) {
    throw new InvalidValue(`makes a ${kind} of ${json.length} characters, and AWS allows ${characters}. ${fix}`);
  }
  return json;
}

/** A user's text as a value for `StringEquals`, where `${` would otherwise start a policy variable. */
export function literal(text: string): string {
  return text.replaceAll("${", () => "${$}{");
}

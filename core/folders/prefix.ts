import type { Permission } from "../config/permissions";
import { issuerName } from "../identity/issuer";
import { InvalidValue, quote } from "../settings/problems";

const SUBJECT = "{sub}";
const TAG = /^\{tag:([\w.:=+@-]{1,128})\}$/;
/** Leaves most of a key's 1,024 bytes for the subject and the file's name. */
const MAX_PREFIX_BYTES = 256;

/** A prefix, and what its users may do there. */
export interface Access {
  prefix: string;
  permissions: Permission[];
}

export function segmentsOf(prefix: string): string[] {
  return prefix.split("/").slice(0, -1);
}

export function isPlaceholder(segment: string): boolean {
  return segment === SUBJECT || TAG.test(segment);
}

function segmentFault(segment: string): string | undefined {
  if (isPlaceholder(segment)) return undefined;
  if (/^\.{0,2}$/.test(segment)) return `has an empty, "." or ".." segment, which browsers rewrite. Remove it.`;
  if (/[{}$]/.test(segment)) {
    return `has the segment ${quote(segment)}. A placeholder is a whole segment, written {sub} or {tag:NAME}, as in "users/{sub}/".`;
  }
  if (/[*?\\\p{Cc}\p{Cs}]/u.test(segment)) {
    return "holds a wildcard, a backslash or a control character. Remove it: a prefix covers all that is under it.";
  }
  return undefined;
}

/** The prefix with its closing slash, without which user 12 could reach user 123's folder. "" is the whole bucket. */
export function normalizePrefix(typed: string): string {
  if (typed.startsWith("/")) {
    throw new InvalidValue(`${quote(typed)} begins with a slash, and S3 keys do not. Use ${quote(typed.slice(1))}.`);
  }
  const prefix = typed === "" || typed.endsWith("/") ? typed : `${typed}/`;
  const fault = segmentsOf(prefix).map(segmentFault).find(Boolean);
  if (fault) throw new InvalidValue(`${quote(typed)} ${fault}`);
  if (new TextEncoder().encode(prefix).length > MAX_PREFIX_BYTES) {
    throw new InvalidValue(
      `${quote(typed)} is over ${MAX_PREFIX_BYTES} bytes, which crowds out file names. Shorten it.`,
    );
  }
  return prefix;
}

export function usesSubject(prefix: string): boolean {
  return segmentsOf(prefix).includes(SUBJECT);
}

export function hasPlaceholder(prefix: string): boolean {
  return segmentsOf(prefix).some(isPlaceholder);
}

/** The names of the session tags that the prefix uses. */
export function tagsIn(prefix: string): string[] {
  return [...new Set(segmentsOf(prefix).flatMap((segment) => TAG.exec(segment)?.[1] ?? []))];
}

function replacePlaceholders(prefix: string, replace: (tag: string | undefined) => string): string {
  return segmentsOf(prefix)
    .map((segment) => `${isPlaceholder(segment) ? replace(TAG.exec(segment)?.[1]) : segment}/`)
    .join("");
}

/** The prefix in IAM variables, which resolve to the caller's own folder. */
export function ownFolderPattern(prefix: string, issuerUrl: string): string {
  return replacePlaceholders(
    prefix,
    (tag) => `\${${tag ? `aws:PrincipalTag/${tag}` : `${issuerName(issuerUrl)}:sub`}}`,
  );
}

/** A pattern for every user's folder, for a signer, which acts for all of them. */
export function everyFolderPattern(prefix: string): string {
  return replacePlaceholders(prefix, () => "*");
}

/** The part before the first placeholder, which every user's keys share. */
export function fixedPart(prefix: string): string {
  return prefix.split("{")[0] ?? "";
}

/** The fewest fixed prefixes that cover all of these. */
export function fixedRoots(prefixes: string[]): string[] {
  const roots = [...new Set(prefixes.map(fixedPart))].sort();
  return roots.filter((root) => !roots.some((other) => other !== root && root.startsWith(other)));
}

// Tells a user's own folder from everyone's files.
import type { Match, Pattern } from "./pattern";
import { conditionsOn, isRequirement, type Statement } from "./statement";

/** `own`: one user's. `tagged`: shared by a session tag. `leaky`: starts with an ID, as others' names may too. */
export type Reach = "own" | "tagged" | "leaky" | "shared";

/** Part of S3: the keys that match a pattern, or with no `key` the bucket itself. */
export interface Place {
  bucket: string;
  key?: string;
}

const USER_VARIABLE = /^\$\{(?:[^{},]+:sub|aws:userid|aws:username)\}$/i;
const TAG_VARIABLE = /^\$\{aws:PrincipalTag\/([^{},]+)\}$/i;

export function placeOf({ source }: Pattern): Place | undefined {
  const [, bucket, key] = /^arn:[^:]*:s3:[*]?:[*]?:([^/]+)(?:\/(.*))?$/s.exec(source) ?? [];
  if (source === "*") return { bucket: "*", key: "*" };
  // A wildcard that ends a bucket's name runs on into its keys.
  return bucket ? { bucket, key: key ?? (bucket.endsWith("*") ? "*" : undefined) } : undefined;
}

export function reachOf({ bucket, key = "" }: Place): Reach {
  const parts = key.match(/\$\{[^{}]*\}|[*?]|[^$*?]+|\$/g) ?? [];
  // A variable keeps users apart only before any wildcard, and only if a slash or the key's end follows it.
  const wildcardAt = /[*?]/.test(bucket) ? 0 : parts.findIndex((part) => part === "*" || part === "?");
  const fixed = wildcardAt < 0 ? parts : parts.slice(0, wildcardAt);
  const confines = (variable: RegExp): boolean =>
    fixed.some((part, index) => variable.test(part) && (parts[index + 1] ?? "/").startsWith("/"));
  if (confines(USER_VARIABLE)) return "own";
  if (confines(TAG_VARIABLE)) return "tagged";
  return fixed.some((part) => USER_VARIABLE.test(part) || TAG_VARIABLE.test(part)) ? "leaky" : "shared";
}

/** A key pattern as `prefix` writes it, with `{sub}` and `{tag:NAME}`. */
export function plainKey(key: string): string {
  return key.replace(/\$\{[^{}]*\}/g, (variable) => {
    const tag = TAG_VARIABLE.exec(variable)?.[1];
    return tag ? `{tag:${tag}}` : /:sub\}$/i.test(variable) ? "{sub}" : variable;
  });
}

export function plainPlace({ bucket, key }: Place): string {
  return key === undefined || (bucket === "*" && key === "*") ? bucket : `${bucket}/${plainKey(key)}`;
}

/** The condition that limits a listing to some keys. */
export function listingLimit(statement: Statement): Match | undefined {
  return conditionsOn(statement, /^s3:prefix$/i).find(isRequirement);
}

/** The keys that a statement lets a listing of this bucket show. Any prefix shows all the keys below it. */
export function listedPlaces(statement: Statement, { bucket }: Place): Place[] {
  const prefixes = listingLimit(statement)?.patterns.map(({ source }) => source) ?? [""];
  return prefixes.map((prefix) => ({ bucket, key: prefix.endsWith("*") ? prefix : `${prefix}*` }));
}

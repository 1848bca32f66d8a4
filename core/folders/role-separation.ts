import { isPlaceholder, segmentsOf } from "./prefix";

export interface Reach {
  prefix: string;
  /** Roles with one issuer know the same people, so equal placeholders name the same folder on purpose. */
  issuer: string | undefined;
}

/**
 * How two prefixes relate: `apart` if no key is in both; `nested` if one holds the other as written, as a staff
 * role's `users/` holds `users/{sub}/`; `nameable` if a subject or tag could land a user in the other's folder.
 */
export function prefixRelation(first: Reach, second: Reach): "apart" | "nested" | "nameable" {
  const others = segmentsOf(second.prefix);
  const pairs = segmentsOf(first.prefix)
    .slice(0, others.length)
    .map((segment, index): [string, string] => [segment, others[index] ?? ""]);
  if (pairs.some(([a, b]) => a !== b && !isPlaceholder(a) && !isPlaceholder(b))) return "apart";
  const sameFolder = ([a, b]: [string, string]): boolean =>
    a === b && (!isPlaceholder(a) || (first.issuer !== undefined && first.issuer === second.issuer));
  return pairs.every(sameFolder) ? "nested" : "nameable";
}

/** Whether some key could be under both prefixes. */
export function canOverlap(first: string, second: string): boolean {
  return prefixRelation({ prefix: first, issuer: undefined }, { prefix: second, issuer: undefined }) !== "apart";
}

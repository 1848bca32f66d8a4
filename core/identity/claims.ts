import type { Caller } from "../folders/folder";

export type Claims = Record<string, unknown>;

const TAGS_CLAIM = "https://aws.amazon.com/tags";
const FLAT_TAG_PREFIX = `${TAGS_CLAIM}/principal_tags/`;

/** The subject and session tags that STS would take from a token's claims, nested or flattened. */
export function callerOf(claims: Claims): Caller {
  const nested = (claims[TAGS_CLAIM] as { principal_tags?: Claims } | undefined)?.principal_tags ?? {};
  const flat = Object.entries(claims)
    .filter(([claim]) => claim.startsWith(FLAT_TAG_PREFIX))
    .map(([claim, value]): [string, unknown] => [claim.slice(FLAT_TAG_PREFIX.length), value]);
  const tags = [...Object.entries(nested), ...flat]
    .map(([name, value]) => [name, Array.isArray(value) && value.length === 1 ? value[0] : value])
    .filter(([, value]) => typeof value === "string");
  return { subject: typeof claims.sub === "string" ? claims.sub : "", tags: Object.fromEntries(tags) };
}

/** The audience that AWS matches: `azp` if the token has one. Several audiences with no `azp` give none. */
export function audienceOf(claims: Claims): string | undefined {
  const audiences = [claims.azp ?? claims.aud].flat();
  return audiences.length === 1 && typeof audiences[0] === "string" ? audiences[0] : undefined;
}

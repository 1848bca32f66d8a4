// S3 answers by the first rule that matches, but the AWS provider keeps rules as a set and sends them in any order.
import { matchesWildcard } from "../text/wildcard";
import type { CorsRule } from "./rules";

/** Whether one site could match both. Each has at most one wildcard. */
function originsOverlap(one: string, other: string): boolean {
  if (!one.includes("*")) return matchesWildcard(other, one);
  if (!other.includes("*")) return matchesWildcard(one, other);
  const [start = "", end = ""] = one.split("*");
  const [otherStart = "", otherEnd = ""] = other.split("*");
  return (
    (start.startsWith(otherStart) || otherStart.startsWith(start)) && (end.endsWith(otherEnd) || otherEnd.endsWith(end))
  );
}

/** Headers never keep two rules apart, since a request may have none. */
function rulesOverlap(one: CorsRule, other: CorsRule): boolean {
  return (
    one.allowedMethods.some((method) => other.allowedMethods.includes(method)) &&
    one.allowedOrigins.some((origin) => other.allowedOrigins.some((it) => originsOverlap(origin, it)))
  );
}

function withSharedAnswer(rule: CorsRule, group: CorsRule[]): CorsRule {
  const headers = new Map(group.flatMap((it) => it.exposeHeaders ?? []).map((name) => [name.toLowerCase(), name]));
  const ages = group.flatMap((it) => it.maxAgeSeconds ?? []);
  return {
    ...rule,
    ...(headers.size > 0 && { exposeHeaders: [...headers.values()] }),
    ...(ages.length > 0 && { maxAgeSeconds: Math.max(...ages) }),
  };
}

/**
 * Rules that allow the same requests, and whose order does not matter. Those that can match one request all expose
 * each other's headers, and take the longest `maxAgeSeconds`.
 */
export function mergeCorsRules(rules: CorsRule[]): CorsRule[] {
  let groups: CorsRule[][] = [];
  for (const rule of rules) {
    const joined = groups.filter((group) => group.some((it) => rulesOverlap(rule, it)));
    groups = [...groups.filter((group) => !joined.includes(group)), [...joined.flat(), rule]];
  }
  return rules.map((rule) => withSharedAnswer(rule, groups.find((group) => group.includes(rule)) ?? [rule]));
}

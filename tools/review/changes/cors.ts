// Which sites may call a bucket.

import { isOpenOrigin } from "../../../core/cors/origins";
import type { CorsRule } from "../../../core/cors/rules";
import { TRACE_HEADERS } from "../../../core/cors/trace-headers";
import { accessFinding, type Direction, type Finding, finding } from "../finding";
import { covers, patternOf } from "../iam/pattern";
import type { Resource } from "../model/resource";
import { namedList } from "../text";
import { groupBy, unique } from "../values";

/** In CORS only `*` is special. */
function matches(wide: string, narrow: string): boolean {
  const pattern = (text: string): ReturnType<typeof patternOf> =>
    patternOf(text.replaceAll("?", "%3F"), { wildcards: true, variables: false });
  return wide.includes("*") && covers(pattern(wide), pattern(narrow));
}

function allows(list: string[] | undefined, value: string): boolean {
  return !!list && (list.includes(value) || list.some((allowed) => matches(allowed, value)));
}

function rulesFor(rules: CorsRule[], origin: string): CorsRule[] {
  return rules.filter((rule) => allows(rule.allowedOrigins, origin));
}

/** What a rule lets an origin do and the other side's rules do not, in words. */
function excess(rule: CorsRule, others: CorsRule[], target: string): { what: string; actions: string[] }[] {
  if (others.length === 0) return [{ what: `call ${target}`, actions: rule.allowedMethods }];
  const withMethod = (method: string): CorsRule[] => others.filter((it) => allows(it.allowedMethods, method));
  const methods = rule.allowedMethods.filter((method) => withMethod(method).length === 0);
  // One rule must allow all of a request's headers, so take the rule that lacks the fewest.
  const lacking = (other: CorsRule): string[] =>
    (rule.allowedHeaders ?? []).filter(
      // Tracing headers label a request, and change nothing that it does.
      (header) => !TRACE_HEADERS.includes(header) && !allows(other.allowedHeaders, header),
    );
  const headers = unique(
    rule.allowedMethods.flatMap(
      (method) =>
        withMethod(method)
          .map(lacking)
          .sort((a, b) => a.length - b.length)[0] ?? [],
    ),
  );
  return [
    ...(methods.length > 0 ? [{ what: `send ${namedList(methods)} requests to ${target}`, actions: methods }] : []),
    ...(headers.length > 0 ? [{ what: `send the headers ${namedList(headers)} to ${target}`, actions: [] }] : []),
  ];
}

function rows(
  direction: Direction,
  source: Resource,
  target: string,
  rules: CorsRule[],
  others: CorsRule[],
): Finding[] {
  const grants = rules.flatMap((rule) =>
    rule.allowedOrigins.flatMap((origin) =>
      excess(rule, rulesFor(others, origin), target).map((grant) => ({ ...grant, origin })),
    ),
  );
  return [...groupBy(grants, ({ what, origin }) => `${isOpenOrigin(origin)} ${what}`).values()].map((group) => {
    const origins = unique(group.map(({ origin }) => origin));
    const [{ what, origin }] = group;
    const sites = origins.includes("*")
      ? "any site"
      : `${isOpenOrigin(origin) ? "any site like " : ""}${namedList(origins)}`;
    const actions = unique(group.flatMap((grant) => grant.actions));
    return accessFinding(direction, source, {
      who: `pages on ${sites}`,
      what,
      where: origins,
      actions,
      gravity: isOpenOrigin(origin) ? "grave" : "slight",
    });
  });
}

function exposedChanges(source: Resource, target: string, old: CorsRule[], next: CorsRule[]): Finding[] {
  if (old.length === 0 || next.length === 0) return [];
  const only = (some: CorsRule[], others: CorsRule[]): string[] =>
    unique(some.flatMap((rule) => rule.exposeHeaders ?? [])).filter((header) =>
      others.every((rule) => !rule.exposeHeaders?.includes(header)),
    );
  return Object.entries({ "can now": only(next, old), "can no longer": only(old, next) })
    .filter(([, headers]) => headers.length > 0)
    .map(([can, headers]) =>
      finding("note", source, `pages ${can} read ${namedList(headers)} in answers from ${target}`),
    );
}

/** `target` is the words for what the rules guard. */
export function corsChanges(source: Resource, target: string, old: CorsRule[], next: CorsRule[]): Finding[] {
  return [
    ...rows("gained", source, target, next, old),
    ...rows("lost", source, target, old, next),
    ...exposedChanges(source, target, old, next),
  ];
}

// Who can download what through CloudFront.
import type { CorsRule } from "../../../core/cors/rules";
import type { Comparison } from "../comparison";
import { accessFinding, type Direction, type Finding, finding } from "../finding";
import { covers, overlaps } from "../iam/pattern";
import { plainKey } from "../iam/places";
import { describeResource, describeUnread, fingerprint, type Resource, unreadInput } from "../model/resource";
import { DISTRIBUTION, privateFoldersOf, type Route, routesOf } from "../model/routes";
import type { Change } from "../preview";
import { counted, named, namedList } from "../text";
import { asList, block, canonical, groupBy, hiddenIn, isRecord, knownText, texts } from "../values";
import { describeRoute } from "../wording/routes";
import { corsChanges } from "./cors";

const DAY_SECONDS = 24 * 3600;

export const ROUTING_PROPS = ["enabled", "origins", "defaultCacheBehavior", "orderedCacheBehaviors"];

/** Whether `wide` surely gives the same people all that `narrow` does. */
function includes(wide: Route, narrow: Route): boolean {
  const isHole = (hole: Route["reach"][0]): boolean =>
    narrow.reach.every((it) => overlaps(it, hole)) && !narrow.except.some((it) => covers(it, hole));
  return (
    wide.origin === narrow.origin &&
    (wide.signedBy === undefined || wide.signedBy === narrow.signedBy) &&
    wide.reach.every((pattern) => narrow.reach.some((it) => covers(pattern, it))) &&
    !wide.except.some(isHole)
  );
}

/** Users' files can also become public because their folder moves under a route that stays as it is. */
function reachesNewFolder(route: Route, same: Route[]): boolean {
  const known = new Set(same.flatMap(({ folders }) => folders.map(({ key }) => plainKey(key))));
  return route.signedBy === undefined && route.folders.some(({ key }) => !known.has(plainKey(key)));
}

function routeRow(direction: Direction, route: Route, others: Route[]): Finding {
  const { distribution, signedBy, bucket, reach } = route;
  const key = direction === "gained" ? "new" : "old";
  const signature = others.some((it) => it.signedBy && it.signedBy !== signedBy)
    ? `URL signed by the ${key} key`
    : "signed URL";
  const isLeak = signedBy === undefined && privateFoldersOf(route).length > 0;
  return accessFinding(direction, distribution, {
    who: signedBy === undefined ? "anyone on the internet" : `anyone with a ${signature}`,
    what: `${describeRoute(route)}, through CloudFront`,
    where: bucket ? [`${bucket}/${reach[0].text}`] : [],
    gravity: isLeak ? "worst" : "grave",
  });
}

function inWords(seconds: number): string {
  return seconds % DAY_SECONDS === 0 ? counted(seconds / DAY_SECONDS, "day") : counted(seconds, "second");
}

/** `earlier` are the routes that served the same files to the same people. */
function cacheChange({ distribution, reach, signedBy, cacheSeconds }: Route, earlier: Route[]): Finding[] {
  if (cacheSeconds === undefined || earlier.some((it) => it.cacheSeconds === cacheSeconds)) return [];
  const files = `the ${signedBy ? "signed" : "public"} downloads of ${named(reach[0].text)}`;
  if (cacheSeconds === 0) return [finding("note", distribution, `CloudFront no longer caches ${files}`)];
  const isLonger = earlier.every((it) => (it.cacheSeconds ?? 0) < cacheSeconds);
  const sentence = `CloudFront now caches ${files} for up to ${inWords(cacheSeconds)}, even once a file is deleted`;
  return [finding(isLonger ? "risk" : "note", distribution, sentence)];
}

function routeChanges(old: Route[], next: Route[]): Finding[] {
  const opened = next.flatMap((route) => {
    const same = old.filter((it) => includes(it, route));
    if (same.length === 0 || reachesNewFolder(route, same)) return [routeRow("gained", route, old)];
    const alike = same.filter(({ handling }) => handling === route.handling);
    if (alike.length > 0) return cacheChange(route, alike);
    const sentence = `${describeResource(route.distribution)} handles requests for ${named(route.reach[0].text)} in another way, which may bear on access and is not modelled`;
    return [finding("unknown", route.distribution, sentence)];
  });
  const closed = old.filter((route) => !next.some((it) => includes(it, route)));
  return [...opened, ...closed.map((route) => routeRow("lost", route, next))];
}

export function downloadChanges({ before, after }: Comparison): Finding[] {
  const [old, next] = [before, after].map((world) => groupBy(routesOf(world), ({ distribution }) => distribution.urn));
  const urns = new Set([...(next?.keys() ?? []), ...(old?.keys() ?? [])]);
  return [...urns].flatMap((urn) => routeChanges(old?.get(urn) ?? [], next?.get(urn) ?? []));
}

/** A route is read as widely as it may be, so a change to a hidden part of it could pass for none. */
function hiddenRouting({ before, after }: Change): Finding[] {
  if (!after) return [];
  const isBlind = (item: unknown): boolean => {
    if (!isRecord(item)) return hiddenIn(item) !== undefined;
    const lists = [item.trustedKeyGroups, item.trustedSigners].filter((list) => !Array.isArray(list));
    return hiddenIn([item.pathPattern, item.targetOriginId, item.originId, item.originPath, lists]) !== undefined;
  };
  const changes = !before || ROUTING_PROPS.some((prop) => fingerprint(before, prop) !== fingerprint(after, prop));
  const blind = ROUTING_PROPS.filter((prop) =>
    [before, after].some((side) => asList(side?.inputs[prop]).some(isBlind)),
  );
  if (!changes || blind.length === 0) return [];
  const sentence = `what ${describeResource(after)} serves cannot be told: its ${namedList(blind)} is secret or not known until the deploy`;
  return [finding("unknown", after, sentence)];
}

function domainChanges({ before, after }: Change): Finding[] {
  if (!after) return [];
  const [old, next] = [texts(before?.inputs.aliases), texts(after.inputs.aliases)];
  const row = (now: string, domains: string[]): Finding[] =>
    domains.length > 0 ? [finding("note", after, `CloudFront ${now} answers at ${namedList(domains)}`)] : [];
  return [
    ...row(
      "now",
      next.filter((domain) => !old.includes(domain) && !hiddenIn(domain)),
    ),
    ...row("no longer", hiddenIn(next) ? [] : old.filter((domain) => !next.includes(domain))),
  ];
}

function headerRules(policy: Resource): CorsRule[] {
  const items = (prop: string): string[] => texts(block(block(policy.inputs.corsConfig)[prop]).items);
  return [
    {
      allowedOrigins: items("accessControlAllowOrigins"),
      allowedMethods: items("accessControlAllowMethods").filter((method) => method !== "OPTIONS"),
      exposeHeaders: items("accessControlExposeHeaders").map((header) => header.toLowerCase()),
      allowedHeaders: items("accessControlAllowHeaders"),
    },
  ];
}

/** The new Content-Security-Policy, if no other security header changes, and it still lets a file do nothing but show. */
export function newInertCsp({ before, after }: Change): string | undefined {
  const [old, next] = [before, after].map((side) => {
    const { contentSecurityPolicy, ...headers } = block(side?.inputs.securityHeadersConfig);
    const { contentSecurityPolicy: text, override } = block(contentSecurityPolicy);
    return { text: knownText(text), rest: canonical({ ...headers, override }), isHidden: hiddenIn(headers) };
  });
  if (!next?.text || next.isHidden || next.text === old?.text || next.rest !== old?.rest) return undefined;
  // A browser obeys the first of two directives with one name.
  const sandbox = next.text.split(";").find((directive) => /^\s*sandbox\b/i.test(directive));
  return /^\s*sandbox( allow-same-origin)?\s*$/.test(sandbox ?? "") ? next.text : undefined;
}

function headerCorsChanges(before: Resource, after: Resource): Finding[] {
  if (fingerprint(before, "corsConfig") === fingerprint(after, "corsConfig")) return [];
  if (hiddenIn(after.inputs.corsConfig))
    return [finding("unknown", after, describeUnread(unreadInput(after, "corsConfig")))];
  return corsChanges(after, "CloudFront", headerRules(before), headerRules(after));
}

export function cdnChanges(change: Change): Finding[] {
  const { before, after } = change;
  const kind = (after ?? before)?.kind;
  if (kind === DISTRIBUTION) return [...hiddenRouting(change), ...domainChanges(change)];
  if (kind !== "cloudfront.ResponseHeadersPolicy" || !before || !after) return [];
  const csp = newInertCsp(change);
  const sentence = `CloudFront now sends the Content-Security-Policy ${named(csp)}, under which no script runs`;
  return [...headerCorsChanges(before, after), ...(csp ? [finding("note", after, sentence)] : [])];
}

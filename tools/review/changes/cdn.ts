// Who can download through CloudFront.
import type { CorsRule } from "../../../core/cors/rules";
import { accessFinding, type Direction, type Finding, finding } from "../finding";
import { describeResource, describeUnread, fingerprint, type Resource, unreadInput } from "../model/resource";
import type { Change } from "../preview";
import { named } from "../text";
import { asList, block, canonical, hiddenIn, isRecord, type Props, records, texts } from "../values";
import { corsChanges } from "./cors";

export const ROUTING_PROPS = ["enabled", "origins", "defaultCacheBehavior", "orderedCacheBehaviors"];

function isOpen(behavior: Props): boolean {
  return asList(behavior.trustedKeyGroups).length + asList(behavior.trustedSigners).length === 0;
}

function downloadRows(direction: Direction, distribution: Resource | undefined): Finding[] {
  if (!distribution || distribution.inputs.enabled === false) return [];
  const { origins, defaultCacheBehavior, orderedCacheBehaviors } = distribution.inputs;
  return [...records(orderedCacheBehaviors), ...records(defaultCacheBehavior)].map((behavior) => {
    const host = records(origins).find(({ originId }) => originId === behavior.targetOriginId)?.domainName;
    const bucket = /^(.+)\.s3[.-]/.exec(String(host))?.[1];
    const source = bucket ? `bucket ${named(bucket)}` : hiddenIn(host) || !host ? "its origin" : named(host);
    const { pathPattern } = behavior;
    const files = pathPattern ? `the files that match ${named(pathPattern)} in` : "whatever it may read in";
    return accessFinding(direction, distribution, {
      who: isOpen(behavior) ? "anyone on the internet" : "anyone with a signed URL",
      what: `download through CloudFront ${files} ${source}`,
    });
  });
}

/** Whether all that changes is that some paths which were open to all lose their own behaviour to a signed default. */
function onlyCloses(before: Resource, after: Resource): boolean {
  const same = (prop: string): boolean => fingerprint(before, prop) === fingerprint(after, prop);
  if (after.inputs.enabled === false || ROUTING_PROPS.every(same)) return true;
  const kept = new Set(asList(after.inputs.orderedCacheBehaviors).map(canonical));
  const remaining = records(before.inputs.orderedCacheBehaviors).filter((it) => !isOpen(it) || kept.has(canonical(it)));
  const signed = !isOpen(block(after.inputs.defaultCacheBehavior));
  return (
    signed &&
    ROUTING_PROPS.slice(0, -1).every(same) &&
    canonical(remaining) === fingerprint(after, "orderedCacheBehaviors")
  );
}

function distributionChanges({ before, after }: Change): Finding[] {
  const only = (some: Finding[], others: Finding[]): Finding[] =>
    some.filter(({ who, what }) => !others.some((other) => other.who === who && other.what === what));
  const [old, next] = [downloadRows("lost", before), downloadRows("gained", after)];
  const rows = [...only(next, old), ...only(old, next)];
  if (!after) return rows;
  const unreadable =
    !isRecord(after.inputs.defaultCacheBehavior) || !asList(after.inputs.orderedCacheBehaviors).every(isRecord);
  const unexplained = before && rows[0]?.kind !== "gained" && !onlyCloses(before, after);
  const doubt = finding(
    "unknown",
    after,
    `the routing of ${describeResource(after)} changes in a way that is not modelled`,
  );
  return unreadable || unexplained ? [...rows, doubt] : rows;
}

function headerRules(policy: Resource): CorsRule[] {
  const items = (prop: string): string[] => texts(block(block(policy.inputs.corsConfig)[prop]).items);
  return [
    {
      allowedOrigins: items("accessControlAllowOrigins"),
      allowedMethods: items("accessControlAllowMethods"),
      allowedHeaders: items("accessControlAllowHeaders"),
    },
  ];
}

export function cdnChanges(change: Change): Finding[] {
  const { before, after } = change;
  const kind = (after ?? before)?.kind;
  if (kind === "cloudfront.Distribution") return distributionChanges(change);
  if (kind !== "cloudfront.ResponseHeadersPolicy" || !before || !after) return [];
  if (fingerprint(before, "corsConfig") === fingerprint(after, "corsConfig")) return [];
  if (hiddenIn(after.inputs.corsConfig))
    return [finding("unknown", after, describeUnread(unreadInput(after, "corsConfig")))];
  return corsChanges(after, "CloudFront", headerRules(before), headerRules(after));
}

// What each CloudFront distribution serves, and to whom: its behaviours, held to what the bucket lets it read.
import { LOCK_PUBLIC_KEY } from "../../../core/identity/lock-key";
import { actionPattern, covers, EVERYTHING, mayMatch, overlaps, Pattern, patternOf, textsOf } from "../iam/pattern";
import { placeOf } from "../iam/places";
import { conditionsOn, isRequirement, type Statement } from "../iam/statement";
import { asList, block, canonical, groupBy, hiddenIn, knownText, type Props, records } from "../values";
import { browserHolders, type Folder, foldersOf, isForChosenUsers } from "./browsers";
import { cachingOf } from "./caching";
import { withEffect } from "./holders";
import { fingerprint, isOurs, physicalName, type Resource } from "./resource";
import type { Stack } from "./stack";
import type { World } from "./world";

export const DISTRIBUTION = "cloudfront.Distribution";
const GET = actionPattern("s3:GetObject");
const MAY_BE_CLOUDFRONT = /^(\*$|Service:cloudfront\.|CanonicalUser:|AWS:.*:iam::cloudfront:)/;
/** What a route's other fields tell, and what cannot bear on access. */
const TOLD_APART = new Set([
  ...["pathPattern", "targetOriginId", "trustedKeyGroups", "trustedSigners", "originId", "domainName", "originPath"],
  ...["compress", "minTtl", "defaultTtl", "maxTtl", "connectionAttempts", "connectionTimeout"],
]);

export interface Route {
  distribution: Resource;
  /** The key that signs its URLs. Absent where anyone may ask. */
  signedBy?: string;
  /** The bucket's name, if the origin is one. */
  bucket?: string;
  /** Equal on the two sides of a change only for the same origin. */
  origin: string;
  /** It serves the keys that match all of these, the narrowest first. */
  reach: [Pattern, ...Pattern[]];
  /** Keys that an earlier behaviour takes away from it. */
  except: Pattern[];
  /** The longest that CloudFront keeps a file, if that is known. */
  cacheSeconds?: number;
  /** The rest of the behaviour and of its origin, which is not modelled. */
  handling: string;
  /** Whether only the bucket's policy could limit it, and that policy cannot be read. */
  isUnsure: boolean;
  /** The users' folders that it reaches into. */
  folders: Folder[];
}

interface Behavior extends Pick<Route, "bucket" | "origin" | "handling" | "cacheSeconds"> {
  path: string;
  /** What its origin puts before a path. */
  root: string;
  /** Whether a function can turn a request into any other. */
  rewrites: boolean;
  signers: Route["signedBy"][];
}

function signingKeys(stack: Stack, distribution: Resource, prop: string, behavior: Props): Behavior["signers"] {
  const { trustedKeyGroups, trustedSigners } = behavior;
  // A list that is hidden as a whole may be empty.
  const trusted = [trustedKeyGroups, trustedSigners].filter(Array.isArray).flat();
  if (trusted.length === 0) return [undefined];
  const groups = stack.targets(distribution, prop, "cloudfront.KeyGroup", trusted);
  if (!groups) return [fingerprint(distribution, prop, trusted)];
  return groups
    .flatMap(({ key, resource: group }) => {
      if (!group) return [key];
      const keys = stack.targets(group, "items", "cloudfront.PublicKey", asList(group.inputs.items));
      if (!keys) return [fingerprint(group, "items")];
      return keys.map(({ key: id, resource }) =>
        resource ? (knownText(resource.inputs.encodedKey)?.trim() ?? fingerprint(resource, "encodedKey")) : id,
      );
    })
    .filter((key) => key !== LOCK_PUBLIC_KEY.trim());
}

function bucketAt(stack: Stack, distribution: Resource, { domainName }: Props): string | undefined {
  if (!hiddenIn(domainName)) return /^(.+)\.s3[.-]/.exec(String(domainName))?.[1];
  const [bucket, ...others] = stack.sourcesOf(distribution, "origins", "s3.Bucket");
  const isOnlyOrigin = others.length === 0 && asList(distribution.inputs.origins).length === 1;
  return bucket && isOnlyOrigin ? physicalName(bucket) : undefined;
}

function behaviorOf(stack: Stack, distribution: Resource, prop: string, behavior: Props): Behavior {
  const origin = records(distribution.inputs.origins).find(({ originId }) => originId === behavior.targetOriginId);
  const bucket = origin && bucketAt(stack, distribution, origin);
  const path = (knownText(behavior.pathPattern) ?? "*").replace(/^\//, "");
  const rewrites =
    canonical([behavior.functionAssociations, behavior.lambdaFunctionAssociations].flat().filter(Boolean)) !== "";
  const { cacheSeconds, unread } = cachingOf(stack, distribution, prop, behavior);
  const rest = Object.entries({ ...origin, ...unread }).filter(([name]) => !TOLD_APART.has(name));
  return {
    bucket,
    origin: bucket ?? knownText(origin?.domainName) ?? fingerprint(distribution, "origins"),
    path,
    root: `${knownText(origin?.originPath) ?? ""}/`.slice(1),
    rewrites,
    cacheSeconds,
    signers: signingKeys(stack, distribution, prop, behavior),
    handling: fingerprint(distribution, prop, { ...Object.fromEntries(rest), rewritten: rewrites && path }),
  };
}

/** The distributions of this stack that a statement is limited to, or nothing if it is for anyone else too. */
export function distributionsOf({ stack }: World, statement: Statement): Resource[] | undefined {
  if (!textsOf(statement.principals).every((principal) => principal.startsWith("Service:cloudfront.")))
    return undefined;
  const source = conditionsOn(statement, /^aws:SourceArn$/i).find(isRequirement);
  const found = source && textsOf(source).map((arn) => stack.find(DISTRIBUTION, arn));
  return found?.every((distribution) => distribution !== undefined) ? found : undefined;
}

/** Everything, unless the bucket's policy is in sight and says what CloudFront may read. */
function readableKeys(world: World, distribution: Resource, bucket: string | undefined): Pattern[] {
  const policy = world.holders.get(`bucket ${bucket}`);
  const grants = withEffect(policy, "Allow").filter(
    (it) =>
      mayMatch(it.actions, GET) &&
      textsOf(it.principals).some((principal) => MAY_BE_CLOUDFRONT.test(principal)) &&
      (distributionsOf(world, it)?.includes(distribution) ?? true),
  );
  if (policy?.unread.length || grants.length === 0 || grants.some(({ resources }) => resources.negated)) {
    return [EVERYTHING];
  }
  return grants
    .flatMap(({ resources }) => resources.patterns.map(placeOf))
    .flatMap((place) =>
      place?.key === undefined ? [] : [place.bucket === bucket ? new Pattern(place.key) : EVERYTHING],
    );
}

export function servesAllOf({ reach }: Pick<Route, "reach">, { key }: Folder): boolean {
  return reach.every((pattern) => covers(pattern, new Pattern(key)));
}

function reachesInto(reach: Route["reach"], folder: Folder): boolean {
  if (servesAllOf({ reach }, folder)) return true;
  // Beside the folders of "{sub}/", a named folder would be a user's only if that user had its name.
  const isBeside = /^\$\{[^{}]*\}\/[^$]*$/.test(folder.key) && /^[^*?]+\//.test(reach[0].source);
  return !isBeside && folder.reach !== "shared" && reach.every((it) => overlaps(it, new Pattern(folder.key)));
}

function routesOfDistribution(world: World, distribution: Resource, folders: Map<string, Folder[]>): Route[] {
  const { orderedCacheBehaviors, defaultCacheBehavior } = distribution.inputs;
  const behaviors = [
    ...records(orderedCacheBehaviors).map((it) => behaviorOf(world.stack, distribution, "orderedCacheBehaviors", it)),
    behaviorOf(world.stack, distribution, "defaultCacheBehavior", block(defaultCacheBehavior)),
  ];
  return behaviors.flatMap(({ bucket, origin, handling, cacheSeconds, path, root, rewrites, signers }, index) => {
    const keysAt = (text: string): Pattern => patternOf(root + text, { wildcards: true, variables: false });
    const keys = rewrites ? EVERYTHING : keysAt(path);
    const except = behaviors
      .slice(0, index)
      .filter((earlier) => earlier.origin !== origin || earlier.root !== root || !earlier.signers.includes(undefined))
      .map((earlier) => keysAt(earlier.path))
      .filter((taken) => overlaps(taken, keysAt(path)));
    const isUnsure =
      keys.text === "*" && !isOurs(distribution) && !!world.holders.get(`bucket ${bucket}`)?.unread.length;
    return readableKeys(world, distribution, bucket)
      .filter((readable) => overlaps(readable, keys))
      .flatMap((readable) => {
        const reach: Route["reach"] = covers(keys, readable) ? [readable, keys] : [keys, readable];
        const reached = (folders.get(bucket ?? "") ?? []).filter(
          (folder) => reachesInto(reach, folder) && !except.some((it) => servesAllOf({ reach: [it] }, folder)),
        );
        const route = {
          distribution,
          bucket,
          origin,
          reach,
          except,
          handling,
          cacheSeconds,
          isUnsure,
          folders: reached,
        };
        return signers.map((signedBy) => ({ ...route, signedBy }));
      });
  });
}

export function routesOf(world: World): Route[] {
  const distributions = world.stack.all(DISTRIBUTION).filter(({ inputs }) => inputs.enabled !== false);
  if (distributions.length === 0) return [];
  const folders = browserHolders(world).flatMap((holder) =>
    foldersOf(holder).filter(({ reach }) => reach !== "shared" || !isForChosenUsers(holder)),
  );
  const byBucket = groupBy(folders, ({ bucket }) => bucket);
  return distributions.flatMap((distribution) => routesOfDistribution(world, distribution, byBucket));
}

/** The folders that a route reaches though nobody declared them public. A named kind may be published by itself. */
export function privateFoldersOf({ folders }: Route): Folder[] {
  const isOneKind = folders.every(({ isKind, key }) => isKind && key === folders[0]?.key);
  return isOneKind ? [] : folders.filter(({ reach }) => reach !== "shared");
}

// How long a CloudFront behaviour keeps a file, where its policies do nothing else that could bear on access.
import { CACHING_DISABLED, CACHING_OPTIMIZED, CORS_S3_ORIGIN } from "../../../core/review/cloudfront-policies";
import { block, type Props, texts } from "../values";
import type { Resource } from "./resource";
import type { Stack } from "./stack";

const ONE_YEAR_SECONDS = 365 * 24 * 3600;
const MANAGED_SECONDS = new Map<unknown, number>([
  [CACHING_DISABLED, 0],
  [CACHING_OPTIMIZED, ONE_YEAR_SECONDS],
]);

/** Nothing for a policy that passes on a query, cookies or any header but `Origin`, as those can change S3's answer. */
function secondsIn({ inputs }: Resource): number | undefined {
  const { cookiesConfig, headersConfig, queryStringsConfig } = block(inputs.parametersInCacheKeyAndForwardedToOrigin);
  const { headerBehavior, headers } = block(headersConfig);
  const isPlain =
    block(cookiesConfig).cookieBehavior === "none" &&
    block(queryStringsConfig).queryStringBehavior === "none" &&
    (headerBehavior === "none" || texts(block(headers).items).join() === "Origin");
  const { maxTtl = ONE_YEAR_SECONDS } = inputs;
  return isPlain && typeof maxTtl === "number" ? maxTtl : undefined;
}

export interface Caching {
  /** The longest that a file stays in the cache, if that is known. */
  cacheSeconds?: number;
  /** The behaviour without what this reads, and without what only lets a preflight through to the bucket. */
  unread: Props;
}

export function cachingOf(stack: Stack, distribution: Resource, prop: string, behavior: Props): Caching {
  const { cachePolicyId, originRequestPolicyId, allowedMethods, ...rest } = behavior;
  const own = (): Resource | undefined => {
    const [found, ...others] = stack.targets(distribution, prop, "cloudfront.CachePolicy", [cachePolicyId]) ?? [];
    return others.length === 0 ? found?.resource : undefined;
  };
  const policy = cachePolicyId === undefined || MANAGED_SECONDS.has(cachePolicyId) ? undefined : own();
  const cacheSeconds = policy ? secondsIn(policy) : MANAGED_SECONDS.get(cachePolicyId);
  return {
    cacheSeconds,
    unread: {
      ...rest,
      ...(cacheSeconds === undefined ? { cachePolicyId } : { cachePolicyId: "read" }),
      ...(originRequestPolicyId && originRequestPolicyId !== CORS_S3_ORIGIN ? { originRequestPolicyId } : {}),
      allowedMethods: Array.isArray(allowedMethods) ? allowedMethods.filter((it) => it !== "OPTIONS") : allowedMethods,
    },
  };
}

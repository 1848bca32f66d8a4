import type { Properties } from "./resource-type";

/**
 * Properties that are optional as inputs and always present as outputs. Left out, each keeps its old value.
 * A test derives this table from the types of `@pulumi/aws`, which are too large to read at each start.
 */
export const KEPT_WHEN_LEFT_OUT: Record<string, string[]> = {
  "aws:s3/bucket:Bucket": ["bucketNamespace"],
  "aws:s3/bucketNotification:BucketNotification": ["queues.id", "topics.id", "lambdaFunctions.id"],
  "aws:iam/openIdConnectProvider:OpenIdConnectProvider": ["thumbprintLists"],
  "aws:kms/key:Key": ["description", "policy"],
  "aws:sqs/queue:Queue": ["sqsManagedSseEnabled", "redrivePolicy", "redriveAllowPolicy", "policy"],
  "aws:sns/topic:Topic": ["policy"],
  "aws:ssm/parameter:Parameter": ["value"],
  "aws:lambda/function:Function": ["architectures", "loggingConfig", "loggingConfig.logGroup"],
  "aws:cloudfront/distribution:Distribution": [
    "defaultCacheBehavior.trustedKeyGroups",
    "restrictions.geoRestriction.locations",
  ],
  "aws:guardduty/malwareProtectionPlan:MalwareProtectionPlan": ["protectedResource.s3Bucket.objectPrefixes", "actions"],
};

function keep(given: unknown, old: unknown, path: string[]): unknown {
  const [key, ...rest] = path;
  if (key === undefined) return given ?? old;
  if (typeof given !== "object" || given === null) return given;
  // The real provider pairs the items of a list by their position.
  if (Array.isArray(given))
    return given.map((item, index) => keep(item, (old as unknown[] | undefined)?.[index], path));
  const value = keep((given as Properties)[key], (old as Properties | undefined)?.[key], rest);
  return value === undefined ? given : { ...given, [key]: value };
}

/** The inputs as the real provider would apply them to a resource in this state. */
export function withKeptValues(token: string, inputs: Properties, state: Properties): Properties {
  const paths = KEPT_WHEN_LEFT_OUT[token] ?? [];
  return paths.reduce((given, path) => keep(given, state, path.split(".")) as Properties, inputs);
}

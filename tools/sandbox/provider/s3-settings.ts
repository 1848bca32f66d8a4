import type { FilterRule, S3, ServerSideEncryptionRule } from "@aws-sdk/client-s3";
import { z } from "zod";
import {
  flag,
  fromSdk,
  optionalNumber,
  optionalText,
  type Properties,
  policyDocument,
  policyText,
  type ResourceType,
  type ResourceTypes,
  resourceType,
  text,
  texts,
  toSdk,
} from "./resource-type";
import { fromSdkRule, lifecycleRule, toSdkRule } from "./s3-lifecycle";
import { setOfBlocks, setOfTexts } from "./sets";

/** One of a bucket's settings. It has no identity but the bucket's name, and writing it replaces what was there. */
interface Setting<Shape extends z.ZodRawShape> {
  inputs: Shape;
  compareAs?: ResourceType["compareAs"];
  put(s3: S3, Bucket: string, inputs: z.infer<z.ZodObject<Shape>>): Promise<unknown>;
  get(s3: S3, Bucket: string): Promise<Properties | undefined>;
  remove(s3: S3, Bucket: string): Promise<unknown>;
}

function setting<Shape extends z.ZodRawShape>({ inputs, compareAs, put, get, remove }: Setting<Shape>): ResourceType {
  const write = (s3: S3, { bucket, ...rest }: { bucket: string }): Promise<string> =>
    put(s3, bucket, rest as never).then(() => bucket);
  return resourceType({
    inputs: { bucket: text, ...(inputs as object) },
    replaceOn: ["bucket"],
    compareAs,
    create: ({ s3 }, given) => write(s3, given),
    update: ({ s3 }, _id, given) => write(s3, given),
    read: ({ s3 }, id) => get(s3, id).then((live) => live && { bucket: id, ...live }),
    delete: ({ s3 }, id) => remove(s3, id),
  });
}

const RULE_NAMES = { id: "ID" };
const ENCRYPTION_NAMES = { sseAlgorithm: "SSEAlgorithm", kmsMasterKeyId: "KMSMasterKeyID" };
const NOTIFICATION_NAMES = {
  queues: "QueueConfigurations",
  topics: "TopicConfigurations",
  lambdaFunctions: "LambdaFunctionConfigurations",
};

export async function readCorsRules(s3: S3, Bucket: string): Promise<Properties[]> {
  return fromSdk((await s3.getBucketCors({ Bucket })).CORSRules, RULE_NAMES);
}

export async function readEncryptionRules(s3: S3, Bucket: string): Promise<Properties[]> {
  const rules = (await s3.getBucketEncryption({ Bucket })).ServerSideEncryptionConfiguration?.Rules ?? [];
  return rules.map((rule) =>
    fromSdk({ ...rule, BlockedEncryptionTypes: rule.BlockedEncryptionTypes?.EncryptionType }, ENCRYPTION_NAMES),
  );
}

export async function readNotification(s3: S3, Bucket: string): Promise<Properties> {
  const live = fromSdk(await s3.getBucketNotificationConfiguration({ Bucket }), NOTIFICATION_NAMES);
  const targets = Object.keys(NOTIFICATION_NAMES).map((kind) => [
    kind,
    ((live[kind] ?? []) as { filter?: { key: { filterRules?: { name: string; value: string }[] } } }[]).map(
      ({ filter, ...target }) => {
        const ruleValue = (name: string): string =>
          filter?.key.filterRules?.find((rule) => rule.name.toLowerCase() === name)?.value ?? "";
        return { ...target, filterPrefix: ruleValue("prefix"), filterSuffix: ruleValue("suffix") };
      },
    ),
  ]);
  return { ...Object.fromEntries(targets), eventbridge: live.eventBridgeConfiguration !== undefined };
}

const target = { id: optionalText, events: texts, filterPrefix: optionalText, filterSuffix: optionalText };

/** S3 makes up an ID for a target that has none. */
const withoutIds = (targets: Properties[]): Properties[] => targets.map(({ id: _id, ...rest }) => rest);

function sdkTargets<T>(targets: z.infer<z.ZodObject<typeof target>>[] = []): T[] {
  return targets.map(({ filterPrefix, filterSuffix, ...rest }) => {
    const rules: FilterRule[] = [
      { Name: "prefix", Value: filterPrefix },
      { Name: "suffix", Value: filterSuffix },
    ];
    const FilterRules = rules.filter((rule) => rule.Value);
    return toSdk({ ...rest, Filter: FilterRules.length > 0 ? { Key: { FilterRules } } : undefined });
  });
}

const corsRule = z.strictObject({
  id: optionalText,
  allowedOrigins: texts,
  allowedMethods: texts,
  allowedHeaders: texts.optional(),
  exposeHeaders: texts.optional(),
  maxAgeSeconds: optionalNumber,
});

/** The rules as the real provider sends them. S3 applies the first that matches, so their order shows. */
function asSent(rules: z.infer<typeof corsRule>[]): Properties[] {
  const filled = rules.map((rule) => ({
    id: rule.id || undefined,
    allowedHeaders: setOfTexts(rule.allowedHeaders),
    allowedMethods: setOfTexts(rule.allowedMethods),
    allowedOrigins: setOfTexts(rule.allowedOrigins),
    exposeHeaders: setOfTexts(rule.exposeHeaders),
    maxAgeSeconds: rule.maxAgeSeconds ?? 0,
  }));
  return setOfBlocks(filled, (rule) => ({
    allowed_headers: rule.allowedHeaders,
    allowed_methods: rule.allowedMethods,
    allowed_origins: rule.allowedOrigins,
    expose_headers: rule.exposeHeaders,
    id: rule.id ?? "",
    max_age_seconds: rule.maxAgeSeconds,
  }));
}

const encryptionRule = z.strictObject({
  applyServerSideEncryptionByDefault: z.strictObject({ sseAlgorithm: text, kmsMasterKeyId: optionalText }).optional(),
  blockedEncryptionTypes: texts.optional(),
  bucketKeyEnabled: flag,
});

export const bucketSettings: ResourceTypes = {
  BucketPublicAccessBlock: setting({
    inputs: { blockPublicAcls: flag, blockPublicPolicy: flag, ignorePublicAcls: flag, restrictPublicBuckets: flag },
    put: (s3, Bucket, block) => s3.putPublicAccessBlock({ Bucket, PublicAccessBlockConfiguration: toSdk(block) }),
    get: async (s3, Bucket) => fromSdk((await s3.getPublicAccessBlock({ Bucket })).PublicAccessBlockConfiguration),
    remove: (s3, Bucket) => s3.deletePublicAccessBlock({ Bucket }),
  }),
  BucketOwnershipControls: setting({
    inputs: {
      rule: z.strictObject({
        objectOwnership: z.enum(["BucketOwnerEnforced", "BucketOwnerPreferred", "ObjectWriter"]),
      }),
    },
    put: (s3, Bucket, { rule }) =>
      s3.putBucketOwnershipControls({ Bucket, OwnershipControls: { Rules: [toSdk(rule)] } }),
    get: async (s3, Bucket) => ({
      rule: fromSdk((await s3.getBucketOwnershipControls({ Bucket })).OwnershipControls?.Rules?.[0]),
    }),
    remove: (s3, Bucket) => s3.deleteBucketOwnershipControls({ Bucket }),
  }),
  BucketServerSideEncryptionConfiguration: setting({
    inputs: { rules: z.array(encryptionRule) },
    put(s3, Bucket, { rules }) {
      const Rules = rules.map(({ blockedEncryptionTypes: blocked, ...rule }) =>
        toSdk<ServerSideEncryptionRule>(
          { ...rule, blockedEncryptionTypes: blocked && { encryptionType: blocked } },
          ENCRYPTION_NAMES,
        ),
      );
      return s3.putBucketEncryption({ Bucket, ServerSideEncryptionConfiguration: { Rules } });
    },
    get: async (s3, Bucket) => ({ rules: await readEncryptionRules(s3, Bucket) }),
    remove: (s3, Bucket) => s3.deleteBucketEncryption({ Bucket }),
  }),
  BucketLifecycleConfiguration: setting({
    inputs: { rules: z.array(lifecycleRule) },
    put: (s3, Bucket, { rules }) =>
      s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules: rules.map(toSdkRule) } }),
    get: async (s3, Bucket) => ({
      rules: (await s3.getBucketLifecycleConfiguration({ Bucket })).Rules?.map(fromSdkRule),
    }),
    remove: (s3, Bucket) => s3.deleteBucketLifecycle({ Bucket }),
  }),
  BucketCorsConfiguration: setting({
    inputs: { corsRules: z.array(corsRule).max(100) },
    put: (s3, Bucket, { corsRules }) =>
      s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules: toSdk(asSent(corsRules), RULE_NAMES) } }),
    compareAs: { corsRules: asSent },
    get: async (s3, Bucket) => ({ corsRules: await readCorsRules(s3, Bucket) }),
    remove: (s3, Bucket) => s3.deleteBucketCors({ Bucket }),
  }),
  BucketPolicy: setting({
    inputs: { policy: policyDocument },
    put: (s3, Bucket, { policy }) => s3.putBucketPolicy({ Bucket, Policy: policyText(policy) }),
    get: async (s3, Bucket) => fromSdk(await s3.getBucketPolicy({ Bucket })),
    remove: (s3, Bucket) => s3.deleteBucketPolicy({ Bucket }),
  }),
  BucketVersioning: setting({
    inputs: { versioningConfiguration: z.strictObject({ status: z.enum(["Enabled", "Suspended"]) }) },
    put: (s3, Bucket, inputs) =>
      s3.putBucketVersioning({ Bucket, VersioningConfiguration: toSdk(inputs.versioningConfiguration) }),
    get: async (s3, Bucket) => ({
      versioningConfiguration: { status: (await s3.getBucketVersioning({ Bucket })).Status ?? "Disabled" },
    }),
    remove: (s3, Bucket) => s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: "Suspended" } }),
  }),
  BucketAccelerateConfiguration: setting({
    inputs: { status: z.enum(["Enabled", "Suspended"]) },
    put: (s3, Bucket, { status }) =>
      s3.putBucketAccelerateConfiguration({ Bucket, AccelerateConfiguration: { Status: status } }),
    get: async (s3, Bucket) => fromSdk(await s3.getBucketAccelerateConfiguration({ Bucket })),
    remove: (s3, Bucket) =>
      s3.putBucketAccelerateConfiguration({ Bucket, AccelerateConfiguration: { Status: "Suspended" } }),
  }),
  BucketLogging: setting({
    inputs: { targetBucket: text, targetPrefix: text },
    put: (s3, Bucket, logging) =>
      s3.putBucketLogging({ Bucket, BucketLoggingStatus: { LoggingEnabled: toSdk(logging) } }),
    get: async (s3, Bucket) => fromSdk((await s3.getBucketLogging({ Bucket })).LoggingEnabled),
    remove: (s3, Bucket) => s3.putBucketLogging({ Bucket, BucketLoggingStatus: {} }),
  }),
  BucketNotification: setting({
    inputs: {
      eventbridge: flag,
      queues: z.array(z.strictObject({ ...target, queueArn: text })).optional(),
      topics: z.array(z.strictObject({ ...target, topicArn: text })).optional(),
      lambdaFunctions: z.array(z.strictObject({ ...target, lambdaFunctionArn: text })).optional(),
    },
    put: (s3, Bucket, { eventbridge, queues, topics, lambdaFunctions }) =>
      s3.putBucketNotificationConfiguration({
        Bucket,
        NotificationConfiguration: {
          EventBridgeConfiguration: eventbridge ? {} : undefined,
          QueueConfigurations: sdkTargets(queues),
          TopicConfigurations: sdkTargets(topics),
          LambdaFunctionConfigurations: sdkTargets(lambdaFunctions),
        },
      }),
    compareAs: { queues: withoutIds, topics: withoutIds, lambdaFunctions: withoutIds },
    get: readNotification,
    remove: (s3, Bucket) => s3.putBucketNotificationConfiguration({ Bucket, NotificationConfiguration: {} }),
  }),
};

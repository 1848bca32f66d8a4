// Gathers each bucket's settings, whether they are inputs of the bucket or resources of their own.
import { canonical } from "../values";
import { type Resource, type Unread, unreadInput } from "./resource";
import { type Stack, type Target, targetFor } from "./stack";

export const PUBLIC_ACCESS_FLAGS = [
  "blockPublicAcls",
  "blockPublicPolicy",
  "ignorePublicAcls",
  "restrictPublicBuckets",
];

/** For each setting: the kind of resource that holds it, its inputs there, and the bucket's own inputs for it. */
export const SETTINGS = {
  policy: { kind: "s3.BucketPolicy", props: ["policy"], inline: ["policy"] },
  cors: { kind: "s3.BucketCorsConfiguration", props: ["corsRules"], inline: ["corsRules"] },
  lifecycle: {
    kind: "s3.BucketLifecycleConfiguration",
    props: ["rules", "transitionDefaultMinimumObjectSize"],
    inline: ["lifecycleRules"],
  },
  versioning: {
    kind: "s3.BucketVersioning",
    props: ["versioningConfiguration"],
    inline: ["versioning", "versionings"],
  },
  publicAccess: { kind: "s3.BucketPublicAccessBlock", props: PUBLIC_ACCESS_FLAGS, inline: [] },
  acl: { kind: "s3.BucketAcl", props: ["acl"], inline: ["acl"] },
  ownership: { kind: "s3.BucketOwnershipControls", props: ["rule"], inline: [] },
  encryption: { kind: "s3.BucketServerSideEncryptionConfiguration", props: ["rules"], inline: [] },
  logging: { kind: "s3.BucketLogging", props: ["targetBucket", "targetPrefix"], inline: [] },
  acceleration: { kind: "s3.BucketAccelerateConfiguration", props: ["status"], inline: ["accelerationStatus"] },
  events: { kind: "s3.BucketNotification", props: ["queues", "topics", "lambdaFunctions", "eventbridge"], inline: [] },
} satisfies Record<string, { kind: string; props: string[]; inline: string[] }>;

export type SettingName = keyof typeof SETTINGS;
export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export interface Setting {
  resource: Resource;
  props: string[];
  /** The first of `props`, and its value. */
  prop: string;
  value: unknown;
}

export interface Bucket extends Target {
  settings: Partial<Record<SettingName, Setting>>;
  /** Settings whose bucket cannot be told, and those that two resources both write. */
  unread: Unread[];
}

export function bucketsOf(stack: Stack): Map<string, Bucket> {
  const buckets = new Map<string, Bucket>();
  const bucketAt = (target: Target): Bucket => {
    const bucket = buckets.get(target.key) ?? { ...target, settings: {}, unread: [] };
    buckets.set(target.key, bucket);
    return bucket;
  };
  const add = (bucket: Bucket, name: SettingName, resource: Resource, props: string[]): void => {
    const [prop = ""] = props;
    const rival = bucket.settings[name];
    if (rival) {
      const reason = "is also set by another resource, and the last to deploy wins";
      bucket.unread.push(unreadInput(resource, prop, reason, [rival.resource.inputs, resource.inputs]));
    }
    bucket.settings[name] = { resource, props, prop, value: resource.inputs[prop] };
  };

  for (const resource of stack.all("s3.Bucket")) {
    const bucket = bucketAt(targetFor(resource));
    for (const name of SETTING_NAMES) {
      const prop = SETTINGS[name].inline.find((inline) => canonical(resource.inputs[inline]) !== "");
      if (prop && !(prop === "acl" && resource.inputs.acl === "private")) add(bucket, name, resource, [prop]);
    }
  }
  for (const name of SETTING_NAMES) {
    for (const resource of stack.all(SETTINGS[name].kind)) {
      const target = stack.target(resource, "bucket", "s3.Bucket");
      const bucket = bucketAt(target ?? { key: resource.urn, label: resource.name });
      if (!target) bucket.unread.push(unreadInput(resource, "bucket"));
      add(bucket, name, resource, SETTINGS[name].props);
    }
  }
  return buckets;
}

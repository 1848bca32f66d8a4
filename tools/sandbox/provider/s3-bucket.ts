import type { BucketLocationConstraint, Grant, LifecycleRule, S3 } from "@aws-sdk/client-s3";
import { z } from "zod";
import { ACCOUNT_ID, unlessMissing } from "../aws";
import { flag, fromSdk, type Properties, resourceType, type Tags, tagList, tagMap, tags, text } from "./resource-type";
import { readCorsRules, readEncryptionRules } from "./s3-settings";

function putTags(s3: S3, Bucket: string, wanted: Tags | undefined): Promise<unknown> {
  const TagSet = tagList(wanted);
  return TagSet.length > 0 ? s3.putBucketTagging({ Bucket, Tagging: { TagSet } }) : s3.deleteBucketTagging({ Bucket });
}

async function empty(s3: S3, Bucket: string): Promise<void> {
  for (;;) {
    const { Versions = [], DeleteMarkers = [] } = await s3.listObjectVersions({ Bucket });
    const Objects = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => ({ Key, VersionId }));
    if (Objects.length === 0) return;
    const { Errors: [refused] = [] } = await s3.deleteObjects({ Bucket, Delete: { Objects } });
    if (refused) throw new Error(`Could not delete ${refused.Key}: ${refused.Message}`);
  }
}

/** The bucket reports its lifecycle rules in an older shape than BucketLifecycleConfiguration takes. */
function legacyLifecycleRule(rule: LifecycleRule): Properties {
  const transition = (days: number | undefined, storageClass: string | undefined): Properties => ({
    days,
    storageClass,
  });
  return {
    id: rule.ID,
    enabled: rule.Status === "Enabled",
    prefix: rule.Filter?.And?.Prefix ?? rule.Filter?.Prefix ?? rule.Prefix ?? "",
    tags: tagMap(rule.Filter?.Tag ? [rule.Filter.Tag] : rule.Filter?.And?.Tags),
    abortIncompleteMultipartUploadDays: rule.AbortIncompleteMultipartUpload?.DaysAfterInitiation ?? 0,
    expiration: fromSdk(rule.Expiration),
    noncurrentVersionExpiration: rule.NoncurrentVersionExpiration && {
      days: rule.NoncurrentVersionExpiration.NoncurrentDays,
    },
    transitions: fromSdk(rule.Transitions ?? []),
    noncurrentVersionTransitions: (rule.NoncurrentVersionTransitions ?? []).map((it) =>
      transition(it.NoncurrentDays, it.StorageClass),
    ),
  };
}

function legacyGrant({ Grantee, Permission }: Grant): Properties {
  return { id: Grantee?.ID ?? "", type: Grantee?.Type, uri: Grantee?.URI ?? "", permissions: [Permission] };
}

async function readSettings(s3: S3, Bucket: string): Promise<Properties> {
  const [policy, lifecycle, corsRules, acl, versioning, encryption, tagging, logging, acceleration] = await Promise.all(
    [
      unlessMissing(s3.getBucketPolicy({ Bucket })),
      unlessMissing(s3.getBucketLifecycleConfiguration({ Bucket })),
      unlessMissing(readCorsRules(s3, Bucket)),
      s3.getBucketAcl({ Bucket }),
      s3.getBucketVersioning({ Bucket }),
      readEncryptionRules(s3, Bucket),
      unlessMissing(s3.getBucketTagging({ Bucket })),
      s3.getBucketLogging({ Bucket }),
      s3.getBucketAccelerateConfiguration({ Bucket }),
    ],
  );
  return {
    policy: policy?.Policy ?? "",
    lifecycleRules: (lifecycle?.Rules ?? []).map(legacyLifecycleRule),
    corsRules: (corsRules ?? []).map(({ id: _notReported, ...rule }) => rule),
    grants: (acl.Grants ?? []).map(legacyGrant),
    versioning: { enabled: versioning.Status === "Enabled", mfaDelete: versioning.MFADelete === "Enabled" },
    serverSideEncryptionConfiguration: { rule: encryption[0] },
    tags: tagMap(tagging?.TagSet),
    logging: fromSdk(logging.LoggingEnabled),
    accelerationStatus: acceleration.Status ?? "",
  };
}

/** Only an account-regional bucket ends in "-an", and its name holds its own account and region. */
function checkNamespace(name: string, namespace: string | undefined, region: string): void {
  const suffix = `-${ACCOUNT_ID}-${region}-an`;
  if (namespace === "account-regional" ? name.endsWith(suffix) : !name.endsWith("-an")) return;
  throw new Error(`creating S3 Bucket (${name}): the account-regional namespace and the suffix ${suffix} go together`);
}

export const bucket = resourceType({
  inputs: {
    bucket: text,
    bucketNamespace: z.enum(["global", "account-regional"]).optional(),
    forceDestroy: flag,
    tags,
  },
  defaults: { forceDestroy: false },
  autoName: { property: "bucket", maxLength: 63, lowerCase: true },
  replaceOn: ["bucket", "bucketNamespace"],
  async create({ s3, region }, inputs) {
    const Bucket = inputs.bucket;
    checkNamespace(Bucket, inputs.bucketNamespace, region);
    if (await unlessMissing(s3.headBucket({ Bucket })))
      throw new Error(`creating S3 Bucket (${Bucket}): BucketAlreadyExists`);
    const location = region === "us-east-1" ? undefined : { LocationConstraint: region as BucketLocationConstraint };
    await s3.createBucket({ Bucket, CreateBucketConfiguration: location });
    await putTags(s3, Bucket, inputs.tags);
    return Bucket;
  },
  update: ({ s3 }, id, inputs) => putTags(s3, id, inputs.tags),
  async read({ s3, region }, id) {
    await s3.headBucket({ Bucket: id });
    return {
      ...(await readSettings(s3, id)),
      bucket: id,
      arn: `arn:aws:s3:::${id}`,
      bucketNamespace: id.endsWith("-an") ? "account-regional" : "global",
      bucketRegion: region,
      bucketDomainName: `${id}.s3.amazonaws.com`,
      bucketRegionalDomainName: `${id}.s3.${region}.amazonaws.com`,
    };
  },
  async delete({ s3 }, id, { forceDestroy }) {
    if (forceDestroy) await empty(s3, id);
    await s3.deleteBucket({ Bucket: id });
  },
});

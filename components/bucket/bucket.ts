import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import type { CorsRule } from "../../core/cors/rules";
import type { Statement } from "../../core/iam/statement";
import { corsRuleFor } from "../../policies/cors";
import { type Expiry, type LifecycleRule, lifecycleRules } from "../../policies/lifecycle";
import { logDeliveryStatement } from "../../policies/service-statements";
import { after, bucketArnOf, sourceBucket } from "../framework/account";
import { derive } from "../framework/derive";
import { namespaceOf, resourceStem } from "../framework/names";
import { retainedUnless } from "../framework/retention";
import type { Scope } from "../framework/scope";
import type { CheckedBucket } from "./settings";

/** What the bucket's settings take from other features. */
export interface BucketUse {
  /** All that pages do with the bucket, which settles the methods that CORS allows. */
  permissions: pulumi.Input<Permission[]>;
  expiries: pulumi.Input<Expiry[]>;
  kmsKeyArn?: pulumi.Input<string>;
  /** What lets readers use that key. No file may be written under it before they exist. */
  keyGrants?: pulumi.Resource[];
  encryptionOptions?: pulumi.ResourceOptions;
}

export function lifecycleOf(settings: CheckedBucket, expiries: pulumi.Input<Expiry[]>): pulumi.Input<LifecycleRule[]> {
  const { abortIncompleteUploadsAfterDays, versioning } = settings;
  return derive({ abortIncompleteUploadsAfterDays, keepVersionsDays: versioning?.keepDays, expiries }, lifecycleRules);
}

function logPrefixOf(prefix: pulumi.Input<string> | undefined, bucket: pulumi.Input<string>): pulumi.Output<string> {
  return pulumi.output({ prefix, bucket }).apply((known) => known.prefix ?? `${known.bucket}/`);
}

/** What the policy of the user's log bucket must hold. */
export function logBucketStatement(
  { parent }: Scope,
  { accessLogs }: CheckedBucket,
  bucketName: pulumi.Input<string>,
): pulumi.Output<Statement> | undefined {
  if (!accessLogs) return undefined;
  return pulumi
    .all([
      bucketArnOf(accessLogs.bucketName, parent),
      logPrefixOf(accessLogs.prefix, bucketName),
      pulumi.output(sourceBucket(bucketName, parent)),
    ])
    .apply(([logBucketArn, prefix, bucket]) => logDeliveryStatement(logBucketArn, prefix, bucket));
}

function corsOf(
  { origins, exposeHeaders, corsRules }: CheckedBucket,
  { permissions }: BucketUse,
): pulumi.Input<CorsRule[]> {
  return derive(
    { origins, exposeHeaders, corsRules, permissions },
    (known) => known.corsRules ?? [corsRuleFor(known.origins ?? [], known.permissions, known.exposeHeaders)],
  );
}

function encryptionOf({
  kmsKeyArn,
}: {
  kmsKeyArn?: string;
}): aws.types.input.s3.BucketServerSideEncryptionConfigurationRule {
  return {
    applyServerSideEncryptionByDefault: kmsKeyArn
      ? { sseAlgorithm: "aws:kms", kmsMasterKeyId: kmsKeyArn }
      : { sseAlgorithm: "AES256" },
    bucketKeyEnabled: kmsKeyArn !== undefined,
    // New buckets block SSE-C. Left unsaid, some provider versions show it as a change on every preview.
    blockedEncryptionTypes: ["SSE-C"],
  };
}

/** The bucket alone, with none of its settings. */
export function createBucket(
  { name, parent, tags }: Scope,
  settings: CheckedBucket,
  options: pulumi.CustomResourceOptions = {},
): aws.s3.Bucket {
  const { bucketName, forceDestroy } = settings;
  const bucketNamespace = derive({ bucketName }, (known) => namespaceOf(known.bucketName) && "account-regional");
  return new aws.s3.Bucket(
    resourceStem(name),
    { bucket: bucketName, bucketNamespace, forceDestroy, tags },
    { ...retainedUnless(forceDestroy, parent), ...options },
  );
}

type SettingClass<Args> = new (name: string, args: Args, opts: pulumi.CustomResourceOptions) => pulumi.Resource;

/**
 * Writes the settings one after another, since S3 answers OperationAborted to several at once. Returns the bucket's
 * name, once they are written. Whatever writes another setting must use that.
 */
export function writeSettings(
  { name, parent }: Scope,
  { bucket }: aws.s3.Bucket,
  settings: CheckedBucket,
  use: BucketUse,
): pulumi.Output<string> {
  const retained = retainedUnless(settings.forceDestroy, parent);
  let last: pulumi.Resource[] = [];
  const write = <Args>(Setting: SettingClass<Args>, args: Omit<Args, "bucket">, opts = retained): pulumi.Resource => {
    const setting = new Setting(resourceStem(name), { ...args, bucket } as Args, { ...opts, dependsOn: last });
    last = [setting];
    return setting;
  };

  write(aws.s3.BucketPublicAccessBlock, {
    blockPublicAcls: true,
    blockPublicPolicy: true,
    ignorePublicAcls: true,
    restrictPublicBuckets: true,
  });
  write(aws.s3.BucketOwnershipControls, { rule: { objectOwnership: "BucketOwnerEnforced" } });
  if (use.kmsKeyArn !== undefined) last.push(...(use.keyGrants ?? []));
  write(
    aws.s3.BucketServerSideEncryptionConfiguration,
    { rules: [derive({ kmsKeyArn: use.kmsKeyArn }, encryptionOf)] },
    { ...retained, ...use.encryptionOptions },
  );
  if (settings.versioning) write(aws.s3.BucketVersioning, { versioningConfiguration: { status: "Enabled" } });
  write(aws.s3.BucketLifecycleConfiguration, { rules: lifecycleOf(settings, use.expiries) });
  if (settings.accelerate) write(aws.s3.BucketAccelerateConfiguration, { status: "Enabled" }, { parent });
  if (settings.accessLogs) {
    const { bucketName: targetBucket, prefix } = settings.accessLogs;
    write(aws.s3.BucketLogging, { targetBucket, targetPrefix: logPrefixOf(prefix, bucket) }, { parent });
  }
  return after(write(aws.s3.BucketCorsConfiguration, { corsRules: corsOf(settings, use) }, { parent }), bucket);
}

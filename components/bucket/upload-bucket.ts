import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
import type { CorsRule } from "../../core/cors/rules";
import { fixedRoots } from "../../core/folders/prefix";
import { corsRuleFor } from "../../policies/cors";
import { type LifecycleRule, lifecycleRules } from "../../policies/lifecycle";
import { after, bucketArnOf } from "../framework/account";
import { type Checked, checkArgs } from "../framework/check-args";
import { derive } from "../framework/derive";
import { gated, heldOutputs, waitFor } from "../framework/gate";
import { resourceStem } from "../framework/names";
import { placementChecks } from "../framework/placement";
import { subjectOf } from "../framework/report";
import { retainedUnless } from "../framework/retention";
import type { UploadBucketArgs } from "../part-args";
import { uploadBucketSchema } from "../schema";
import { corsRules, storageRules } from "./rules";

export type CheckedBucket = Checked<UploadBucketArgs, z.output<typeof uploadBucketSchema>>;

export function lifecycleOf(settings: CheckedBucket): pulumi.Input<LifecycleRule[]> {
  const { abortIncompleteUploadsAfterDays, expireAfterDays } = settings;
  const inputs = {
    abortIncompleteUploadsAfterDays,
    expireAfterDays,
    keepVersionsDays: settings.versioning?.keepDays,
    expirePrefixes: expireAfterDays === undefined ? [] : settings.expirePrefixes,
  };
  return derive(inputs, (known) => lifecycleRules({ ...known, expirePrefixes: fixedRoots(known.expirePrefixes) }));
}

export function logPrefixOf(
  prefix: pulumi.Input<string> | undefined,
  bucket: pulumi.Input<string>,
): pulumi.Output<string> {
  return pulumi.output({ prefix, bucket }).apply((known) => known.prefix ?? `${known.bucket}/`);
}

function corsOf({ origins, exposeHeaders, corsRules, permissions }: CheckedBucket): pulumi.Input<CorsRule[]> {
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

type SettingClass<Args> = new (name: string, args: Args, opts: pulumi.CustomResourceOptions) => pulumi.Resource;

/** Writes the settings one after another, since S3 answers OperationAborted to several at once. Returns the last. */
function writeSettings(
  stem: string,
  bucket: aws.s3.Bucket,
  settings: CheckedBucket,
  retained: pulumi.CustomResourceOptions,
): pulumi.Resource {
  const { parent } = retained;
  let last: pulumi.Resource = bucket;
  const write = <Args>(Setting: SettingClass<Args>, args: Omit<Args, "bucket">, opts = retained): void => {
    last = new Setting(stem, { ...args, bucket: bucket.bucket } as Args, { ...opts, dependsOn: last });
  };

  write(aws.s3.BucketPublicAccessBlock, {
    blockPublicAcls: true,
    blockPublicPolicy: true,
    ignorePublicAcls: true,
    restrictPublicBuckets: true,
  });
  write(aws.s3.BucketOwnershipControls, { rule: { objectOwnership: "BucketOwnerEnforced" } });
  write(aws.s3.BucketServerSideEncryptionConfiguration, {
    rules: [derive({ kmsKeyArn: settings.kmsKeyArn }, encryptionOf)],
  });
  if (settings.versioning) write(aws.s3.BucketVersioning, { versioningConfiguration: { status: "Enabled" } });
  write(aws.s3.BucketLifecycleConfiguration, { rules: lifecycleOf(settings) });
  if (settings.accelerate) write(aws.s3.BucketAccelerateConfiguration, { status: "Enabled" }, { parent });
  if (settings.accessLogs) {
    const { bucketName, prefix } = settings.accessLogs;
    write(
      aws.s3.BucketLogging,
      { targetBucket: bucketName, targetPrefix: logPrefixOf(prefix, bucket.bucket) },
      { parent },
    );
  }
  write(aws.s3.BucketCorsConfiguration, { corsRules: corsOf(settings) }, { parent });
  return last;
}

export interface Bucket {
  name: pulumi.Output<string>;
  /** The name, once the settings are written. Whatever writes another setting must use this. */
  settledName: pulumi.Output<string>;
}

/** With `importName`, takes over the bucket of that name. */
export function createBucket(
  name: string,
  settings: CheckedBucket,
  parent: pulumi.Resource,
  importName?: string,
): Bucket {
  const stem = resourceStem(name);
  const { bucketName, forceDestroy, tags } = settings;
  const retained = retainedUnless(forceDestroy, parent);
  const bucket = new aws.s3.Bucket(
    stem,
    { bucket: bucketName, forceDestroy, tags },
    { ...retained, import: importName },
  );
  return { name: bucket.bucket, settledName: after(writeSettings(stem, bucket, settings, retained), bucket.bucket) };
}

/** A private, encrypted bucket that browsers may call, and that discards unfinished uploads. It has no policy yet. */
export class UploadBucket extends pulumi.ComponentResource {
  /** The bucket's name. What uses it waits until the bucket's settings are written. */
  readonly bucketName: pulumi.Output<string>;
  /** The bucket's ARN. */
  readonly bucketArn: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const subject = subjectOf("UploadBucket", name);
    const { settings, pending } = checkArgs(subject, args, uploadBucketSchema, (known, findings) => {
      corsRules(known, findings, () => false);
      storageRules(known, findings);
    });
    super("dropbucket:index:UploadBucket", name, {}, gated(opts));

    const { accelerate, kmsKeyArn } = settings;
    waitFor(this, [
      ...pending,
      ...placementChecks(subject, { accelerate, regional: [[["kmsKeyArn"], kmsKeyArn]] }, this),
    ]);

    this.bucketName = createBucket(name, settings, this).settledName;
    this.bucketArn = bucketArnOf(this.bucketName, this);
    this.registerOutputs(heldOutputs(this));
  }
}

import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import type { CorsRule } from "../../core/cors/rules";
import type { Statement } from "../../core/iam/statement";
import { storedCorsRules } from "../../policies/cors";
import { type Expiry, type LifecycleRule, lifecycleRules } from "../../policies/lifecycle";
import { logDeliveryStatement } from "../../policies/service-statements";
import { checkTags } from "../changes/owner";
import { after, bucketArnOf, sourceBucket } from "../framework/account";
import { derive, knownValue } from "../framework/derive";
import { blaming } from "../framework/findings";
import { waitFor } from "../framework/gate";
import { namespaceOf, resourceStem } from "../framework/names";
import { retainedUnless } from "../framework/retention";
import type { Scope } from "../framework/scope";
import { regionCheck } from "./checks";
import type { CheckedBucket } from "./settings";

/** What the bucket's settings take from other features. */
export interface BucketUse {
  /** All that pages do with the bucket, which settles the methods that CORS allows. */
  permissions: pulumi.Input<Permission[]>;
  expiries: pulumi.Input<Expiry[]>;
  /** A malware scan needs versioning, whatever the settings say. */
  scanned?: boolean;
  /** Versioning stays on after the scan that turned it on, and so must the rule that clears old versions away. */
  wasScanned?: pulumi.Input<boolean | undefined>;
  kmsKeyArn?: pulumi.Input<string>;
  /** What lets readers use that key. No file may be written under it before they exist. */
  keyGrants?: pulumi.Resource[];
}

/** What the bucket takes from its past. */
export interface BucketFacts {
  /** The name to keep, where the settings give none. */
  name?: string;
  /** Those that say whose the bucket is. */
  tags: Record<string, pulumi.Input<string>>;
}

export function lifecycleOf(
  { abortIncompleteUploadsAfterDays, versioning, signer }: CheckedBucket & { signer?: { selfHosted: boolean } },
  { expiries, scanned, wasScanned }: Pick<BucketUse, "expiries" | "scanned" | "wasScanned">,
): pulumi.Input<LifecycleRule[]> {
  const keepVersionsDays = versioning?.keepDays;
  const hasScanVersions = !versioning && (scanned || wasScanned);
  const hasWorkFolder = signer?.selfHosted;
  return derive(
    { abortIncompleteUploadsAfterDays, keepVersionsDays, hasScanVersions, expiries, hasWorkFolder },
    lifecycleRules,
  );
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
  return derive({ origins, exposeHeaders, corsRules, permissions }, (known) =>
    storedCorsRules(known, known.permissions),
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
  scope: Scope,
  settings: CheckedBucket,
  facts: Promise<BucketFacts | undefined>,
  importName?: string,
): aws.s3.Bucket {
  const { subject, parent, tags } = scope;
  const { bucketName, forceDestroy } = settings;
  // Pulumi unwraps an output in a promise, and leaves out what turns out to be absent, though its types do not say so.
  const withFacts = <T>(compute: (known: BucketFacts | undefined) => pulumi.Input<T | undefined>): Promise<T> =>
    facts.then(compute) as Promise<T>;
  const named = (use: (name: string | undefined) => string | undefined): Promise<string> =>
    withFacts((kept) => derive({ bucketName }, (known) => use(known.bucketName ?? kept?.name)));
  const args = {
    bucket: named((name) => name),
    bucketNamespace: named((name) => namespaceOf(name) && "account-regional"),
    forceDestroy,
    tags: withFacts<Record<string, string>>((kept) =>
      // Each value stays an input, so that one which a preview lacks does not hide the others.
      derive({ given: tags }, ({ given }) => ({ ...given, ...kept?.tags }) as Record<string, string>),
    ),
  };
  if (tags) {
    const check = derive({ given: tags, own: facts.then((kept) => kept?.tags ?? {}) }, ({ given = {}, own }) =>
      blaming(subject, ["tags"], () => checkTags(given, own)),
    );
    waitFor(parent, [knownValue(check)]);
  }
  const bucket = new aws.s3.Bucket(resourceStem(scope.name), args, {
    ...retainedUnless(forceDestroy, parent),
    import: importName,
  });
  waitFor(parent, [regionCheck(scope, bucket)]);
  return bucket;
}

type SettingClass<Args> = new (name: string, args: Args, opts: pulumi.CustomResourceOptions) => pulumi.Resource;

/** The bucket's name, held back until its settings have come so far. Whatever writes another setting must use one. */
export interface Written {
  /** All but the encryption, which may wait for a key's policy, and so for a CloudFront distribution. */
  beforeEncryption: pulumi.Output<string>;
  encrypted: pulumi.Output<string>;
}

/** Writes the quick settings one after another, since S3 answers OperationAborted to several at once. */
export function writeSettings(
  { name, parent }: Scope,
  { bucket }: aws.s3.Bucket,
  settings: CheckedBucket,
  use: BucketUse,
): Written {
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
  if (settings.versioning || use.scanned) {
    write(aws.s3.BucketVersioning, { versioningConfiguration: { status: "Enabled" } });
  }
  if (settings.accelerate) write(aws.s3.BucketAccelerateConfiguration, { status: "Enabled" }, { parent });
  if (settings.accessLogs) {
    const { bucketName: targetBucket, prefix } = settings.accessLogs;
    write(aws.s3.BucketLogging, { targetBucket, targetPrefix: logPrefixOf(prefix, bucket) }, { parent });
  }
  const cors = write(aws.s3.BucketCorsConfiguration, { corsRules: corsOf(settings, use) }, { parent });
  if (use.kmsKeyArn !== undefined) last = [cors, ...(use.keyGrants ?? [])];
  const encryption = write(aws.s3.BucketServerSideEncryptionConfiguration, {
    rules: [derive({ kmsKeyArn: use.kmsKeyArn }, encryptionOf)],
  });
  return { beforeEncryption: after(cors, bucket), encrypted: after(encryption, bucket) };
}

/**
 * The provider watches new lifecycle rules for about a minute, so no other write should wait for this one. Returns the
 * bucket's name, once that is over. `bucket` must come after versioning, or expiry could delete a file's only copy.
 */
export function writeLifecycle(
  { name, parent }: Scope,
  bucket: pulumi.Output<string>,
  settings: CheckedBucket,
  use: BucketUse,
): pulumi.Output<string> {
  const args = { bucket, rules: lifecycleOf(settings, use) };
  const options = retainedUnless(settings.forceDestroy, parent);
  return after(new aws.s3.BucketLifecycleConfiguration(resourceStem(name), args, options), bucket);
}

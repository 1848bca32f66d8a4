// Reads the bucket afresh on every run, unlike the imported resource, whose state stays as it was at the import.
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { resourceStem } from "../framework/names";
import type { Scope } from "../framework/scope";
import type { ExistingBucket } from "./losses";
import { EVENTBRIDGE, type Notification } from "./notifications";

function isNarrowed({
  filter,
  noncurrentVersionExpiration,
}: aws.types.output.s3.BucketLifecycleConfigurationRule): boolean {
  const sizes = [filter, filter?.and].flatMap((it) => [it?.objectSizeGreaterThan, it?.objectSizeLessThan]);
  return [...sizes, noncurrentVersionExpiration?.newerNoncurrentVersions].some(Boolean);
}

export function readBucket({ name, parent }: Scope, bucketName: string): pulumi.Output<ExistingBucket> {
  const readName = `${resourceStem(name)}_existing`;
  const bucket = aws.s3.Bucket.get(readName, bucketName, undefined, { parent });
  const { policy, lifecycleRules, corsRules, grants, tags } = bucket;
  const kmsKey = bucket.serverSideEncryptionConfiguration.apply(
    (encryption) => encryption?.rule?.applyServerSideEncryptionByDefault?.kmsMasterKeyId,
  );
  // The bucket's own view of its rules lacks these details. Reading them fails where there are none, so it must wait.
  const narrowedRules = lifecycleRules.apply((known): pulumi.Output<string[]> => {
    if (!known?.length) return pulumi.output<string[]>([]);
    const { rules } = aws.s3.BucketLifecycleConfiguration.get(readName, bucketName, undefined, { parent });
    return rules.apply((all) => (all ?? []).filter(isNarrowed).map((rule) => rule.id));
  });
  const isVersioned = bucket.versioning.apply((versioning) => versioning?.enabled === true);
  return pulumi.output({ isVersioned, policy, lifecycleRules, narrowedRules, corsRules, grants, tags, kmsKey });
}

export function readNotifications({ parent }: Scope, bucket: string): pulumi.Output<Notification[]> {
  return aws.s3
    .getBucketNotificationOutput({ bucket }, { parent })
    .apply(({ queues = [], topics = [], lambdaFunctions = [], eventbridge }): Notification[] => [
      ...queues.map((it) => ({ ...it, target: it.queueArn })),
      ...topics.map((it) => ({ ...it, target: it.topicArn })),
      ...lambdaFunctions.map((it) => ({ ...it, target: it.lambdaFunctionArn })),
      ...(eventbridge ? [{ target: EVENTBRIDGE, events: [] }] : []),
    ]);
}

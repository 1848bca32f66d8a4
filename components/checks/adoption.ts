import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { adoptionLosses, type ExistingBucket, isAdopted } from "../../policies/adoption";
import { tlsOnlyStatement } from "../../policies/bucket-policy";
import { extraStatements } from "../../policies/extra-policy";
import { resourceStem } from "../../policies/names";
import { quote } from "../../policies/problems";
import { bucketArnOf } from "../support/account";
import { bucketSettingsOf } from "../support/storage";
import { lifecycleOf } from "../upload-bucket";
import { blaming, settingsError, warn } from "./report";
import type { CheckedSettings } from "./schemas";

const ADOPT = ["adopt"];

function notifiedBy(bucket: string, parent: pulumi.Resource): pulumi.Output<string[]> {
  return aws.s3
    .getBucketNotificationOutput({ bucket }, { parent })
    .apply(({ queues = [], topics = [], lambdaFunctions = [], eventbridge }) => [
      ...queues.map((target) => target.queueArn),
      ...topics.map((target) => target.topicArn),
      ...lambdaFunctions.map((target) => target.lambdaFunctionArn),
      ...(eventbridge ? ["EventBridge"] : []),
    ]);
}

/** Read afresh on every run, unlike the imported bucket, whose state stays as it was at the import. */
function readExisting(
  name: string,
  bucketName: string,
  settings: CheckedSettings,
  parent: pulumi.Resource,
): pulumi.Output<ExistingBucket> {
  const bucket = aws.s3.Bucket.get(`${resourceStem(name)}-existing`, bucketName, undefined, { parent });
  const { policy, lifecycleRules, grants } = bucket;
  const kmsKey = bucket.serverSideEncryptionConfiguration.apply(
    (encryption) => encryption?.rule?.applyServerSideEncryptionByDefault?.kmsMasterKeyId,
  );
  return pulumi.output({
    policy,
    lifecycleRules,
    grants,
    kmsKey,
    notifies: settings.events && notifiedBy(bucketName, parent),
  });
}

function warnOfWhatRemains(subject: string, bucketName: string, prefix: string): void {
  const messages = [
    `older roles and users keep their access to ${quote(bucketName)}. Remove it once pages use the new clientConfig.`,
    `files outside ${quote(prefix)} are out of users' reach. Move those that they still need.`,
    "the bucket's CORS rules and tags are replaced, and ACLs are turned off. A preview cannot see single files' ACLs: links to files made public that way will stop working.",
  ];
  for (const message of messages) warn(subject, { path: ADOPT, message });
}

/** Before the first import, stops the deployment if the bucket would lose a setting. */
export function adoptionChecks(
  subject: string,
  name: string,
  settings: CheckedSettings,
  parent: pulumi.Resource,
): pulumi.Output<void>[] {
  const { adopt, bucketName, kms, events, extraBucketPolicy, prefix } = settings;
  if (!adopt || typeof bucketName !== "string") return [];
  const planned = pulumi.output({
    arn: bucketArnOf(bucketName, parent),
    extraBucketPolicy,
    prefix,
    lifecycleRules: lifecycleOf(bucketSettingsOf(settings)),
    keyArn: kms?.keyArn,
    previousKeyArns: kms?.previousKeyArns,
    notifies: events?.queueArn ?? events?.topicArn ?? events?.functionArn,
  });
  const check = pulumi.all([readExisting(name, bucketName, settings, parent), planned]).apply(([existing, plan]) => {
    if (isAdopted(existing)) return;
    const extra = blaming(subject, ["extraBucketPolicy"], () => extraStatements(plan.extraBucketPolicy, plan.arn));
    const losses = adoptionLosses(existing, {
      ...plan,
      statements: [tlsOnlyStatement(plan.arn), ...extra],
      keyArns: [plan.keyArn ?? [], plan.previousKeyArns ?? []].flat(),
    });
    if (losses.length > 0)
      throw settingsError(
        subject,
        losses.map((message) => ({ path: ADOPT, message })),
      );
    warnOfWhatRemains(subject, bucketName, plan.prefix);
  });
  return [check];
}

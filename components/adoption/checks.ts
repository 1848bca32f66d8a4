import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { quote } from "../../core/settings/problems";
import { tlsOnlyStatement } from "../../policies/bucket-policy";
import { extraStatements } from "../../policies/extra-policy";
import { droppedNotifications, type Notification } from "../../policies/notifications";
import { bucketSettingsOf } from "../bucket/storage";
import { lifecycleOf } from "../bucket/upload-bucket";
import { allRoles, type Context } from "../context";
import { bucketArnOf } from "../framework/account";
import { resourceStem } from "../framework/names";
import { blaming, settingsError, warn } from "../framework/report";
import { adoptionLosses, type ExistingBucket, isAdopted } from "./losses";

const ADOPT = ["adopt"];

function readNotifications(bucket: string, parent: pulumi.Resource): pulumi.Output<Notification[]> {
  return aws.s3
    .getBucketNotificationOutput({ bucket }, { parent })
    .apply(({ queues = [], topics = [], lambdaFunctions = [], eventbridge }): Notification[] => [
      ...queues.map((it) => ({ ...it, target: it.queueArn })),
      ...topics.map((it) => ({ ...it, target: it.topicArn })),
      ...lambdaFunctions.map((it) => ({ ...it, target: it.lambdaFunctionArn })),
      ...(eventbridge ? [{ target: "EventBridge", events: [] }] : []),
    ]);
}

/** Runs on every deployment, since `events` may be turned on long after the import. Without it they stay as they are. */
function notificationLosses({ settings, parent }: Context, bucketName: string): pulumi.Input<string[]> {
  const { events } = settings;
  if (!events) return [];
  const inputs = {
    existing: readNotifications(bucketName, parent),
    target: events.queueArn ?? events.topicArn ?? events.functionArn,
    prefixes: allRoles(settings).map((role) => role.prefix),
  };
  return pulumi
    .output(inputs)
    .apply(({ existing, target, prefixes }) =>
      droppedNotifications(existing, target, prefixes).map(
        (old) =>
          `would drop the notification to ${old.target}. events keeps only one target's new files under the prefix. ` +
          "Leave events off, or remove the notification from the bucket.",
      ),
    );
}

/** Read afresh on every run, unlike the imported bucket, whose state stays as it was at the import. */
function readBucket({ name, parent }: Context, bucketName: string): pulumi.Output<ExistingBucket> {
  const bucket = aws.s3.Bucket.get(`${resourceStem(name)}_existing`, bucketName, undefined, { parent });
  const { policy, lifecycleRules, corsRules, grants } = bucket;
  const kmsKey = bucket.serverSideEncryptionConfiguration.apply(
    (encryption) => encryption?.rule?.applyServerSideEncryptionByDefault?.kmsMasterKeyId,
  );
  return pulumi.output({ policy, lifecycleRules, corsRules, grants, kmsKey });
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
export function adoptionChecks(context: Context): pulumi.Output<void>[] {
  const { subject, settings, parent } = context;
  const { adopt, bucketName, kms, extraBucketPolicy, prefix } = settings;
  if (!adopt || typeof bucketName !== "string") return [];
  const inputs = {
    existing: readBucket(context, bucketName),
    lostNotifications: notificationLosses(context, bucketName),
    arn: bucketArnOf(bucketName, parent),
    lifecycleRules: lifecycleOf(bucketSettingsOf(settings)),
    keyArn: kms?.keyArn,
    previousKeyArns: kms?.previousKeyArns,
    extraBucketPolicy,
    prefix,
  };
  const check = pulumi.output(inputs).apply(({ existing, lostNotifications, ...plan }) => {
    const isFirstImport = !isAdopted(existing);
    const extra = blaming(subject, ["extraBucketPolicy"], () => extraStatements(plan.extraBucketPolicy, plan.arn));
    const planned = {
      statements: [tlsOnlyStatement(plan.arn), ...extra],
      lifecycleRules: plan.lifecycleRules,
      keyArns: [plan.keyArn ?? [], plan.previousKeyArns ?? []].flat(),
    };
    const losses = [...(isFirstImport ? adoptionLosses(existing, planned) : []), ...lostNotifications];
    const problems = losses.map((message) => ({ path: ADOPT, message }));
    if (problems.length > 0) throw settingsError(subject, problems);
    if (isFirstImport) warnOfWhatRemains(subject, bucketName, plan.prefix);
  });
  return [check];
}

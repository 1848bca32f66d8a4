import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { regionalArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { type Subscription, uploadSubscriptions } from "../../policies/notifications";
import { queueDeliveryStatement, type SourceBucket } from "../../policies/service-statements";
import { after, awsAccount, bucketArnOf } from "../framework/account";
import { resourceStem } from "../framework/names";
import type { CheckedSettings } from "../schema";

const LONGEST_RETENTION_SECONDS = 14 * 24 * 3600;
const DELIVERIES_BEFORE_DEAD_LETTER = 5;

export interface UploadEventsInputs {
  bucketName: pulumi.Input<string>;
  /** The roles' prefixes. Files elsewhere in the bucket are no uploads. */
  prefixes: pulumi.Input<string>[];
  target: NonNullable<CheckedSettings["events"]>;
  tags: CheckedSettings["tags"];
}

interface EventQueue {
  arn: pulumi.Output<string>;
  url: pulumi.Output<string>;
  deadLetterArn: pulumi.Output<string>;
}

export function sourceBucket(bucketName: pulumi.Input<string>, parent: pulumi.Resource): pulumi.Output<SourceBucket> {
  return pulumi.output({ arn: bucketArnOf(bucketName, parent), accountId: awsAccount(parent).id });
}

function createQueue(stem: string, { bucketName, tags }: UploadEventsInputs, parent: pulumi.Resource): EventQueue {
  const arnOf = (queue: aws.sqs.Queue): pulumi.Output<string> =>
    pulumi.all([awsAccount(parent), queue.name]).apply(([account, name]) => regionalArn(account, "sqs", name));
  const deadLetters = new aws.sqs.Queue(
    `${stem}_dead-letters`,
    { sqsManagedSseEnabled: true, messageRetentionSeconds: LONGEST_RETENTION_SECONDS, tags },
    { parent },
  );
  const deadLetterArn = arnOf(deadLetters);
  const redrivePolicy = pulumi.jsonStringify({
    deadLetterTargetArn: deadLetterArn,
    maxReceiveCount: DELIVERIES_BEFORE_DEAD_LETTER,
  });
  const queue = new aws.sqs.Queue(stem, { sqsManagedSseEnabled: true, redrivePolicy, tags }, { parent });
  const arn = arnOf(queue);
  const document = pulumi
    .all([arn, sourceBucket(bucketName, parent)])
    .apply(([queueArn, bucket]) => renderDocument("resource policy", [queueDeliveryStatement(queueArn, bucket)]));
  const policy = new aws.sqs.QueuePolicy(stem, { queueUrl: queue.url, policy: document }, { parent });
  // S3 tries the target when the notification is written, so the policy must come first.
  return { arn: after(policy, arn), url: queue.url, deadLetterArn };
}

function allowInvocation(
  stem: string,
  functionArn: pulumi.Input<string>,
  bucket: pulumi.Output<SourceBucket>,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const permission = new aws.lambda.Permission(
    stem,
    {
      function: functionArn,
      action: "lambda:InvokeFunction",
      principal: "s3.amazonaws.com",
      sourceArn: bucket.arn,
      sourceAccount: bucket.accountId,
    },
    { parent },
  );
  return after(permission, functionArn);
}

/** The bucket's one notification configuration, and a queue for it unless the user has a target. */
export class UploadEvents extends pulumi.ComponentResource {
  readonly queue?: EventQueue;

  constructor(name: string, args: UploadEventsInputs, opts: pulumi.ComponentResourceOptions) {
    super("dropbucket:index:UploadEvents", name, {}, opts);
    const stem = resourceStem(name);
    const { queueArn, topicArn, functionArn } = args.target;
    const eachPrefixTo = <Target>(target: Target): pulumi.Output<(Subscription & Target)[]> =>
      pulumi.all(args.prefixes).apply((prefixes) => uploadSubscriptions(prefixes).map((it) => ({ ...it, ...target })));

    const notification: aws.s3.BucketNotificationArgs = { bucket: args.bucketName };
    if (functionArn !== undefined) {
      const lambdaFunctionArn = allowInvocation(stem, functionArn, sourceBucket(args.bucketName, this), this);
      notification.lambdaFunctions = eachPrefixTo({ lambdaFunctionArn });
    } else if (topicArn !== undefined) {
      notification.topics = eachPrefixTo({ topicArn });
    } else if (queueArn !== undefined) {
      notification.queues = eachPrefixTo({ queueArn });
    } else {
      this.queue = createQueue(stem, args, this);
      notification.queues = eachPrefixTo({ queueArn: this.queue.arn });
    }
    new aws.s3.BucketNotification(stem, notification, { parent: this });
    this.registerOutputs();
  }
}

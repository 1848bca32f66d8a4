// Where events go, and what lets the sender deliver them there.
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Statement } from "../../core/iam/statement";
import { regionalArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import {
  EVENTBRIDGE_SERVICE,
  queueDeliveryStatement,
  type Sender,
  topicDeliveryStatement,
} from "../../policies/service-statements";
import { after, awsAccount } from "../framework/account";
import type { InputsOf } from "../framework/derive";
import { resourceStem } from "../framework/names";
import type { Scope } from "../framework/scope";
import type { CheckedEvents } from "./settings";

const LONGEST_RETENTION_SECONDS = 14 * 24 * 3600;
const DELIVERIES_BEFORE_DEAD_LETTER = 5;
/** In a function's ARN, what comes after this many fields is an alias or a version. */
const FUNCTION_ARN_FIELDS = 7;

export interface Target {
  kind: "queue" | "topic" | "function";
  /** Held back until the sender may deliver to it, as S3 tries a target when the notification is written. */
  arn: pulumi.Input<string>;
  /** Set where the queue is ours. */
  queue?: { arn: pulumi.Output<string>; url: pulumi.Output<string>; deadLetterArn: pulumi.Output<string> };
  /** Set where the target's policy is the user's. */
  requiredStatements?: Record<string, pulumi.Output<Statement>>;
}

function newQueue({ name, parent, tags }: Scope, sender: InputsOf<Sender>): Target {
  const stem = resourceStem(name);
  const arnOf = (queue: aws.sqs.Queue): pulumi.Output<string> =>
    pulumi
      .all([awsAccount(parent), queue.name])
      .apply(([account, queueName]) => regionalArn(account, "sqs", queueName));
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
  const document = pulumi
    .output({ queueArn: arnOf(queue), from: sender })
    .apply(({ queueArn, from }) => renderDocument("resource policy", [queueDeliveryStatement(queueArn, from)]));
  const arn = after(new aws.sqs.QueuePolicy(stem, { queueUrl: queue.url, policy: document }, { parent }), arnOf(queue));
  return { kind: "queue", arn, queue: { arn, url: queue.url, deadLetterArn } };
}

function usersFunction({ name, parent }: Scope, functionArn: pulumi.Input<string>, sender: InputsOf<Sender>): Target {
  const fields = pulumi.output(functionArn).apply((arn) => arn.split(":"));
  const permission = new aws.lambda.Permission(
    resourceStem(name),
    {
      // The provider reads an alias back as the qualifier. Left in the ARN, it would replace this on every deploy.
      function: fields.apply((all) => all.slice(0, FUNCTION_ARN_FIELDS).join(":")),
      qualifier: fields.apply((all) => all[FUNCTION_ARN_FIELDS]),
      action: "lambda:InvokeFunction",
      ...("ruleArn" in sender
        ? { principal: EVENTBRIDGE_SERVICE, sourceArn: sender.ruleArn }
        : { principal: "s3.amazonaws.com", sourceArn: sender.arn, sourceAccount: sender.accountId }),
    },
    { parent },
  );
  return { kind: "function", arn: after(permission, functionArn) };
}

function usersQueueOrTopic(
  { subject }: Scope,
  kind: "queue" | "topic",
  arn: pulumi.Input<string>,
  sender: InputsOf<Sender>,
): Target {
  const statement = pulumi.output({ targetArn: arn, from: sender }).apply(({ targetArn, from }) => {
    const needed = (kind === "queue" ? queueDeliveryStatement : topicDeliveryStatement)(targetArn, from);
    // Without it the deployment may fail, and a failed deployment exports nothing.
    void pulumi.log.info(`${subject}: the policy of ${targetArn} must hold ${JSON.stringify(needed)}`);
    return needed;
  });
  return { kind, arn, requiredStatements: { [kind]: statement } };
}

export function createTarget(scope: Scope, events: CheckedEvents, sender: InputsOf<Sender>): Target {
  if (events.functionArn !== undefined) return usersFunction(scope, events.functionArn, sender);
  if (events.topicArn !== undefined) return usersQueueOrTopic(scope, "topic", events.topicArn, sender);
  if (events.queueArn !== undefined) return usersQueueOrTopic(scope, "queue", events.queueArn, sender);
  return newQueue(scope, sender);
}

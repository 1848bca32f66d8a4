import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { quote } from "../../core/settings/problems";
import { regionalArn } from "../../policies/arns";
import { uploadSubscriptions, verdictPattern } from "../../policies/notifications";
import type { Past } from "../changes/guard";
import type { Change } from "../changes/refusal";
import { type FolderInputs, isWritable, pick } from "../folders/folders";
import { deriveInAccount, sourceBucket } from "../framework/account";
import { derive } from "../framework/derive";
import { digestOf, resourceStem } from "../framework/names";
import { sameRegionChecks } from "../framework/placement";
import { type Scope, subScope, TYPE_TOKENS } from "../framework/scope";
import type { StateResource } from "../framework/stack-state";
import { type CheckedEvents, TARGETS } from "./settings";
import { createTarget, type Target } from "./targets";

/** Leaves room for the rest of a rule's 64 characters. */
const RULE_STEM_LENGTH = 40;

export interface Uploads {
  /** Held back until the notification may be written. */
  bucketName: pulumi.Output<string>;
  /** The same name, held back only until a target may be told to take this bucket's events, which is slow. */
  senderName: pulumi.Output<string>;
  /** Files elsewhere in the bucket are no uploads. */
  prefixes: pulumi.Input<string[]>;
  /** Whether files must pass a malware scan. Its verdict is then the event. */
  scanned: boolean;
}

/** The folders that users write to. The others hold what the app wrote, and telling it of that could start a loop. */
export function eventPrefixesOf(folders: FolderInputs[]): pulumi.Input<string[]> {
  return derive({ all: pick(folders, "prefix", "permissions") }, ({ all }) =>
    all.filter(isWritable).map((it) => it.prefix),
  );
}

export function eventChecks(scope: Scope, events: CheckedEvents | undefined): pulumi.Output<void>[] {
  return TARGETS.flatMap((key) => sameRegionChecks(scope, ["events", key], events?.[key]));
}

function deployedOutputs({ state, component }: Past, type: string): StateResource["outputs"] | undefined {
  return state.child(component, `${TYPE_TOKENS.UploadEvents}$${type}`)?.outputs;
}

/** Whether a worker gets events from the deployed stack. */
export function sendsEvents(past: Past): boolean {
  const { queues, topics, lambdaFunctions } =
    deployedOutputs(past, "aws:s3/bucketNotification:BucketNotification") ?? {};
  const hasTarget = [queues, topics, lambdaFunctions].some((targets) => targets?.length > 0);
  return hasTarget || deployedOutputs(past, "aws:cloudwatch/eventTarget:EventTarget") !== undefined;
}

export function queueChanges(past: Past, events: CheckedEvents | undefined): pulumi.Input<Change[]> {
  const queue = deployedOutputs(past, "aws:sqs/queue:Queue");
  const target = events?.queueArn ?? events?.topicArn ?? events?.functionArn;
  if (!queue || (events && target === undefined)) return [];
  const harm = `The queue ${quote(queue.name)} and its dead-letter queue would be deleted with their messages, and those files never processed. Let the worker empty both first.`;
  return derive({ target }, (known) => [{ entry: `events: ${queue.name} -> ${known.target ?? "off"}`, harm }]);
}

function notifyOfUploads(scope: Scope, events: CheckedEvents, { bucketName, senderName, prefixes }: Uploads): Target {
  const target = createTarget(scope, events, sourceBucket(senderName, scope.parent));
  const eachPrefixTo = <Address>(address: Address) =>
    pulumi.output(prefixes).apply((known) => uploadSubscriptions(known).map((it) => ({ ...it, ...address })));
  new aws.s3.BucketNotification(
    resourceStem(scope.name),
    {
      bucket: bucketName,
      queues: target.kind === "queue" ? eachPrefixTo({ queueArn: target.arn }) : undefined,
      topics: target.kind === "topic" ? eachPrefixTo({ topicArn: target.arn }) : undefined,
      lambdaFunctions: target.kind === "function" ? eachPrefixTo({ lambdaFunctionArn: target.arn }) : undefined,
    },
    { parent: scope.parent },
  );
  return target;
}

function notifyOfVerdicts(scope: Scope, events: CheckedEvents, { bucketName, prefixes }: Uploads): Target {
  const { parent, tags } = scope;
  const stem = resourceStem(scope.name);
  // Named after the bucket, so that a user can allow the rule in their queue's policy before it exists.
  const name = bucketName.apply((bucket) => `${bucket.slice(0, RULE_STEM_LENGTH)}-scans-${digestOf(bucket)}`);
  const eventPattern = pulumi.all([bucketName, prefixes]).apply(([bucket, known]) => verdictPattern(bucket, known));
  const rule = new aws.cloudwatch.EventRule(stem, { name, eventPattern, tags }, { parent });
  const ruleArn = deriveInAccount(parent, { name: rule.name }, (account, known) =>
    regionalArn(account, "events", `rule/${known.name}`),
  );
  const target = createTarget(scope, events, { ruleArn });
  new aws.cloudwatch.EventTarget(stem, { rule: rule.name, arn: target.arn }, { parent });
  return target;
}

/** The bucket's one notification configuration, and a queue for the events unless the user has a target. */
export function createEvents(outer: Scope, events: CheckedEvents | undefined, uploads: Uploads): Partial<Target> {
  if (!uploads.scanned) return events ? notifyOfUploads(subScope(outer, "UploadEvents"), events, uploads) : {};

  // GuardDuty hears of new files through EventBridge. This stays even without `events`, since deleting it would
  // empty the bucket's configuration, and stop the scans in silence.
  const scope = subScope(outer, "UploadEvents");
  new aws.s3.BucketNotification(
    resourceStem(scope.name),
    { bucket: uploads.bucketName, eventbridge: true },
    { parent: scope.parent },
  );
  return events ? notifyOfVerdicts(scope, events, uploads) : {};
}

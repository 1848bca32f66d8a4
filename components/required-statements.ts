import * as pulumi from "@pulumi/pulumi";
import type { Statement } from "../policies/document";
import {
  cdnDecryptStatement,
  logDeliveryStatement,
  queueDeliveryStatement,
  topicDeliveryStatement,
} from "../policies/service-statements";
import type { Storage } from "./bucket/storage";
import { logPrefixOf } from "./bucket/upload-bucket";
import type { Context } from "./context";
import { sourceBucket } from "./events/upload-events";
import { bucketArnOf } from "./framework/account";
import { keyStatementsFor } from "./framework/iam-role";

export interface Dependents {
  roleArns: pulumi.Input<string>[];
  distributionArn?: pulumi.Input<string>;
}

function eventTargetStatements(
  { subject, settings, parent }: Context,
  storage: Storage,
): Record<string, pulumi.Output<Statement>> {
  const { queueArn, topicArn } = settings.events ?? {};
  const targetArn = queueArn ?? topicArn;
  if (targetArn === undefined) return {};
  const [target, statementFor] = queueArn ? ["queue", queueDeliveryStatement] : ["topic", topicDeliveryStatement];
  const statement = pulumi.all([targetArn, sourceBucket(storage.bucketName, parent)]).apply(([arn, bucket]) => {
    const needed = statementFor(arn, bucket);
    // Without it the deployment fails, and a failed deployment exports nothing.
    void pulumi.log.info(`${subject}: the policy of ${arn} must hold ${JSON.stringify(needed)}`);
    return needed;
  });
  return { [target]: statement };
}

/** For each resource that the user owns, the statement that they must add to its policy, as JSON text. */
export function requiredStatementsFor(
  context: Context,
  storage: Storage,
  { roleArns, distributionArn }: Dependents,
): pulumi.Output<Record<string, string>> | undefined {
  const { settings, parent } = context;
  const { accessLogs, kms } = settings;
  const statements = eventTargetStatements(context, storage);
  if (accessLogs) {
    statements.logBucket = pulumi
      .all([
        bucketArnOf(accessLogs.bucketName, parent),
        logPrefixOf(accessLogs.prefix, storage.bucketName),
        sourceBucket(storage.bucketName, parent),
      ])
      .apply(([logBucketArn, prefix, bucket]) => logDeliveryStatement(logBucketArn, prefix, bucket));
  }
  const keyUse =
    kms?.keyArn && keyStatementsFor({ kmsKeyArn: kms.keyArn, permissions: ["write"] }, storage.bucketArn, parent);
  if (keyUse && roleArns.length > 0) {
    statements.key = pulumi
      .all([keyUse, pulumi.all(roleArns)])
      .apply(
        ([[use], AWS]): Statement => ({ ...use, Sid: undefined, Effect: "Allow", Principal: { AWS }, Resource: "*" }),
      );
  }
  if (distributionArn && (kms?.keyArn || kms?.previousKeyArns)) {
    statements.keyForCdn = pulumi.output(distributionArn).apply(cdnDecryptStatement);
  }

  const entries = Object.entries(statements).map(([owner, statement]) => [owner, pulumi.jsonStringify(statement)]);
  return entries.length > 0 ? pulumi.output<Record<string, string>>(Object.fromEntries(entries)) : undefined;
}

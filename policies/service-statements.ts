// What AWS's own services need in order to act for one bucket or one distribution, and no other.

import type { Statement } from "../core/iam/statement";
import { OWN_SID_PREFIX } from "./bucket-policy";
import { dotSegmentArns } from "./role-policy";

export interface SourceBucket {
  arn: string;
  accountId: string;
}

function forBucket(service: string, action: string, resource: string, bucket: SourceBucket): Statement {
  return {
    Effect: "Allow",
    Principal: { Service: service },
    Action: action,
    Resource: resource,
    // A bucket's ARN names no account, and anyone can take the name of a deleted bucket.
    Condition: { ArnEquals: { "aws:SourceArn": bucket.arn }, StringEquals: { "aws:SourceAccount": bucket.accountId } },
  };
}

function forDistribution(sid: string, action: string, resource: string | string[], distributionArn: string): Statement {
  return {
    Sid: OWN_SID_PREFIX + sid,
    Effect: "Allow",
    Principal: { Service: "cloudfront.amazonaws.com" },
    Action: action,
    Resource: resource,
    Condition: { StringEquals: { "aws:SourceArn": distributionArn } },
  };
}

/** Who sends events: the bucket itself, or the EventBridge rule for the malware scan's verdicts. */
export type Sender = SourceBucket | { ruleArn: string };

export const EVENTBRIDGE_SERVICE = "events.amazonaws.com";

export function queueDeliveryStatement(queueArn: string, sender: Sender): Statement {
  if (!("ruleArn" in sender)) return forBucket("s3.amazonaws.com", "sqs:SendMessage", queueArn, sender);
  return {
    Effect: "Allow",
    Principal: { Service: EVENTBRIDGE_SERVICE },
    Action: "sqs:SendMessage",
    Resource: queueArn,
    Condition: { ArnEquals: { "aws:SourceArn": sender.ruleArn } },
  };
}

export function topicDeliveryStatement(topicArn: string, sender: Sender): Statement {
  if (!("ruleArn" in sender)) return forBucket("s3.amazonaws.com", "sns:Publish", topicArn, sender);
  // EventBridge gives a topic's policy no condition keys, so with a condition nothing would arrive.
  return { Effect: "Allow", Principal: { Service: EVENTBRIDGE_SERVICE }, Action: "sns:Publish", Resource: topicArn };
}

export function logDeliveryStatement(logBucketArn: string, logPrefix: string, bucket: SourceBucket): Statement {
  return forBucket("logging.s3.amazonaws.com", "s3:PutObject", `${logBucketArn}/${logPrefix}*`, bucket);
}

export function cdnReadStatements(bucketArn: string, prefix: string, distributionArn: string): Statement[] {
  return [
    forDistribution("CdnRead", "s3:GetObject", `${bucketArn}/${prefix}*`, distributionArn),
    // CloudFront asks for a signature by the normalised path, and fetches the raw one. Upload roles cannot write such
    // keys, but an earlier release let them, and other principals still can.
    {
      ...forDistribution("CdnDotSegments", "s3:GetObject", dotSegmentArns(bucketArn, prefix === ""), distributionArn),
      Effect: "Deny",
    },
  ];
}

/** Where a deployed bucket policy lets a distribution read. */
export function cdnPrefixIn(statements: Statement[]): string | undefined {
  const [resource] = [statements.find(({ Sid }) => Sid === `${OWN_SID_PREFIX}CdnRead`)?.Resource ?? []].flat();
  return resource?.slice(resource.indexOf("/") + 1, -1);
}

/** In a key policy, the resource `*` is that key alone. */
export function cdnDecryptStatement(distributionArn: string): Statement {
  return forDistribution("CdnDecrypt", "kms:Decrypt", "*", distributionArn);
}

/** KMS's default key policy, which leaves access to IAM. Without it the key could become unmanageable. */
export function keyOwnerStatement(accountRootArn: string): Statement {
  return {
    Sid: "LeaveAccessToIam",
    Effect: "Allow",
    Principal: { AWS: accountRootArn },
    Action: "kms:*",
    Resource: "*",
  };
}

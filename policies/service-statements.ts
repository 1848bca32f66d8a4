// What AWS's own services need in order to act for one bucket or one distribution, and no other.
import { OWN_SID_PREFIX } from "./bucket-policy";
import type { Statement } from "./document";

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

function forDistribution(sid: string, action: string, resource: string, distributionArn: string): Statement {
  return {
    Sid: OWN_SID_PREFIX + sid,
    Effect: "Allow",
    Principal: { Service: "cloudfront.amazonaws.com" },
    Action: action,
    Resource: resource,
    Condition: { StringEquals: { "aws:SourceArn": distributionArn } },
  };
}

export function queueDeliveryStatement(queueArn: string, bucket: SourceBucket): Statement {
  return forBucket("s3.amazonaws.com", "sqs:SendMessage", queueArn, bucket);
}

export function topicDeliveryStatement(topicArn: string, bucket: SourceBucket): Statement {
  return forBucket("s3.amazonaws.com", "sns:Publish", topicArn, bucket);
}

export function logDeliveryStatement(logBucketArn: string, logPrefix: string, bucket: SourceBucket): Statement {
  return forBucket("logging.s3.amazonaws.com", "s3:PutObject", `${logBucketArn}/${logPrefix}*`, bucket);
}

export function cdnReadStatement(bucketArn: string, prefix: string, distributionArn: string): Statement {
  return forDistribution("CdnRead", "s3:GetObject", `${bucketArn}/${prefix}*`, distributionArn);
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

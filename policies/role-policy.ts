import { grantFor, type Permission } from "../core/config/permissions";
import type { Statement } from "./document";

/** The permissions' actions on the keys under `folderPattern`. */
export function folderStatements(bucketArn: string, folderPattern: string, permissions: Permission[]): Statement[] {
  const { objectActions, bucketActions } = grantFor(permissions);
  const files: Statement = {
    Sid: "Files",
    Effect: "Allow",
    Action: objectActions,
    Resource: `${bucketArn}/${folderPattern}*`,
  };
  const listing: Statement = {
    Sid: "Listing",
    Effect: "Allow",
    Action: bucketActions,
    Resource: bucketArn,
    // A listing of the whole bucket sends no prefix, and would fail the condition.
    ...(folderPattern && { Condition: { StringLike: { "s3:prefix": `${folderPattern}*` } } }),
  };
  return [...(objectActions.length > 0 ? [files] : []), ...(bucketActions.length > 0 ? [listing] : [])];
}

export interface KeyUse {
  keyArn: string;
  previousKeyArns?: string[];
  bucketArn: string;
  region: string;
  permissions: Permission[];
}

/** Use of the bucket's keys, through S3 and for this bucket alone. Multipart needs `kms:Decrypt` even to write. */
export function keyUseStatements({
  keyArn,
  previousKeyArns = [],
  bucketArn,
  region,
  permissions,
}: KeyUse): Statement[] {
  const allow = (Sid: string, Action: string[], Resource: string[]): Statement => ({
    Sid,
    Effect: "Allow",
    Action,
    Resource,
    Condition: {
      // This name ends in amazonaws.com in every partition.
      StringEquals: { "kms:ViaService": `s3.${region}.amazonaws.com` },
      // The context is the bucket with Bucket Keys, and the object for files written without them.
      StringLike: { "kms:EncryptionContext:aws:s3:arn": [bucketArn, `${bucketArn}/*`] },
    },
  });
  const actions = permissions.includes("write") ? ["kms:Decrypt", "kms:GenerateDataKey"] : ["kms:Decrypt"];
  return [
    allow("CurrentKey", actions, [keyArn]),
    ...(previousKeyArns.length > 0 ? [allow("PreviousKeys", ["kms:Decrypt"], previousKeyArns)] : []),
  ];
}

export function logWritingStatement(logGroupArn: string): Statement {
  return {
    Sid: "Logs",
    Effect: "Allow",
    Action: ["logs:CreateLogStream", "logs:PutLogEvents"],
    Resource: `${logGroupArn}:*`,
  };
}

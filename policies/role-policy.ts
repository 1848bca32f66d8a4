import { grantFor, type Permission } from "../core/config/permissions";
import { type Access, ownFolderPattern } from "../core/folders/prefix";
import type { Conditions, Statement } from "../core/iam/statement";
import { WORK_FOLDER } from "../core/signer/work-folder";

/** Holds for an upload that sets any tag. A list of names would mind case, and a tag's own condition key does not. */
export const HAS_TAGS: Conditions = { Null: { "s3:RequestObjectTagKeys": "false" } };

function isWritten({ permissions }: Pick<Access, "permissions">): boolean {
  return permissions.includes("write");
}

function denyUploads(Sid: string, Resource: string | string[], Condition?: Conditions): Statement {
  return { Sid, Effect: "Deny", Action: "s3:PutObject", Resource, ...(Condition && { Condition }) };
}

/** The permissions' actions on the keys under `folderPattern`. */
export function folderStatements(
  bucketArn: string,
  folderPattern: string,
  permissions: Permission[],
  scanned = false,
): Statement[] {
  const { objectActions, bucketActions } = grantFor(permissions, { scanned });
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

/**
 * S3 takes `users/ann/../../avatars/x` as a key in Ann's folder. CloudFront, and a worker that joins paths, take it for
 * one in `avatars/`. `atRoot` adds the keys that begin with such a segment.
 */
export function dotSegmentArns(bucketArn: string, atRoot: boolean): string[] {
  const starts = atRoot ? ["*/", ""] : ["*/"];
  return starts.flatMap((start) => ["./*", "../*", ".", ".."].map((end) => `${bucketArn}/${start}${end}`));
}

/** The statements for a main folder, and then for each kind's. `patternOf` says whose folders a prefix stands for. */
export function foldersStatements(
  bucketArn: string,
  folders: Access[],
  patternOf: (prefix: string) => string,
  scanned: boolean,
): Statement[] {
  const grants = folders.flatMap(({ prefix, permissions }, index) =>
    folderStatements(bucketArn, patternOf(prefix), permissions, scanned).map((statement) =>
      index === 0 ? statement : { ...statement, Sid: `Kind${index}${statement.Sid}` },
    ),
  );
  const written = folders.filter(isWritten).map(({ prefix }) => patternOf(prefix));
  if (written.length === 0) return grants;
  const atRoot = written.some((pattern) => pattern === "" || pattern.startsWith("*"));
  return [...grants, denyUploads("NoDotSegments", dotSegmentArns(bucketArn, atRoot))];
}

/** For a role whose credentials reach a browser, and with them any tool. */
export function userStatements(bucketArn: string, folders: Access[], issuer: string, scanned: boolean): Statement[] {
  return [
    ...foldersStatements(bucketArn, folders, (prefix) => ownFolderPattern(prefix, issuer), scanned),
    // A PUT with tags needs s3:PutObjectTagging, but AWS does not say that of a form. A file could then carry a clean
    // verdict on the day that a malware scan is turned on.
    ...(folders.some(isWritten) ? [denyUploads("NoTags", `${bucketArn}/*`, HAS_TAGS)] : []),
  ];
}

/** Tells the folders' statements, in a deployed policy, from any that a user's transform has added. */
export function isFolderStatement({ Sid = "" }: Statement): boolean {
  return /^(Kind\d+)?(Files|Listing)$/.test(Sid);
}

export interface KeyUse {
  /** Absent once the bucket no longer encrypts with KMS. */
  keyArn?: string;
  previousKeyArns?: string[];
  bucketArn: string;
  region: string;
  permissions: Permission[];
}

/**
 * An upload's own header beats the bucket's default key: `AES256` names no key, and a bare `aws:kms` means AWS's own.
 * Parts carry no header, so none can be demanded.
 */
function noOtherKeyStatement(bucketArn: string, keyArn: string): Statement {
  return denyUploads("NoOtherKey", `${bucketArn}/*`, {
    Null: { "s3:x-amz-server-side-encryption": "false" },
    StringNotEquals: { "s3:x-amz-server-side-encryption-aws-kms-key-id": keyArn },
  });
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
  const earlier = [...new Set(previousKeyArns)].filter((arn) => arn !== keyArn).sort();
  const writes = isWritten({ permissions });
  const actions = writes ? ["kms:Decrypt", "kms:GenerateDataKey"] : ["kms:Decrypt"];
  return [
    ...(keyArn ? [allow("CurrentKey", actions, [keyArn])] : []),
    ...(earlier.length > 0 ? [allow("PreviousKeys", ["kms:Decrypt"], earlier)] : []),
    ...(keyArn && writes ? [noOtherKeyStatement(bucketArn, keyArn)] : []),
  ];
}

/** The keys that a deployed policy lets its holder use. */
export function keyArnsIn(statements: Statement[]): string[] {
  return statements.flatMap(({ Sid, Resource = [] }) =>
    Sid === "CurrentKey" || Sid === "PreviousKeys" ? Resource : [],
  );
}

/** IAM takes no empty policy. Where a list of keys turns out empty, this denies what the role never had. */
export const NO_KEYS: Statement = { Sid: "NoKeys", Effect: "Deny", Action: "kms:ScheduleKeyDeletion", Resource: "*" };

export function logWritingStatement(logGroupArn: string): Statement {
  return {
    Sid: "Logs",
    Effect: "Allow",
    Action: ["logs:CreateLogStream", "logs:PutLogEvents"],
    Resource: `${logGroupArn}:*`,
  };
}

/**
 * What a signer itself needs. It confirms an upload by reading its headers, or by listing it where a scan denies that.
 * A self-hosted one deletes a file that its `onUploaded` refuses.
 */
export function signerPermissions(permissions: Permission[], scanned: boolean, selfHosted: boolean): Permission[] {
  if (!permissions.includes("write")) return permissions;
  const needed: (Permission | false)[] = ["read", scanned && "list", selfHosted && "delete"];
  return [...permissions, ...needed.filter((it) => it !== false)];
}

/** For a self-hosted signer, which may have an `onUploaded`. */
export function workFolderStatement(bucketArn: string): Statement {
  return {
    Sid: "WorkFolder",
    Effect: "Allow",
    Action: ["s3:PutObject", "s3:GetObject", "s3:DeleteObject"],
    Resource: `${bucketArn}/${WORK_FOLDER}*`,
  };
}

// No denial here holds a policy variable: one that did not resolve would lock everyone out.

import { grantFor, type Permission } from "../core/config/permissions";
import type { Statement } from "../core/iam/statement";

/** Marks our statements, which keeps them apart from a user's and shows that a bucket has been adopted. */
export const OWN_SID_PREFIX = "Dropbucket";

const HOLD_SID = `${OWN_SID_PREFIX}HoldRole`;

export interface HeldRole {
  roleArn: string;
  permissions: Permission[];
}

export function tlsOnlyStatement(bucketArn: string): Statement {
  return {
    Sid: `${OWN_SID_PREFIX}DenyPlainHttp`,
    Effect: "Deny",
    Principal: "*",
    Action: "s3:*",
    Resource: [bucketArn, `${bucketArn}/*`],
    Condition: { Bool: { "aws:SecureTransport": "false" } },
  };
}

/** Holds a role to its permissions' actions, whatever policy is attached to it later. */
function holdRoleStatement(bucketArn: string, role: HeldRole, index: number, scanned: boolean): Statement {
  const { objectActions, bucketActions } = grantFor(role.permissions, { scanned });
  return {
    Sid: `${HOLD_SID}${index + 1}`,
    Effect: "Deny",
    Principal: "*",
    NotAction: [...objectActions, ...bucketActions],
    Resource: [bucketArn, `${bucketArn}/*`],
    Condition: { ArnEquals: { "aws:PrincipalArn": role.roleArn } },
  };
}

/** On the upload roles alone, since for anyone else it would break CopyObject. */
function noOverwriteStatement(bucketArn: string, roles: HeldRole[]): Statement {
  return {
    Sid: `${OWN_SID_PREFIX}DenyOverwrite`,
    Effect: "Deny",
    Principal: "*",
    Action: "s3:PutObject",
    Resource: `${bucketArn}/*`,
    Condition: {
      ArnEquals: { "aws:PrincipalArn": roles.map((role) => role.roleArn) },
      Null: { "s3:if-none-match": "true" },
      // Beginning a multipart upload and sending a part cannot carry the header.
      Bool: { "s3:ObjectCreationOperation": "true" },
    },
  };
}

export function bucketStatements(
  bucketArn: string,
  roles: HeldRole[],
  preventOverwrite: boolean,
  scanned = false,
): Statement[] {
  return [
    tlsOnlyStatement(bucketArn),
    ...roles.map((role, index) => holdRoleStatement(bucketArn, role, index, scanned)),
    ...(preventOverwrite && roles.length > 0 ? [noOverwriteStatement(bucketArn, roles)] : []),
  ];
}

export function isOwnStatement({ Sid }: Statement): boolean {
  return Sid?.startsWith(OWN_SID_PREFIX) ?? false;
}

/** The ARNs of the roles that a deployed policy holds. */
export function heldRolesIn(statements: Statement[]): string[] {
  return statements.flatMap(
    ({ Sid, Condition }) => (Sid?.startsWith(HOLD_SID) && Condition?.ArnEquals?.["aws:PrincipalArn"]) || [],
  );
}

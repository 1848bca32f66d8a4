import * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import type { Statement } from "../../core/iam/statement";
import { keyUseStatements } from "../../policies/role-policy";
import { awsAccount } from "../framework/account";

/** The bucket and its keys, as a role needs to know them. */
export interface Storage {
  bucketName: pulumi.Input<string>;
  bucketArn: pulumi.Output<string>;
  kmsKeyArn?: pulumi.Input<string>;
  /** Whether the component makes that key, so that a first preview lacks its ARN. */
  isOwnKey?: boolean;
  previousKeyArns?: pulumi.Input<string[]>;
  /** Whether files must pass a malware scan. */
  scanned: boolean;
}

export function keyStatementsFor(
  { kmsKeyArn, previousKeyArns, bucketArn }: Storage,
  permissions: pulumi.Input<Permission[]>,
  parent: pulumi.Resource,
): pulumi.Output<Statement[]> | undefined {
  if (kmsKeyArn === undefined && previousKeyArns === undefined) return undefined;
  const { region } = awsAccount(parent);
  return pulumi.output({ keyArn: kmsKeyArn, previousKeyArns, permissions, bucketArn, region }).apply(keyUseStatements);
}

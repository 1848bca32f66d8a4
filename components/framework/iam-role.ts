import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import { iamArn } from "../../policies/arns";
import { renderDocument, type Statement } from "../../policies/document";
import { keyUseStatements } from "../../policies/role-policy";
import { after, awsAccount, deriveInAccount } from "./account";
import { derive } from "./derive";

export interface KeyUseInputs {
  kmsKeyArn?: pulumi.Input<string>;
  previousKeyArns?: pulumi.Input<string[]>;
  permissions: pulumi.Input<Permission[]>;
}

export interface RoleInputs {
  trustPolicy: pulumi.Input<string>;
  statements: pulumi.Input<Statement[]>;
  keyStatements?: pulumi.Input<Statement[]>;
  maxSessionDuration?: pulumi.Input<number>;
  permissionsBoundary?: pulumi.Input<string>;
  tags?: pulumi.Input<Record<string, string>>;
}

export interface IamRole {
  /** Known in a preview, and held back until the policies are attached. */
  arn: pulumi.Output<string>;
  name: pulumi.Output<string>;
  policyArn: pulumi.Output<string>;
}

export function keyStatementsFor(
  { kmsKeyArn, previousKeyArns, permissions }: KeyUseInputs,
  bucketArn: pulumi.Input<string>,
  parent: pulumi.Resource,
): pulumi.Output<Statement[]> | undefined {
  if (kmsKeyArn === undefined) return undefined;
  const { region } = awsAccount(parent);
  return pulumi.output({ keyArn: kmsKeyArn, previousKeyArns, permissions, bucketArn, region }).apply(keyUseStatements);
}

export function managedPolicy(statements: pulumi.Input<Statement[]>): pulumi.Input<string> {
  return derive({ statements }, (known) => renderDocument("managed policy", known.statements));
}

/** A role with its managed policies attached. */
export function createIamRole(stem: string, inputs: RoleInputs, parent: pulumi.Resource): IamRole {
  const { tags, maxSessionDuration, permissionsBoundary } = inputs;
  // The path is stated so that it is known in a preview, also where a transform changes it.
  const role = new aws.iam.Role(
    stem,
    { assumeRolePolicy: inputs.trustPolicy, path: "/", maxSessionDuration, permissionsBoundary, tags },
    { parent },
  );
  let arn = deriveInAccount(parent, { path: role.path, name: role.name }, (account, { path, name }) =>
    iamArn(account, `role${path ?? "/"}${name}`),
  );

  const attach = (name: string, statements: pulumi.Input<Statement[]>): aws.iam.Policy => {
    const policy = new aws.iam.Policy(name, { policy: managedPolicy(statements), tags }, { parent });
    arn = after(new aws.iam.RolePolicyAttachment(name, { role: role.name, policyArn: policy.arn }, { parent }), arn);
    return policy;
  };
  const policy = attach(stem, inputs.statements);
  // A new key's ARN is unknown in a preview. In a policy of its own, it leaves the main one readable.
  // No stem holds an underscore, so this name cannot be another component's.
  if (inputs.keyStatements) attach(`${stem}_key`, inputs.keyStatements);

  return { arn, name: role.name, policyArn: policy.arn };
}

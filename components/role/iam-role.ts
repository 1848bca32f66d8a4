import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import { type Statement, statementsOf } from "../../core/iam/statement";
import { KEY_ARN_PLACEHOLDER } from "../../core/review/policy-draft";
import { iamArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { NO_KEYS } from "../../policies/role-policy";
import { after, deriveInAccount } from "../framework/account";
import { type ChangeCheck, warnOnChange } from "../framework/change-warning";
import { derive, knownValue } from "../framework/derive";
import { lostKeys } from "../framework/lost-access";
import { showDraft } from "../framework/policy-draft";
import type { Scope } from "../framework/scope";
import { keyStatementsFor, type Storage } from "../key/grants";

export interface RoleInputs {
  trustPolicy: pulumi.Input<string>;
  statements: pulumi.Input<Statement[]>;
  /** All that the role may do in the bucket, which settles how it may use the keys. */
  permissions: pulumi.Input<Permission[]>;
  maxSessionDuration?: pulumi.Input<number>;
  onTrustChange?: ChangeCheck;
  onPolicyChange?: ChangeCheck;
}

export interface IamRole {
  /** Known in a preview, and held back until the policies are attached. */
  arn: pulumi.Output<string>;
  name: pulumi.Output<string>;
  policyArn: pulumi.Output<string>;
  permissions: pulumi.Input<Permission[]>;
  /** What lets the role use the bucket's keys. */
  keyGrant?: pulumi.Resource;
}

export function managedPolicy(statements: pulumi.Input<Statement[]>): pulumi.Input<string> {
  return derive({ statements }, (known) => renderDocument("managed policy", known.statements));
}

/** A new key's ARN is unknown in a preview. In a policy of its own, it leaves the role's main one readable. */
function createKeyPolicy(
  { subject, parent, tags }: Scope,
  name: string,
  storage: Storage,
  permissions: pulumi.Input<Permission[]>,
): aws.iam.Policy | undefined {
  const statements = keyStatementsFor(storage, permissions, parent);
  if (!statements) return undefined;
  const document = managedPolicy(statements.apply((known) => (known.length > 0 ? known : [NO_KEYS])));
  const onChange: ChangeCheck = async (before) =>
    lostKeys(
      statementsOf(await knownValue(before.policy)).flatMap(({ Effect, Resource = [] }) =>
        Effect === "Allow" ? Resource : [],
      ),
      storage,
    );
  const policy = new aws.iam.Policy(name, { policy: document, tags }, { parent, ...warnOnChange(subject, onChange) });
  if (storage.isOwnKey) {
    const drafted = { ...storage, kmsKeyArn: KEY_ARN_PLACEHOLDER };
    showDraft(policy, document, () => managedPolicy(keyStatementsFor(drafted, permissions, parent) ?? []));
  }
  return policy;
}

/** A role with its managed policies attached. */
export function createIamRole(scope: Scope, stem: string, storage: Storage, inputs: RoleInputs): IamRole {
  const { subject, parent, tags, permissionsBoundary } = scope;
  const { trustPolicy, maxSessionDuration, permissions } = inputs;
  // The path is stated so that it is known in a preview, also where a transform changes it.
  const role = new aws.iam.Role(
    stem,
    { assumeRolePolicy: trustPolicy, path: "/", maxSessionDuration, permissionsBoundary, tags },
    { parent, ...warnOnChange(subject, inputs.onTrustChange) },
  );
  const attach = (name: string, { arn }: aws.iam.Policy): pulumi.Resource =>
    new aws.iam.RolePolicyAttachment(name, { role: role.name, policyArn: arn }, { parent });

  const policy = new aws.iam.Policy(
    stem,
    { policy: managedPolicy(inputs.statements), tags },
    { parent, ...warnOnChange(subject, inputs.onPolicyChange) },
  );
  const roleArn = deriveInAccount(parent, { path: role.path, name: role.name }, (account, { path, name }) =>
    iamArn(account, `role${path ?? "/"}${name}`),
  );
  const arn = after(attach(stem, policy), roleArn);

  // No stem holds an underscore, so this name cannot be another component's.
  const keyPolicy = createKeyPolicy(scope, `${stem}_key`, storage, permissions);
  const keyGrant = keyPolicy && attach(`${stem}_key`, keyPolicy);
  return { arn: keyGrant ? after(keyGrant, arn) : arn, name: role.name, policyArn: policy.arn, permissions, keyGrant };
}

import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import type { Statement } from "../../core/iam/statement";
import { KEY_ARN_PLACEHOLDER } from "../../core/review/policy-draft";
import { iamArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { NO_KEYS } from "../../policies/role-policy";
import { after, deriveInAccount } from "../framework/account";
import { derive } from "../framework/derive";
import { showDraft } from "../framework/policy-draft";
import type { Scope } from "../framework/scope";
import { keyStatementsFor, namesKeys, type Storage } from "../key/grants";

/** No stem holds an underscore, so a name with this ending cannot be another component's. */
export const KEY_ENDING = "_key";

export interface RoleInputs {
  trustPolicy: pulumi.Input<string>;
  statements: pulumi.Input<Statement[]>;
  /** All that the role may do in the bucket, which settles how it may use the keys. */
  permissions: pulumi.Input<Permission[]>;
  maxSessionDuration?: pulumi.Input<number>;
  /** The name that the role was deployed under, where that may be another. */
  formerName?: Promise<string>;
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

export function managedPolicy(...lists: pulumi.Input<Statement[]>[]): pulumi.Input<string> {
  return derive({ lists }, (known) => renderDocument("managed policy", known.lists.flat()));
}

/** A new key's ARN is unknown in a preview. In a policy of its own, it leaves the role's main one readable. */
function createKeyPolicy(
  { parent, tags }: Scope,
  name: string,
  storage: Storage,
  permissions: pulumi.Input<Permission[]>,
  options: pulumi.CustomResourceOptions,
): aws.iam.Policy {
  const documentFor = (keys: Storage): pulumi.Input<string> =>
    derive({ statements: keyStatementsFor(keys, permissions, parent) }, ({ statements }) =>
      renderDocument("managed policy", statements.length > 0 ? statements : [NO_KEYS]),
    );
  const document = documentFor(storage);
  const policy = new aws.iam.Policy(name, { policy: document, tags }, options);
  if (storage.isOwnKey) showDraft(policy, document, () => documentFor({ ...storage, kmsKeyArn: KEY_ARN_PLACEHOLDER }));
  return policy;
}

/** A role with its managed policies attached. */
export function createIamRole(scope: Scope, name: string, storage: Storage, inputs: RoleInputs): IamRole {
  const { parent, tags, permissionsBoundary } = scope;
  const { trustPolicy, maxSessionDuration, permissions, formerName } = inputs;
  const optionsFor = (ending = ""): pulumi.CustomResourceOptions => ({
    parent,
    aliases: formerName && [formerName.then((former) => ({ name: former + ending }))],
  });
  // The path is stated so that it is known in a preview, also where a transform changes it.
  const role = new aws.iam.Role(
    name,
    { assumeRolePolicy: trustPolicy, path: "/", maxSessionDuration, permissionsBoundary, tags },
    optionsFor(),
  );
  const attach = ({ arn }: aws.iam.Policy, ending = ""): pulumi.Resource =>
    new aws.iam.RolePolicyAttachment(name + ending, { role: role.name, policyArn: arn }, optionsFor(ending));

  const keyGrant = namesKeys(storage)
    ? attach(createKeyPolicy(scope, name + KEY_ENDING, storage, permissions, optionsFor(KEY_ENDING)), KEY_ENDING)
    : undefined;
  // With no policy for keys, the main one holds the earlier keys. It lets go of them only once that policy is attached.
  const keyStatements = keyGrant ? [] : keyStatementsFor(storage, permissions, parent);
  const policy = new aws.iam.Policy(
    name,
    { policy: managedPolicy(inputs.statements, keyStatements), tags },
    { ...optionsFor(), dependsOn: keyGrant },
  );
  const roleArn = deriveInAccount(parent, { path: role.path, name: role.name }, (account, known) =>
    iamArn(account, `role${known.path ?? "/"}${known.name}`),
  );
  return { arn: after(attach(policy), roleArn), name: role.name, policyArn: policy.arn, permissions, keyGrant };
}

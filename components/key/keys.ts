import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { z } from "zod";
import type { Statement } from "../../core/iam/statement";
import { DISTRIBUTION_ARN_PLACEHOLDER } from "../../core/review/policy-draft";
import type { Problem } from "../../core/settings/problems";
import { setOf } from "../../core/settings/schema";
import { iamArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { cdnDecryptStatement, keyOwnerStatement } from "../../policies/service-statements";
import { deriveInAccount } from "../framework/account";
import type { ChangeCheck } from "../framework/change-warning";
import { type Checked, countsWhenOff, type ShapeOf } from "../framework/check-args";
import { knownValue } from "../framework/derive";
import * as field from "../framework/fields";
import { lostKeys } from "../framework/lost-access";
import { resourceStem } from "../framework/names";
import { sameRegionChecks } from "../framework/placement";
import { showDraft } from "../framework/policy-draft";
import { type Scope, subScope } from "../framework/scope";
import type { KmsArgs } from "./args";
import { keyStatementsFor, type Storage } from "./grants";

/** As many as surely fit one managed policy. */
const MAX_PREVIOUS_KEYS = 25;

export const previousKeyArns = countsWhenOff(setOf(field.keyArn, "key ARNs", 0, MAX_PREVIOUS_KEYS).optional());

export const kmsSchema = z.object({
  enabled: field.enabled,
  keyArn: field.givenOrNot(field.keyArn),
  previousKeyArns,
} satisfies ShapeOf<KmsArgs>);

export type CheckedKms = Checked<KmsArgs, z.output<typeof kmsSchema>>;

/** The longest that KMS waits before it deletes a key, and with it every file under that key. */
const DELETION_WINDOW_DAYS = 30;

const UNRETAINED_KEY: Problem = {
  path: ["kms"],
  message:
    "if dropbucket 0.1.0 made the old key and last deployed this stack, this change deletes that key or resets its " +
    "policy. In that case, first deploy once with kms as it was.",
};

export interface Keys extends Pick<Storage, "kmsKeyArn" | "isOwnKey" | "previousKeyArns"> {
  /** Set where the key is ours, so that its policy is ours to write. */
  allowDistribution?(distributionArn: pulumi.Input<string>): pulumi.Resource;
}

/** The keys of earlier files, unless the list is plainly empty. */
export function previousKeysOf(arns: pulumi.Input<string[]> | undefined): pulumi.Input<string[]> | undefined {
  return Array.isArray(arns) && arns.length === 0 ? undefined : arns;
}

export function keyChecks(scope: Scope, kms: CheckedKms | undefined): pulumi.Output<void>[] {
  return sameRegionChecks(scope, ["kms", "keyArn"], kms?.keyArn);
}

function createOwnKey(outer: Scope): Keys {
  const { name, parent, tags } = subScope(outer, "UploadKey");
  const stem = resourceStem(name);
  // Even with forceDestroy: Pulumi cannot tell a destroy from a change of key, after which files still need this one.
  // Deleting the key's policy would write the default one, and shut CloudFront out of those files.
  const retained = { parent, retainOnDelete: true };
  const key = new aws.kms.Key(
    stem,
    {
      description: `Encrypts the uploads of ${stem}`,
      enableKeyRotation: true,
      deletionWindowInDays: DELETION_WINDOW_DAYS,
      tags,
    },
    retained,
  );
  const documentFor = (distributionArn: pulumi.Input<string>): pulumi.Output<string> =>
    deriveInAccount(parent, { distributionArn }, (account, known) =>
      renderDocument("resource policy", [
        keyOwnerStatement(iamArn(account, "root")),
        cdnDecryptStatement(known.distributionArn),
      ]),
    );
  return {
    kmsKeyArn: key.arn,
    isOwnKey: true,
    // The policy is a resource apart, because the distribution is declared after the key.
    allowDistribution(distributionArn) {
      const document = documentFor(distributionArn);
      const policy = new aws.kms.KeyPolicy(stem, { keyId: key.keyId, policy: document }, retained);
      showDraft(policy, document, () => documentFor(DISTRIBUTION_ARN_PLACEHOLDER));
      return policy;
    },
  };
}

/** The key for new files, which is made here unless the user has one, and the keys of earlier files. */
export function createKeys(scope: Scope, kms: CheckedKms | undefined): Keys {
  const previousKeyArns = previousKeysOf(kms?.previousKeyArns);
  if (!kms || kms.enabled === false) return { previousKeyArns };
  return { previousKeyArns, ...(kms.keyArn === undefined ? createOwnKey(scope) : { kmsKeyArn: kms.keyArn }) };
}

/** What the policies of the user's own keys must hold. */
export function keyOwnerStatements(
  { parent }: Scope,
  kms: CheckedKms | undefined,
  storage: Storage,
  { roleArns, distributionArn }: { roleArns: pulumi.Input<string>[]; distributionArn?: pulumi.Output<string> },
): { key?: pulumi.Output<Statement>; keyForCdn?: pulumi.Output<Statement> } {
  const use = kms?.keyArn && roleArns.length > 0 ? keyStatementsFor(storage, ["write"], parent) : undefined;
  return {
    key:
      use &&
      pulumi.all([use, pulumi.all(roleArns)]).apply(
        ([[current], AWS]): Statement => ({
          ...current,
          Sid: undefined,
          Effect: "Allow",
          Principal: { AWS },
          Resource: "*",
        }),
      ),
    keyForCdn: kms?.keyArn || storage.previousKeyArns ? distributionArn?.apply(cdnDecryptStatement) : undefined,
  };
}

/** For the bucket, and then for its encryption: a file stays under the key that it was written with. */
export function warnOfLostKey(
  keys: Keys,
  settings: { forceDestroy: pulumi.Input<boolean>; cdn?: object },
): ChangeCheck {
  // Pulumi reads retainOnDelete from the deployed state, and a hook cannot see it. So go by the settings under which
  // 0.1.0 left it off. Where this deploy changes forceDestroy, the bucket's own update tells what it was.
  let hadForceDestroy = settings.forceDestroy;
  return async (before) => {
    hadForceDestroy = before.forceDestroy ?? hadForceDestroy;
    const oldKey = (await knownValue(before.rules))?.[0]?.applyServerSideEncryptionByDefault?.kmsMasterKeyId;
    if (!oldKey || oldKey === (await knownValue(keys.kmsKeyArn))) return [];
    const mayBeUnretained = settings.cdn !== undefined || (await knownValue(hadForceDestroy));
    return [...(await lostKeys([oldKey], keys)), ...(mayBeUnretained ? [UNRETAINED_KEY] : [])];
  };
}

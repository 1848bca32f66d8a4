import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { z } from "zod";
import type { Statement } from "../../core/iam/statement";
import { DISTRIBUTION_ARN_PLACEHOLDER } from "../../core/review/policy-draft";
import { quote } from "../../core/settings/problems";
import { setOf } from "../../core/settings/schema";
import { iamArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { cdnDecryptStatement, keyOwnerStatement } from "../../policies/service-statements";
import { BUCKET } from "../changes/bucket";
import type { Past } from "../changes/guard";
import { type Change, shortened } from "../changes/refusal";
import { deriveInAccount } from "../framework/account";
import { type Checked, countsWhenOff, type ShapeOf } from "../framework/check-args";
import { derive } from "../framework/derive";
import * as field from "../framework/fields";
import { settingsError } from "../framework/findings";
import { resourceStem } from "../framework/names";
import { sameRegionChecks } from "../framework/placement";
import { showDraft } from "../framework/policy-draft";
import { type Scope, subScope, TYPE_TOKENS } from "../framework/scope";
import type { KmsArgs } from "./args";
import { type BucketKeys, keyStatementsFor, type Storage } from "./grants";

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

const OWN_KEY = `${TYPE_TOKENS.UploadKey}$aws:kms/key:Key`;
const OWN_KEY_POLICY = `${TYPE_TOKENS.UploadKey}$aws:kms/keyPolicy:KeyPolicy`;

export interface Keys extends BucketKeys {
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

function createOwnKey(outer: Scope): Omit<Keys, "deployedKeyArns"> {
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

function wantsOwnKey(kms: CheckedKms | undefined): boolean {
  return kms !== undefined && kms.enabled !== false && kms.keyArn === undefined;
}

/** The key for new files, which is made here unless the user has one, and the keys of earlier files. */
export function createKeys(scope: Scope, kms: CheckedKms | undefined, deployedKeyArns: Promise<string[]>): Keys {
  const earlier = { previousKeyArns: previousKeysOf(kms?.previousKeyArns), deployedKeyArns };
  return { ...earlier, ...(wantsOwnKey(kms) ? createOwnKey(scope) : { kmsKeyArn: kms?.keyArn }) };
}

/** What the policies of the keys that the component does not manage must hold. */
export function keyOwnerStatements(
  { parent }: Scope,
  kms: CheckedKms | undefined,
  storage: Storage,
  { roleArns, distributionArn }: { roleArns: pulumi.Input<string>[]; distributionArn?: pulumi.Output<string> },
): Record<"key" | "keyForCdn", pulumi.Input<Statement | undefined>> {
  const forRoles = (): pulumi.Input<Statement> =>
    derive(
      { use: keyStatementsFor(storage, ["write"], parent), AWS: roleArns },
      ({ use: [current], AWS }): Statement => ({
        ...current,
        Sid: undefined,
        Effect: "Allow",
        Principal: { AWS },
        Resource: "*",
      }),
    );
  const forCdn = (arn: pulumi.Output<string>): pulumi.Input<Statement | undefined> =>
    derive({ use: keyStatementsFor(storage, ["read"], parent), arn }, (known) =>
      known.use.length > (storage.isOwnKey ? 1 : 0) ? cdnDecryptStatement(known.arn) : undefined,
    );
  return {
    key: kms?.keyArn && roleArns.length > 0 ? forRoles() : undefined,
    keyForCdn: distributionArn && forCdn(distributionArn),
  };
}

/** The ARN of the key that the component made, if it has one and keeps it. */
export function ownKeyOf({ state, component }: Past, kms: CheckedKms | undefined): string | undefined {
  return wantsOwnKey(kms) ? state.child(component, OWN_KEY)?.outputs.arn : undefined;
}

/** Pulumi takes `retainOnDelete` from the state, where 0.1.0 left it off the key's policy, and with forceDestroy the key. */
function refuseUnretainedKey({ subject }: Scope, { state, component }: Past, kms: CheckedKms | undefined): void {
  const isFirstRelease = component?.outputs.clientConfig && !component.outputs.backendPolicy;
  if (!isFirstRelease || wantsOwnKey(kms)) return;
  const [key, policy, bucket] = [OWN_KEY, OWN_KEY_POLICY, BUCKET].map((it) => state.child(component, it));
  if (!key || !(policy || bucket?.outputs.forceDestroy)) return;
  const message =
    `would delete the key ${quote(key.outputs.arn)} or reset its policy, as dropbucket 0.1.0 last deployed it, ` +
    "and the files under it would be locked. First deploy once with kms as it was.";
  throw settingsError(subject, [{ path: ["kms"], message }]);
}

/** `before` has the keys that stored files may be under. */
export function keyChanges(
  scope: Scope,
  past: Past,
  { kms, cdn }: { kms?: CheckedKms; cdn?: object },
  before: { keyArns: string[]; hasCdn: boolean },
): Change[] {
  refuseUnretainedKey(scope, past, kms);
  const unmanaged = before.keyArns.filter((arn) => arn !== ownKeyOf(past, kms));
  if (!cdn || before.hasCdn || unmanaged.length === 0) return [];
  return [
    {
      entry: `cdn for files under ${shortened(unmanaged)}: off -> on`,
      harm:
        `CloudFront could not serve the files under ${unmanaged.map(quote).join(", ")}, as the component does not write ` +
        "that key's policy. After the deploy, add the requiredStatements.keyForCdn output to it.",
    },
  ];
}

import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { DISTRIBUTION_ARN_PLACEHOLDER } from "../../core/review/policy-draft";
import { bucketArn } from "../../policies/arns";
import { bucketStatements } from "../../policies/bucket-policy";
import { renderDocument } from "../../policies/document";
import { type ScanGate, scanGateStatements } from "../../policies/malware-scan";
import { cdnReadStatements } from "../../policies/service-statements";
import { after, deriveInAccount } from "../framework/account";
import type { InputsOf } from "../framework/derive";
import { blaming } from "../framework/findings";
import { waitFor } from "../framework/gate";
import { resourceStem } from "../framework/names";
import { showDraft } from "../framework/policy-draft";
import { retainedUnless } from "../framework/retention";
import type { Scope } from "../framework/scope";
import type { UploadBucketPolicyArgs } from "./args";
import { extraStatements } from "./extra-policy";
import type { CheckedPolicy } from "./settings";

/** What the policy takes from other features. */
export interface PolicyUse
  extends Pick<UploadBucketPolicyArgs, "bucketName" | "roles" | "distributionArn" | "distributionPrefix"> {
  scanGate?: InputsOf<ScanGate>;
}

function documentOf(
  { subject, parent }: Scope,
  { preventOverwrite, extraBucketPolicy }: CheckedPolicy,
  { bucketName, roles, distributionArn, distributionPrefix, scanGate }: PolicyUse,
): pulumi.Output<string> {
  const inputs = {
    bucketName,
    roles,
    preventOverwrite,
    distributionArn,
    distributionPrefix,
    scanGate,
    extraBucketPolicy,
  };
  return deriveInAccount(parent, inputs, ({ partition }, known) =>
    blaming(subject, ["extraBucketPolicy"], () => {
      const arn = bucketArn(partition, known.bucketName);
      return renderDocument("bucket policy", [
        ...bucketStatements(arn, known.roles, known.preventOverwrite, known.scanGate !== undefined),
        ...(known.distributionArn ? cdnReadStatements(arn, known.distributionPrefix ?? "", known.distributionArn) : []),
        ...(known.scanGate ? scanGateStatements(arn, known.scanGate) : []),
        ...extraStatements(known.extraBucketPolicy, arn),
      ]);
    }),
  );
}

/** Returns the bucket's name, once the policy is written. */
export function createBucketPolicy(scope: Scope, settings: CheckedPolicy, use: PolicyUse): pulumi.Output<string> {
  const { name, parent } = scope;
  const { extraBucketPolicy, forceDestroy } = settings;
  const { bucketName, roles } = use;
  const document = documentOf(scope, settings, use);
  // Only a user's statements or many roles can spoil it, and that shows only once the bucket has its name.
  if (extraBucketPolicy || !Array.isArray(roles) || roles.length > 1) waitFor(parent, [document]);
  const policy = new aws.s3.BucketPolicy(
    resourceStem(name),
    { bucket: bucketName, policy: document },
    retainedUnless(forceDestroy, parent),
  );
  if (use.distributionArn) {
    showDraft(policy, document, () =>
      documentOf(scope, settings, { ...use, distributionArn: DISTRIBUTION_ARN_PLACEHOLDER }),
    );
  }
  return after(policy, bucketName);
}

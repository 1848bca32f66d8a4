import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
import { bucketArn } from "../../policies/arns";
import { bucketStatements } from "../../policies/bucket-policy";
import { renderDocument } from "../../policies/document";
import { extraStatements } from "../../policies/extra-policy";
import { cdnReadStatement } from "../../policies/service-statements";
import { after, deriveInAccount } from "../framework/account";
import { type Checked, checkArgs } from "../framework/check-args";
import { gated, heldOutputs, waitFor } from "../framework/gate";
import { resourceStem } from "../framework/names";
import { blaming, subjectOf } from "../framework/report";
import { retainedUnless } from "../framework/retention";
import type { UploadBucketPolicyArgs } from "../part-args";
import { uploadBucketPolicySchema } from "../schema";

type PolicySettings = Omit<Checked<UploadBucketPolicyArgs, z.output<typeof uploadBucketPolicySchema>>, "roles"> &
  Pick<UploadBucketPolicyArgs, "roles">;

/** Returns the bucket's name, once the policy is written. */
export function createBucketPolicy(
  subject: string,
  name: string,
  settings: PolicySettings,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const { bucketName, forceDestroy, ...inputs } = settings;
  const document = deriveInAccount(parent, { ...inputs, bucketName }, ({ partition }, known) =>
    blaming(subject, ["extraBucketPolicy"], () => {
      const arn = bucketArn(partition, known.bucketName);
      const { distributionArn, distributionPrefix = "" } = known;
      return renderDocument("bucket policy", [
        ...bucketStatements(arn, known.roles, known.preventOverwrite),
        ...(distributionArn ? [cdnReadStatement(arn, distributionPrefix, distributionArn)] : []),
        ...extraStatements(known.extraBucketPolicy, arn),
      ]);
    }),
  );
  // Only a user's statements or many roles can spoil it, and that shows only once the bucket has its name.
  const isPlain = !inputs.extraBucketPolicy && Array.isArray(inputs.roles) && inputs.roles.length <= 1;
  if (!isPlain) waitFor(parent, [document]);
  const policy = new aws.s3.BucketPolicy(
    resourceStem(name),
    { bucket: bucketName, policy: document },
    retainedUnless(forceDestroy, parent),
  );

  return after(policy, bucketName);
}

/** The bucket's one policy. It denies plain HTTP, and holds each role to its permissions' actions. */
export class UploadBucketPolicy extends pulumi.ComponentResource {
  /** The bucket's name. What uses it waits until the policy is written. */
  readonly bucketName: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketPolicyArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const subject = subjectOf("UploadBucketPolicy", name);
    const { settings, pending } = checkArgs(subject, args, uploadBucketPolicySchema, () => {});
    super("dropbucket:index:UploadBucketPolicy", name, {}, gated(opts));
    waitFor(this, pending);

    this.bucketName = createBucketPolicy(subject, name, settings, this);
    this.registerOutputs(heldOutputs(this));
  }
}

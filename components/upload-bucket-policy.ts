import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { bucketArn } from "../policies/arns";
import { bucketStatements } from "../policies/bucket-policy";
import { renderDocument } from "../policies/document";
import { extraStatements } from "../policies/extra-policy";
import { resourceStem } from "../policies/names";
import { cdnReadStatement } from "../policies/service-statements";
import type { UploadBucketPolicyArgs } from "./args/parts";
import { checkArgs } from "./checks/check-args";
import { gated, heldOutputs, waitFor } from "./checks/gate";
import { blaming, subjectOf } from "./checks/report";
import { uploadBucketPolicySchema } from "./checks/schemas";
import { after, deriveInAccount } from "./support/account";
import { retainedUnless } from "./support/retention";

/** The bucket's one policy. It denies plain HTTP, and holds each role to its permissions' actions. */
export class UploadBucketPolicy extends pulumi.ComponentResource {
  /** The bucket's name. What uses it waits until the policy is written. */
  readonly bucketName: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketPolicyArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const subject = subjectOf("UploadBucketPolicy", name);
    const { settings, pending } = checkArgs(subject, args, uploadBucketPolicySchema, () => {});
    super("dropbucket:index:UploadBucketPolicy", name, {}, gated(opts));

    const { bucketName, forceDestroy, ...inputs } = settings;
    const document = deriveInAccount(this, { ...inputs, bucketName }, ({ partition }, known) =>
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
    waitFor(this, [...pending, document]);
    const policy = new aws.s3.BucketPolicy(
      resourceStem(name),
      { bucket: bucketName, policy: document },
      retainedUnless(forceDestroy, this),
    );

    this.bucketName = after(policy, bucketName);
    this.registerOutputs(heldOutputs(this));
  }
}

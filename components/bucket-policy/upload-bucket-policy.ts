import type * as pulumi from "@pulumi/pulumi";
import { CheckedComponent } from "../framework/component";
import type { Definition, OutputsOf } from "../framework/definition";
import type { UploadBucketPolicyArgs } from "./args";
import { createBucketPolicy } from "./bucket-policy";
import { type CheckedUploadBucketPolicy, uploadBucketPolicySchema } from "./settings";

const UPLOAD_BUCKET_POLICY: Definition<typeof uploadBucketPolicySchema, CheckedUploadBucketPolicy> = {
  type: "UploadBucketPolicy",
  schema: uploadBucketPolicySchema,
  create: (scope, settings): OutputsOf<UploadBucketPolicy> => ({
    bucketName: createBucketPolicy(scope, settings, settings),
  }),
};

/** The bucket's one policy. It denies plain HTTP, and holds each role to its permissions' actions. */
export class UploadBucketPolicy extends CheckedComponent {
  /** The bucket's name. What uses it waits until the policy is written. */
  declare readonly bucketName: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketPolicyArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(UPLOAD_BUCKET_POLICY, name, args, opts);
  }
}

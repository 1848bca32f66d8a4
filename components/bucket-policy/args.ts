import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";

/** A role that the bucket policy holds to its permissions. */
export interface HeldRoleArgs {
  /** The role's ARN. */
  roleArn: pulumi.Input<string>;
  /** All that the role may ever do in the bucket. */
  permissions: pulumi.Input<pulumi.Input<Permission>[]>;
}

/** The settings of a bucket's one policy. */
export interface UploadBucketPolicyArgs {
  /** The bucket. An `UploadBucket`'s `bucketName` also orders the policy after the bucket's other settings. */
  bucketName: pulumi.Input<string>;
  /** The roles that browsers use. */
  roles: pulumi.Input<pulumi.Input<HeldRoleArgs>[]>;
  /**
   * Refuse those roles an upload to a key that exists.
   * @default false
   */
  preventOverwrite?: pulumi.Input<boolean>;
  /** The ARN of a CloudFront distribution that may read files. */
  distributionArn?: pulumi.Input<string>;
  /**
   * Where that distribution may read.
   * @default the whole bucket
   */
  distributionPrefix?: pulumi.Input<string>;
  /** A policy document as JSON text, merged in. `{bucketArn}` stands for the bucket's ARN. */
  extraBucketPolicy?: pulumi.Input<string>;
  /**
   * Let a destroy remove the policy.
   * @default false
   */
  forceDestroy?: pulumi.Input<boolean>;
  /**
   * Harmful changes that you mean to make. A refusal gives the entries, and each serves for one change.
   * @default []
   */
  acceptChanges?: pulumi.Input<pulumi.Input<string>[]>;
}

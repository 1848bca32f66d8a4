import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../core/config/permissions";
import type { AccessLogsArgs, CorsRuleArgs, VersioningArgs } from "./feature-args";
import type { IdentityArgs } from "./identity/args";

/** The settings of a private bucket that browsers may call. */
export interface UploadBucketArgs {
  /** Sites that may call the bucket. Required, unless you give `corsRules`. */
  origins?: pulumi.Input<pulumi.Input<string>[]>;
  /** Response headers that pages may read, beyond those that the client needs. */
  exposeHeaders?: pulumi.Input<pulumi.Input<string>[]>;
  /** Full control of CORS, in place of `origins` and `exposeHeaders`. */
  corsRules?: pulumi.Input<pulumi.Input<CorsRuleArgs>[]>;
  /**
   * What pages do with the bucket, which settles the methods that CORS allows.
   * @default ["write", "read"]
   */
  permissions?: pulumi.Input<pulumi.Input<Permission>[]>;
  /**
   * The bucket's name.
   * @default auto-named
   */
  bucketName?: pulumi.Input<string>;
  /**
   * Discard the parts of an unfinished upload after this many days.
   * @default 2
   */
  abortIncompleteUploadsAfterDays?: pulumi.Input<number>;
  /**
   * Let a destroy delete the bucket with its files.
   * @default false
   */
  forceDestroy?: pulumi.Input<boolean>;
  /** Encrypt files with this KMS key. */
  kmsKeyArn?: pulumi.Input<string>;
  /** Keep replaced and deleted files as old versions. */
  versioning?: VersioningArgs;
  /** Delete files this many days after their upload. */
  expireAfterDays?: pulumi.Input<number>;
  /**
   * Where `expireAfterDays` applies. Each prefix counts up to its first placeholder.
   * @default the whole bucket
   */
  expirePrefixes?: pulumi.Input<pulumi.Input<string>[]>;
  /**
   * Turn on S3 Transfer Acceleration.
   * @default false
   */
  accelerate?: boolean;
  /** Write server access logs to another bucket. */
  accessLogs?: AccessLogsArgs;
  /** Tags for the bucket. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}

/** The settings of an IAM OIDC provider. */
export interface IdentityProviderArgs {
  /** The issuer and its audiences. `subjects` and `requiredTags` matter only to a role, so one object can serve both. */
  identity: IdentityArgs;
  /** Tags for the provider. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}

/** The settings of a role that signed-in users assume. */
export interface UploadRoleArgs {
  /** Who may assume the role. Give `providerArn` for any issuer but Google, such as an `IdentityProvider`'s `arn`. */
  identity: IdentityArgs;
  /** The bucket that the role reaches. */
  bucketName: pulumi.Input<string>;
  /**
   * Where a user's files go.
   * @default "users/{sub}/"
   */
  prefix?: pulumi.Input<string>;
  /**
   * What a user may do within the prefix.
   * @default ["write", "read"]
   */
  permissions?: pulumi.Input<pulumi.Input<Permission>[]>;
  /**
   * How long a browser's credentials last.
   * @default 3600
   */
  sessionSeconds?: pulumi.Input<number>;
  /** The KMS key that the bucket encrypts with. */
  kmsKeyArn?: pulumi.Input<string>;
  /** With `kmsKeyArn`, the keys that earlier files were written under. */
  previousKeyArns?: pulumi.Input<pulumi.Input<string>[]>;
  /** The ARN of the role's permissions boundary. */
  permissionsBoundary?: pulumi.Input<string>;
  /** Tags for the role and its policies. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}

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
}

import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";

/** One CORS rule, in the shape of `aws.s3.BucketCorsConfiguration`. */
export interface CorsRuleArgs {
  /** A name for the rule. */
  id?: pulumi.Input<string>;
  /** Origins, each with at most one `*`. */
  allowedOrigins: pulumi.Input<pulumi.Input<string>[]>;
  /** Any of GET, PUT, POST, DELETE and HEAD. */
  allowedMethods: pulumi.Input<pulumi.Input<string>[]>;
  /** Request headers, each with at most one `*`. */
  allowedHeaders?: pulumi.Input<pulumi.Input<string>[]>;
  /** Response headers that pages may read. Multipart needs `ETag`. */
  exposeHeaders?: pulumi.Input<pulumi.Input<string>[]>;
  /** How long a browser may cache a preflight. */
  maxAgeSeconds?: pulumi.Input<number>;
}

/** Keeps replaced and deleted files as old versions. */
export interface VersioningArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /**
   * Delete an old version after this many days.
   * @default the folder's `expireAfterDays`, or else never
   */
  keepDays?: pulumi.Input<number>;
}

/** Server access logs. */
export interface AccessLogsArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /** Another bucket, in the same account and region. Its policy is left alone. */
  bucketName: pulumi.Input<string>;
  /**
   * What each log file's key begins with.
   * @default the upload bucket's name and a slash
   */
  prefix?: pulumi.Input<string>;
}

/** The settings of a private bucket that browsers may call. */
export interface UploadBucketArgs {
  /** Sites that may call the bucket. Required, unless you give `corsRules`. */
  origins?: pulumi.Input<pulumi.Input<string>[]>;
  /** Response headers that pages may read, beyond those that the client needs. */
  exposeHeaders?: pulumi.Input<pulumi.Input<string>[]>;
  /** Full control of CORS, in place of `origins` and `exposeHeaders`. Rules that overlap share their exposed headers. */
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
   * Where `expireAfterDays` applies. In each prefix, the fixed folders come before the placeholders.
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
  /**
   * Harmful changes that you mean to make. A refusal gives the entries, and each serves for one change.
   * @default []
   */
  acceptChanges?: pulumi.Input<pulumi.Input<string>[]>;
}

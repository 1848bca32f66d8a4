import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../core/config/permissions";
import type {
  AccessLogsArgs,
  CdnArgs,
  CorsRuleArgs,
  EventsArgs,
  KmsArgs,
  SignerArgs,
  VersioningArgs,
} from "./feature-args";
import type { AdditionalRoleArgs, IdentityArgs } from "./identity/args";

/** The settings of a whole upload stack. */
export interface BrowserUploadsArgs {
  /**
   * Sites that may call the bucket. Required, unless you give `corsRules`.
   * @example ["https://app.example.com"]
   */
  origins?: pulumi.Input<pulumi.Input<string>[]>;
  /** Response headers that pages may read, beyond those that the client needs. */
  exposeHeaders?: pulumi.Input<pulumi.Input<string>[]>;
  /** Full control of CORS, in place of `origins` and `exposeHeaders`. */
  corsRules?: pulumi.Input<pulumi.Input<CorsRuleArgs>[]>;
  /** Who may sign in. Required, unless `signer.selfHosted` is set. */
  identity?: IdentityArgs;
  /**
   * Where a user's files go. `{sub}` and `{tag:NAME}` are whole segments. With neither, all users share the folder.
   * @default "users/{sub}/"
   */
  prefix?: pulumi.Input<string>;
  /**
   * What a user may do within the prefix. `write` covers multipart, abort and resume.
   * @default ["write", "read"]
   */
  permissions?: pulumi.Input<pulumi.Input<Permission>[]>;
  /**
   * The bucket's name. Changing it replaces the bucket.
   * @default auto-named
   */
  bucketName?: pulumi.Input<string>;
  /**
   * Discard the parts of an unfinished upload after this many days. Until then it can be resumed.
   * @default 2
   */
  abortIncompleteUploadsAfterDays?: pulumi.Input<number>;
  /**
   * How long a browser's credentials last, from 900 to 43200.
   * @default 3600
   */
  sessionSeconds?: pulumi.Input<number>;
  /**
   * Let a destroy delete the bucket with its files. While false, the bucket, its key and the settings that protect it stay.
   * @default false
   */
  forceDestroy?: pulumi.Input<boolean>;
  /** Tags for every resource that takes them. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
  /** The ARN of a permissions boundary for every role. */
  permissionsBoundary?: pulumi.Input<string>;
  /** Presign uploads, with limits on size and type. Browsers then get no role. */
  signer?: SignerArgs;
  /** Encrypt files with a KMS key in place of S3's own. */
  kms?: KmsArgs;
  /** Keep replaced and deleted files as old versions. */
  versioning?: VersioningArgs;
  /**
   * Delete files under the roles' prefixes this many days after their upload.
   * @default never
   */
  expireAfterDays?: pulumi.Input<number>;
  /**
   * Refuse an upload to a key that exists.
   * @default false
   */
  preventOverwrite?: pulumi.Input<boolean>;
  /**
   * Upload through S3 Transfer Acceleration.
   * @default false
   */
  accelerate?: boolean;
  /** Write server access logs to another bucket. */
  accessLogs?: AccessLogsArgs;
  /** Tell the app of each finished upload. */
  events?: EventsArgs;
  /** Serve downloads through CloudFront. */
  cdn?: CdnArgs;
  /** More groups of users, by name. Each gets a role and a `clientConfig`, in the `roles` output. */
  additionalRoles?: Record<string, AdditionalRoleArgs>;
  /** A policy document as JSON text, merged into the bucket's one policy. `{bucketArn}` stands for the bucket's ARN. */
  extraBucketPolicy?: pulumi.Input<string>;
  /**
   * Take over the existing bucket `bucketName`, with its files. The preview stops if a setting would be lost.
   * @default false
   */
  adopt?: boolean;
}

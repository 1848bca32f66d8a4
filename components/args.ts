// The arguments that join several features.
import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../core/config/permissions";
import type { AccessLogsArgs, CorsRuleArgs, VersioningArgs } from "./bucket/args";
import type { CdnArgs } from "./cdn/args";
import type { EventsArgs } from "./events/args";
import type { KindArgs } from "./folders/args";
import type { IdentityArgs } from "./identity/args";
import type { KmsArgs } from "./key/args";
import type { MalwareScanArgs } from "./malware-scan/args";
import type { SignerArgs } from "./signer/args";

/** The settings of a whole upload stack. */
export interface BrowserUploadsArgs {
  /**
   * Sites that may call the bucket. Required, unless you give `corsRules`.
   * @example ["https://app.example.com"]
   */
  origins?: pulumi.Input<pulumi.Input<string>[]>;
  /** Response headers that pages may read, beyond those that the client needs. */
  exposeHeaders?: pulumi.Input<pulumi.Input<string>[]>;
  /** Full control of CORS, in place of `origins` and `exposeHeaders`. Rules that overlap share their exposed headers. */
  corsRules?: pulumi.Input<pulumi.Input<CorsRuleArgs>[]>;
  /** Who may sign in. Required, unless `signer.selfHosted` is set. */
  identity?: IdentityArgs;
  /**
   * Where a user's files go. `{sub}` and `{tag:NAME}` are whole segments. With neither, set `sharedPrefix`.
   * @default "users/{sub}/"
   */
  prefix?: pulumi.Input<string>;
  /**
   * Confirms that users share the files under a `prefix` with no placeholder. Without it, they cannot be given `write` or `delete` there.
   * @default false
   */
  sharedPrefix?: pulumi.Input<boolean>;
  /**
   * What a user may do within the prefix. `write` covers multipart, abort and resume.
   * @default ["write", "read"]
   */
  permissions?: pulumi.Input<pulumi.Input<Permission>[]>;
  /**
   * The bucket's name. Another name replaces the bucket, and removing the setting keeps it. `NAME-ACCOUNT-REGION-an` is an account-regional name.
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
   * Let a destroy delete the bucket with its files. While false, the bucket and the settings that protect it stay. A KMS key always stays.
   * @default false
   */
  forceDestroy?: pulumi.Input<boolean>;
  /** Tags for every resource that takes them. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
  /** The ARN of a permissions boundary for every role. */
  permissionsBoundary?: pulumi.Input<string>;
  /** Presign uploads, with limits on size and type. Browsers then get no role. */
  signer?: SignerArgs;
  /** Kinds of upload, by name, each with its own folder and limits. An upload that names none follows the other settings. */
  kinds?: Record<string, KindArgs>;
  /** Scan each new file with GuardDuty, and let nobody read it until it is found clean. */
  malwareScan?: MalwareScanArgs;
  /** Encrypt files with a KMS key in place of S3's own. */
  kms?: KmsArgs;
  /** Keep replaced and deleted files as old versions. */
  versioning?: VersioningArgs;
  /**
   * Delete the files under `prefix` this many days after their upload. A kind or an additional role sets its own.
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
  /** Tell the app of each finished upload. With `malwareScan`, of each verdict. */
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
  /**
   * Harmful changes that you mean to make. A refusal gives the entries, and each serves for one change.
   * @default []
   */
  acceptChanges?: pulumi.Input<pulumi.Input<string>[]>;
}

/** Another group of users on the same bucket. */
export interface AdditionalRoleArgs {
  /** Whose tokens may assume this role. If it reaches other people's files, give `subjects` or `requiredTags`. */
  identity: IdentityArgs;
  /** Where these users' files go, written as the main `prefix` is. */
  prefix: pulumi.Input<string>;
  /**
   * Confirms that users share the files under a `prefix` with no placeholder. Without it, they cannot be given `write` or `delete` there.
   * @default false
   */
  sharedPrefix?: pulumi.Input<boolean>;
  /**
   * What these users may do within the prefix.
   * @default ["write", "read"]
   */
  permissions?: pulumi.Input<pulumi.Input<Permission>[]>;
  /**
   * Delete the files under this `prefix` this many days after their upload. The main `expireAfterDays` does not apply.
   * @default never
   */
  expireAfterDays?: pulumi.Input<number>;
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
   * Confirms that users share the files under a `prefix` with no placeholder. Without it, they cannot be given `write` or `delete` there.
   * @default false
   */
  sharedPrefix?: pulumi.Input<boolean>;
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
  /** Keys that files are under, but that this role never had. It remembers its own. */
  previousKeyArns?: pulumi.Input<pulumi.Input<string>[]>;
  /** The ARN of the role's permissions boundary. */
  permissionsBoundary?: pulumi.Input<string>;
  /** Tags for the role and its policies. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
  /**
   * Harmful changes that you mean to make. A refusal gives the entries, and each serves for one change.
   * @default []
   */
  acceptChanges?: pulumi.Input<pulumi.Input<string>[]>;
}

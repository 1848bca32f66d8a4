import type * as pulumi from "@pulumi/pulumi";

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

/** Presigned uploads, with limits on size and type that S3 enforces. */
export interface SignerArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /**
   * The largest file.
   * @default 5 GiB
   */
  maxFileBytes?: pulumi.Input<number>;
  /**
   * Allowed types, such as `image/png` or `image/*`.
   * @default any
   */
  contentTypes?: pulumi.Input<pulumi.Input<string>[]>;
  /**
   * How long a signed URL lasts.
   * @default 900
   */
  urlSeconds?: pulumi.Input<number>;
  /**
   * Deploy no Lambda, and export `signerConfig` and `signerPolicy` for a handler on your own server.
   * @default false
   */
  selfHosted?: boolean;
  /**
   * With `selfHosted`, where your server mounts the handler: a URL, or a path on the page's own site.
   * @default "/api/uploads"
   */
  url?: pulumi.Input<string>;
}

/** Encryption with a KMS key. */
export interface KmsArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /**
   * Your own key, by its key ARN. Its policy is left alone.
   * @default a new key that rotates yearly
   */
  keyArn?: pulumi.Input<string>;
  /** Keys that earlier files were written under, which keeps those files readable. */
  previousKeyArns?: pulumi.Input<pulumi.Input<string>[]>;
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
   * @default never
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

/** Tells the app of each finished upload. Give one target, or none for a new queue. */
export interface EventsArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /** Your own standard SQS queue. Its policy is left alone. */
  queueArn?: pulumi.Input<string>;
  /** Your own standard SNS topic. Its policy is left alone. */
  topicArn?: pulumi.Input<string>;
  /** Your own Lambda function, which gains a permission for the bucket to invoke it. */
  functionArn?: pulumi.Input<string>;
}

/** Downloads through CloudFront, with the bucket still private. Give either setting, or both. */
export interface CdnArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /** The public half of the key with which your server signs download URLs: RSA 2048 or ECDSA P-256, as PEM. */
  publicKeyPem?: pulumi.Input<string>;
  /**
   * Files under this prefix are open to all.
   * @example "avatars/"
   */
  publicPrefix?: pulumi.Input<string>;
}

import type * as pulumi from "@pulumi/pulumi";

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

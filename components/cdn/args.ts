import type * as pulumi from "@pulumi/pulumi";

/** Downloads through CloudFront, with the bucket still private. Give `publicKeyPem`, `publicPrefix` or both. */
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
  /**
   * Your own host name for downloads. Point its DNS record at the `cdnDomainName` output.
   * @example "files.example.com"
   */
  domain?: pulumi.Input<string>;
  /** With `domain`: an ACM certificate for it, in us-east-1. */
  certificateArn?: pulumi.Input<string>;
}

import type * as pulumi from "@pulumi/pulumi";

/** Encryption with a KMS key. */
export interface KmsArgs {
  /**
   * Set to false to stop encrypting with KMS. Earlier files stay readable, and `previousKeyArns` still counts.
   * @default true
   */
  enabled?: boolean;
  /**
   * Your own key, by its key ARN. Its policy is left alone.
   * @default a new key that rotates yearly
   */
  keyArn?: pulumi.Input<string>;
  /** Keys that files are under, but that this stack never had. It remembers its own. */
  previousKeyArns?: pulumi.Input<pulumi.Input<string>[]>;
}

import type * as pulumi from "@pulumi/pulumi";

/** Encryption with a KMS key. */
export interface KmsArgs {
  /**
   * Set to false to stop encrypting with KMS. `previousKeyArns` still counts.
   * @default true
   */
  enabled?: boolean;
  /**
   * Your own key, by its key ARN. Its policy is left alone.
   * @default a new key that rotates yearly
   */
  keyArn?: pulumi.Input<string>;
  /** Keys that earlier files were written under, so that those files stay readable. */
  previousKeyArns?: pulumi.Input<pulumi.Input<string>[]>;
}

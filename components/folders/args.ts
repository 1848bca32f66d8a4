import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";

/** One kind of upload, such as avatars or exports. */
export interface KindArgs {
  /**
   * Where a user's files of this kind go. It may not overlap the main `prefix`, or another kind's.
   * @example "avatars/{sub}/"
   */
  prefix: pulumi.Input<string>;
  /**
   * Confirms that users share the files under a `prefix` with no placeholder. Without it, they cannot be given `write` or `delete` there.
   * @default false
   */
  sharedPrefix?: pulumi.Input<boolean>;
  /**
   * What a user may do within the prefix.
   * @default the main `permissions`
   */
  permissions?: pulumi.Input<pulumi.Input<Permission>[]>;
  /**
   * The largest file. Needs `signer`.
   * @default the signer's
   */
  maxFileBytes?: pulumi.Input<number>;
  /**
   * Allowed types, such as `image/png` or `image/*`. Needs `signer`.
   * @default the signer's
   */
  contentTypes?: pulumi.Input<pulumi.Input<string>[]>;
  /**
   * Delete files of this kind this many days after their upload. The main `expireAfterDays` does not apply.
   * @default never
   */
  expireAfterDays?: pulumi.Input<number>;
  /**
   * The `Cache-Control` header that files are stored and served with.
   * @example "public, max-age=86400"
   */
  cacheControl?: pulumi.Input<string>;
}

import { z } from "zod";
import { DEFAULT_PERMISSIONS, Permission } from "../../core/config/permissions";
import { normalizePrefix } from "../../core/folders/prefix";
import { MAX_OBJECT_BYTES } from "../../core/objects/parts";
import { checkedText, integer, matching, oneOf, setOf } from "../../core/settings/schema";
import type { ShapeOf } from "../framework/check-args";
import { offByDefault } from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { KindArgs } from "./args";
import type { Folder } from "./folders";

const KIND_NAME = /^[a-z][\w-]{0,63}$/i;

export const days = integer(1, 36_500);
const permissionList = setOf(oneOf(Object.values(Permission)), "permissions");
export const permissions = permissionList.default(DEFAULT_PERMISSIONS);
export const prefix = checkedText('a prefix such as "users/{sub}/"', normalizePrefix);
export const maxFileBytes = integer(1, MAX_OBJECT_BYTES);
export const contentTypes = setOf(
  matching(/^[\w.+-]+\/([\w.+-]+|\*)$/, 'a type such as "image/png" or "image/*"').transform((it) => it.toLowerCase()),
  "content types",
);

export const publicPrefix = matching(
  /^([\w-][\w.-]*\/)*[\w-][\w.-]*\/?$/,
  'a fixed folder of letters, digits, dots and hyphens, such as "avatars/"',
).transform((value) => value.replace(/\/?$/, "/"));

/** The main folder, which is at the root of a component's settings. The list fills in the default prefix. */
export const mainFolderShape = { prefix: prefix.optional(), sharedPrefix: offByDefault, permissions };

export const kindSchema = z.object({
  prefix,
  sharedPrefix: offByDefault,
  permissions: permissionList.optional(),
  maxFileBytes: maxFileBytes.optional(),
  contentTypes: contentTypes.optional(),
  expireAfterDays: days.optional(),
  cacheControl: matching(/^[ -~]{1,256}$/, 'up to 256 ASCII characters, such as "public, max-age=86400"').optional(),
} satisfies ShapeOf<KindArgs>);

export function kindRules(kind: Folder, hasSigner: () => boolean, findings: Findings): void {
  findings.refuse(
    kind.path,
    () =>
      !KIND_NAME.test(kind.kind ?? "") &&
      "is not a name for a kind. Use up to 64 letters, digits, hyphens and underscores, beginning with a letter.",
  );
  for (const limit of ["maxFileBytes", "contentTypes"] as const) {
    findings.refuse(
      [...kind.path, limit],
      () =>
        !hasSigner() &&
        kind[limit] !== undefined &&
        "needs a signer, as IAM cannot limit a file's size or type. Add signer: {}, or remove the limit.",
    );
  }
}

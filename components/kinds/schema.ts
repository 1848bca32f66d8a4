import { z } from "zod";
import { matching } from "../../core/settings/schema";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { KindArgs } from "./args";

export const kindSchema = z.object({
  prefix: field.prefix,
  sharedPrefix: field.offByDefault,
  permissions: field.permissionList.optional(),
  maxFileBytes: field.maxFileBytes.optional(),
  contentTypes: field.contentTypes.optional(),
  expireAfterDays: field.days.optional(),
  cacheControl: matching(/^[ -~]{1,256}$/, 'up to 256 ASCII characters, such as "public, max-age=86400"').optional(),
} satisfies ShapeOf<KindArgs>);

export type KindSettings = z.output<typeof kindSchema>;
export type CheckedKind = Checked<KindArgs, KindSettings>;

import { z } from "zod";
import { corsRulesSchema, exposeHeadersSchema, originsSchema } from "../../core/cors/schema";
import { matching, setOf } from "../../core/settings/schema";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { AccessLogsArgs, UploadBucketArgs, VersioningArgs } from "./args";

const versioning = z.object({
  enabled: field.enabled,
  keepDays: field.days.optional(),
} satisfies ShapeOf<VersioningArgs>);

const accessLogs = z.object({
  enabled: field.enabled,
  bucketName: field.bucketName,
  prefix: matching(/^[\w./=-]{0,512}$/, 'letters, digits and ./=_- alone, such as "uploads/"').optional(),
} satisfies ShapeOf<AccessLogsArgs>);

/** The settings that `UploadBucket` and `BrowserUploads` share. */
export const bucketShape = {
  origins: originsSchema.optional(),
  exposeHeaders: exposeHeadersSchema.optional(),
  corsRules: corsRulesSchema.optional(),
  permissions: field.permissions,
  bucketName: field.bucketName.optional(),
  abortIncompleteUploadsAfterDays: field.days.default(2),
  forceDestroy: field.offByDefault,
  versioning: versioning.optional(),
  expireAfterDays: field.days.optional(),
  accelerate: field.plainFlag,
  accessLogs: accessLogs.optional(),
  tags: field.tags.optional(),
};

export const uploadBucketSchema = z.object({
  ...bucketShape,
  kmsKeyArn: field.keyArn.optional(),
  expirePrefixes: setOf(field.prefix, "prefixes").default([""]),
} satisfies ShapeOf<UploadBucketArgs>);

export type BucketSettings = z.output<z.ZodObject<typeof bucketShape>>;
export type CheckedBucket = Checked<UploadBucketArgs, BucketSettings>;
export type CheckedUploadBucket = Checked<UploadBucketArgs, z.output<typeof uploadBucketSchema>>;

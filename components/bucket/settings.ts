import { z } from "zod";
import { Permission } from "../../core/config/permissions";
import { mergeCorsRules } from "../../core/cors/merge";
import { originWarning } from "../../core/cors/origins";
import { type CorsRule, multipartWarnings, originWarnings } from "../../core/cors/rules";
import { corsRulesSchema, exposeHeadersSchema, fitsS3, OVER_S3_LIMIT, originsSchema } from "../../core/cors/schema";
import { type Problem, quote } from "../../core/settings/problems";
import { matching, setOf } from "../../core/settings/schema";
import { storedCorsRules } from "../../policies/cors";
import { acceptChanges } from "../changes/refusal";
import * as folderField from "../folders/settings";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { AccessLogsArgs, UploadBucketArgs, VersioningArgs } from "./args";

const versioning = z.object({
  enabled: field.enabled,
  keepDays: folderField.days.optional(),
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
  permissions: folderField.permissions,
  bucketName: field.bucketName.optional(),
  abortIncompleteUploadsAfterDays: folderField.days.default(2),
  forceDestroy: field.offByDefault,
  versioning: versioning.optional(),
  expireAfterDays: folderField.days.optional(),
  accelerate: field.plainFlag,
  accessLogs: accessLogs.optional(),
  tags: field.tags.optional(),
  acceptChanges,
};

export const uploadBucketSchema = z.object({
  ...bucketShape,
  kmsKeyArn: field.keyArn.optional(),
  expirePrefixes: setOf(folderField.prefix, "prefixes").default([""]),
} satisfies ShapeOf<UploadBucketArgs>);

export type BucketSettings = z.output<z.ZodObject<typeof bucketShape>>;
export type CheckedBucket = Checked<UploadBucketArgs, BucketSettings>;
export type CheckedUploadBucket = Checked<UploadBucketArgs, z.output<typeof uploadBucketSchema>>;

/** The sites that may call the bucket, however CORS was given. */
export function originsOf({ origins, corsRules }: Pick<BucketSettings, "origins" | "corsRules">): string[] {
  return origins ?? [...new Set(corsRules?.flatMap((rule) => rule.allowedOrigins))];
}

/** `presigned` tells whether a signer signs the requests, which then need fewer headers. */
export function corsRules(settings: BucketSettings, findings: Findings, presigned: () => boolean): void {
  findings.refuse(
    ["origins"],
    () =>
      !settings.origins &&
      !settings.corsRules &&
      'is missing. List the sites that upload, such as ["https://app.example.com"], or give corsRules.',
  );
  for (const derived of ["origins", "exposeHeaders"] as const) {
    findings.refuse(
      [derived],
      () => settings[derived] && settings.corsRules && "would be ignored beside corsRules. Give one or the other.",
    );
  }
  findings.check([], () => {
    const given = settings.corsRules ? "corsRules" : "origins";
    const cause = settings.corsRules ? "once overlapping rules share their exposeHeaders" : "with exposeHeaders";
    findings.refuse(
      [given],
      () =>
        !fitsS3(storedCorsRules(settings, Object.values(Permission))) &&
        `makes, ${cause}, a CORS configuration ${OVER_S3_LIMIT}`,
    );
  });
  findings.check(["origins"], () => {
    for (const [index, origin] of (settings.origins ?? []).entries()) {
      findings.warn(["origins", index], () => originWarning(origin));
    }
  });

  const warnOfRules = (find: (rules: CorsRule[]) => Problem[]): void =>
    findings.check(["corsRules"], () => {
      for (const { path, message } of settings.corsRules ? find(settings.corsRules) : []) {
        findings.warn(["corsRules", ...path], () => message);
      }
    });
  warnOfRules(originWarnings);
  warnOfRules((rules) =>
    settings.permissions.includes("write") ? multipartWarnings(mergeCorsRules(rules), presigned()) : [],
  );
}

export function storageRules(settings: BucketSettings, findings: Findings): void {
  findings.refuse(
    ["accelerate"],
    () =>
      settings.accelerate &&
      settings.bucketName?.includes(".") &&
      `cannot work for ${quote(settings.bucketName)}, as the name has a dot. Use hyphens, or turn accelerate off.`,
  );
  findings.refuse(
    ["accessLogs", "bucketName"],
    () =>
      settings.accessLogs &&
      settings.accessLogs.bucketName === settings.bucketName &&
      "is the upload bucket itself, which would log its own logs without end. Name another bucket.",
  );
}

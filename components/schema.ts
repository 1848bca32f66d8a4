// The schemas that join several features.
import { z } from "zod";
import type { AdditionalRoleArgs, BrowserUploadsArgs, UploadRoleArgs } from "./args";
import { bucketShape } from "./bucket/schema";
import { policyShape } from "./bucket-policy/schema";
import { cdnSchema } from "./cdn/schema";
import { eventsSchema } from "./events/schema";
import type { Checked, ShapeOf } from "./framework/check-args";
import * as field from "./framework/fields";
import { identitySchema } from "./identity/schema";
import { kmsSchema, previousKeyArns } from "./key/schema";
import { kindSchema } from "./kinds/schema";
import { malwareScanSchema } from "./malware-scan/schema";
import { roleShape } from "./role/schema";
import { signerSchema } from "./signer/schema";

const additionalRoleSchema = z.object({
  identity: identitySchema,
  prefix: field.prefix,
  sharedPrefix: field.offByDefault,
  permissions: field.permissions,
} satisfies ShapeOf<AdditionalRoleArgs>);

export const browserUploadsSchema = z.object({
  ...bucketShape,
  identity: identitySchema.optional(),
  ...roleShape,
  ...policyShape,
  signer: signerSchema.optional(),
  kinds: z.record(z.string(), kindSchema).optional(),
  malwareScan: malwareScanSchema.optional(),
  kms: kmsSchema.optional(),
  events: eventsSchema.optional(),
  cdn: cdnSchema.optional(),
  additionalRoles: z.record(z.string(), additionalRoleSchema).optional(),
  adopt: field.plainFlag,
} satisfies ShapeOf<BrowserUploadsArgs>);

export const uploadRoleSchema = z.object({
  ...roleShape,
  identity: identitySchema,
  bucketName: field.bucketName,
  kmsKeyArn: field.givenOrNot(field.keyArn),
  previousKeyArns,
} satisfies ShapeOf<UploadRoleArgs>);

/** Clean, plain values, as the rules see them. */
export type Settings = z.output<typeof browserUploadsSchema>;

/** Clean values that may still be outputs, as the steps see them. */
export type CheckedSettings = Checked<BrowserUploadsArgs, Settings>;
export type CheckedUploadRole = Checked<UploadRoleArgs, z.output<typeof uploadRoleSchema>>;

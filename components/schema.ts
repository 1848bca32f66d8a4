// The schemas that join several features.

import { z } from "zod";
import type { AdditionalRoleArgs, BrowserUploadsArgs, UploadRoleArgs } from "./args";
import { bucketShape } from "./bucket/settings";
import { policyShape } from "./bucket-policy/settings";
import { cdnSchema } from "./cdn/settings";
import { acceptChanges } from "./changes/refusal";
import { eventsSchema } from "./events/settings";
import * as folderField from "./folders/settings";
import type { Checked, ShapeOf } from "./framework/check-args";
import * as field from "./framework/fields";
import { identitySchema } from "./identity/settings";
import { kmsSchema, previousKeyArns } from "./key/keys";
import { malwareScanSchema } from "./malware-scan/scanner";
import { roleShape } from "./role/settings";
import { signerSchema } from "./signer/settings";

const additionalRoleSchema = z.object({
  identity: identitySchema,
  prefix: folderField.prefix,
  sharedPrefix: field.offByDefault,
  permissions: folderField.permissions,
  expireAfterDays: folderField.days.optional(),
} satisfies ShapeOf<AdditionalRoleArgs>);

export const browserUploadsSchema = z.object({
  ...bucketShape,
  identity: identitySchema.optional(),
  ...roleShape,
  ...policyShape,
  signer: signerSchema.optional(),
  kinds: z.record(z.string(), folderField.kindSchema).optional(),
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
  acceptChanges,
} satisfies ShapeOf<UploadRoleArgs>);

/** Clean, plain values, as the rules see them. */
export type Settings = z.output<typeof browserUploadsSchema>;

/** Clean values that may still be outputs, as the steps see them. */
export type CheckedSettings = Checked<BrowserUploadsArgs, Settings>;
export type CheckedUploadRole = Checked<UploadRoleArgs, z.output<typeof uploadRoleSchema>>;

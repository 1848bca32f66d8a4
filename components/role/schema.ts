import { DEFAULT_PREFIX } from "../../core/folders/folder";
import { integer } from "../../core/settings/schema";
import * as field from "../framework/fields";

/** The settings that `UploadRole` and `BrowserUploads` share. */
export const roleShape = {
  prefix: field.prefix.default(DEFAULT_PREFIX),
  sharedPrefix: field.offByDefault,
  permissions: field.permissions,
  sessionSeconds: integer(900, 43_200).default(3600),
  permissionsBoundary: field.arn("iam", "policy/[!-~]+", "a managed policy", ":ACCOUNT:policy/NAME").optional(),
  tags: field.tags.optional(),
};

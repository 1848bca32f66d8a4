import { z } from "zod";
import { quote } from "../../core/settings/problems";
import { integer, matching } from "../../core/settings/schema";
import { DEFAULT_MAX_FILE_BYTES, DEFAULT_URL_SECONDS, MAX_URL_SECONDS } from "../../core/signer/deployment";
import { WORK_FOLDER } from "../../core/signer/work-folder";
import { type Folder, isWritable } from "../folders/folders";
import * as folderField from "../folders/settings";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { SignerArgs } from "./args";

const MAX_ORIGINS = 100;
const MAX_ORIGIN_LENGTH = 253;

export const signerSchema = z.object({
  enabled: field.enabled,
  maxFileBytes: folderField.maxFileBytes.default(DEFAULT_MAX_FILE_BYTES),
  contentTypes: folderField.contentTypes.optional(),
  urlSeconds: integer(1, MAX_URL_SECONDS).default(DEFAULT_URL_SECONDS),
  selfHosted: field.plainFlag,
  url: matching(/^(https?:\/\/|\/(?!\/))[^\s?#]*$/, 'a URL with no query, or a path such as "/api/uploads"').optional(),
} satisfies ShapeOf<SignerArgs>);

export type SignerSettings = z.output<typeof signerSchema>;
export type CheckedSigner = Checked<SignerArgs, SignerSettings>;

export function signerRules(
  signer: SignerSettings,
  folders: Folder[],
  origins: () => string[],
  findings: Findings,
): void {
  findings.refuse(
    ["signer", "url"],
    () =>
      signer.url !== undefined &&
      !signer.selfHosted &&
      "applies only to a signer on your own server. Set signer.selfHosted, or remove it.",
  );
  findings.refuse(["origins"], () => {
    if (signer.selfHosted) return undefined;
    const partial = origins().find((origin) => origin !== "*" && origin.includes("*"));
    return (
      partial &&
      `${quote(partial)} has a wildcard, and the signer's function URL takes whole origins. List each site, or use signer.selfHosted.`
    );
  });
  findings.refuse(["origins"], () => {
    if (signer.selfHosted) return undefined;
    const long = origins().find((origin) => origin.length > MAX_ORIGIN_LENGTH);
    const excess = long
      ? `${quote(long)} is too long, as the signer's function URL takes ${MAX_ORIGIN_LENGTH} characters`
      : origins().length > MAX_ORIGINS &&
        `has ${origins().length} sites, and the signer's function URL takes ${MAX_ORIGINS}`;
    return excess && `${excess}. Remove some, or use signer.selfHosted.`;
  });
  for (const folder of folders) {
    findings.refuse(
      [...folder.path, "prefix"],
      () =>
        folder.prefix.startsWith(WORK_FOLDER) &&
        `is inside ${quote(WORK_FOLDER)}, which is the signer's own folder. Use another name.`,
    );
  }
  for (const role of folders.filter((folder) => folder.role !== undefined)) {
    findings.refuse(
      [...role.path, "permissions"],
      () =>
        isWritable(role) &&
        'includes "write", which would bypass the signer\'s limits. List the permissions without it.',
    );
  }
}

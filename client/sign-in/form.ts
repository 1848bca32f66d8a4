import { isHeaderText, metadataHeaders } from "../../core/objects/object-key";
import { fitsInForm } from "../../core/signing/sigv4";
import type { UploaderConfig } from "../types";
import type { FileFacts } from "./session";

/**
 * Whether a small file goes as a form, rather than a PUT. Forms share one URL, and so one preflight. But they carry
 * no condition, and S3 decodes encoded metadata only in headers, as it gets a large file's.
 */
export function goesByForm(config: UploaderConfig, { name, metadata = {} }: FileFacts): boolean {
  const isPlain = Object.values(metadata).every((value) => isHeaderText(`${value}`));
  return !config.preventOverwrite && isPlain && fitsInForm(metadataHeaders(name, metadata));
}

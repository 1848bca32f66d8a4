import { isUsableKey, metadataHeaders, metadataProblem } from "../core/objects/object-key";
import { MAX_OBJECT_BYTES } from "../core/objects/parts";
import { isAddressable } from "../core/s3/lists";
import { brokenLimit } from "../core/signer/upload-limits";
import { assertPermission, rulesFor } from "./config";
import { UploadError } from "./errors";
import type { FileFacts } from "./sign-in/session";
import type { DownloadOptions, UploaderConfig, UploadOptions } from "./types";

const MAX_METADATA_BYTES = 2048;
/** S3 refuses a presigned URL that would last longer. */
const MAX_URL_SECONDS = 7 * 86_400;
const NO_TYPE = "application/octet-stream";

function assertInput(condition: unknown, message: string): asserts condition {
  if (!condition) throw new UploadError("InvalidInput", message);
}

/** A key to store a file under. */
export function checkedKey(key: string): string {
  assertInput(
    typeof key === "string" && isUsableKey(key),
    `The key ${JSON.stringify(key)} is unusable. Use up to 1024 bytes, with no control character and no empty, "." or ".." segment.`,
  );
  return key;
}

/** The key of a stored file, which another tool may have chosen. */
export function storedKey(key: string): string {
  assertInput(
    typeof key === "string" && key !== "" && isAddressable(key),
    `The key ${JSON.stringify(key)} is unusable. Pass a whole key, as upload or list gave it.`,
  );
  return key;
}

/** The options, with `seconds` as S3 takes it. */
export function checkedDownload({ name, inline, seconds }: DownloadOptions): DownloadOptions {
  assertInput(name === undefined || typeof name === "string", "name must be a string.");
  if (seconds === undefined) return { name, inline };
  assertInput(typeof seconds === "number" && seconds > 0, `seconds is ${seconds}. Pass a number above 0.`);
  return { name, inline, seconds: Math.min(Math.ceil(seconds), MAX_URL_SECONDS) };
}

function checkMetadata(name: string, metadata: UploadOptions["metadata"]): void {
  const problem = metadataProblem(metadata);
  assertInput(!problem, `${problem}`);
  const bytes = Object.entries(metadataHeaders(name, metadata)).flat().join("").length;
  assertInput(
    bytes <= MAX_METADATA_BYTES,
    `metadata takes ${bytes} bytes with the file's name, and S3 allows 2 kB. Send less.`,
  );
}

/** Systems give one format several types, but never call a picture a recording, or either a document. */
function familyOf(type: string): string {
  if (/^(audio|video)\/|\/ogg/i.test(type)) return "recording";
  return /^image\//i.test(type) ? "picture" : "document";
}

/** Whether this type may be another name for an allowed one. The signer has the list of names, and decides. */
function mayBeAlias(type: string, allowed: string[] = []): boolean {
  return type === NO_TYPE || allowed.some((other) => familyOf(other) === familyOf(type));
}

/** What is to be stored. Throws if the config alone shows that it may not be. */
export function factsOf(config: UploaderConfig, blob: Blob, options: UploadOptions): FileFacts {
  assertInput(blob?.arrayBuffer, "upload takes one File or Blob.");
  const { size } = blob;
  const { key, metadata, kind } = options;
  const name = options.name || (blob as File).name || "file";
  const contentType = options.contentType || blob.type || NO_TYPE;
  if (size > MAX_OBJECT_BYTES) {
    throw new UploadError("FileTooLarge", "S3 takes at most 50 TB. Split the file.", {
      maxFileBytes: MAX_OBJECT_BYTES,
    });
  }
  assertInput(/^[ -~]+$/.test(contentType), 'contentType must be ASCII, such as "image/png".');
  assertInput(!config.signer || typeof key !== "function", "A signer takes no function as key.");
  checkMetadata(name, metadata);
  assertPermission(config, "write", [kind]);

  const { maxFileBytes, contentTypes } = rulesFor(config, kind);
  const limits = { maxFileBytes, contentTypes: mayBeAlias(contentType, contentTypes) ? undefined : contentTypes };
  const broken = brokenLimit(limits, { size, contentType }, kind && `kinds.${kind}`);
  if (broken) {
    const [code, message] = broken;
    throw new UploadError(code, message, code === "FileTooLarge" ? { maxFileBytes } : { contentTypes });
  }
  return { name, size, contentType, key, metadata, kind };
}

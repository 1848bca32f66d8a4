import { isUsableKey, metadataHeaders } from "../core/objects/object-key";
import { MAX_OBJECT_BYTES } from "../core/objects/parts";
import { brokenLimit } from "../core/signer/upload-limits";
import { assertPermission, rulesFor } from "./config";
import { UploadError } from "./errors";
import type { FileFacts } from "./sign-in/session";
import type { UploaderConfig, UploadOptions } from "./types";

const MAX_METADATA_BYTES = 2048;
const NO_TYPE = "application/octet-stream";

function assertInput(condition: unknown, message: string): asserts condition {
  if (!condition) throw new UploadError("InvalidInput", message);
}

export function checkedKey(key: string): string {
  assertInput(
    typeof key === "string" && isUsableKey(key),
    `The key ${JSON.stringify(key)} is unusable. Use up to 1024 bytes, with no control character and no empty, "." or ".." segment.`,
  );
  return key;
}

function checkMetadata(name: string, metadata: UploadOptions["metadata"]): void {
  const headers = Object.entries(metadataHeaders(name, metadata));
  assertInput(
    headers.every(([field]) => /^[\w.-]+$/.test(field)) && headers.flat().join("").length <= MAX_METADATA_BYTES,
    'metadata must fit in 2 kB, with names of letters, digits, "-", "_" and ".".',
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

import { isUsableKey, metadataHeaders } from "../core/objects/object-key";
import { MAX_OBJECT_BYTES } from "../core/objects/parts";
import type { FileFacts } from "./authoriser";
import { UploadError } from "./errors";
import type { UploadOptions } from "./types";

const MAX_METADATA_BYTES = 2048;

export function demand(condition: unknown, message: string): asserts condition {
  if (!condition) throw new UploadError("InvalidInput", message);
}

export function checkedKey(key: string): string {
  demand(
    typeof key === "string" && isUsableKey(key),
    `The key ${JSON.stringify(key)} is unusable. Use up to 1024 bytes, with no control character and no empty, "." or ".." segment.`,
  );
  return key;
}

export function factsOf(blob: Blob, options: UploadOptions): FileFacts {
  demand(blob?.arrayBuffer, "upload takes one File or Blob.");
  const { size } = blob;
  const { key, metadata } = options;
  const name = options.name || (blob as File).name || "file";
  const contentType = options.contentType || blob.type || "application/octet-stream";
  if (size > MAX_OBJECT_BYTES) throw new UploadError("FileTooLarge", "S3 takes at most 50 TB. Split the file.");
  demand(/^[ -~]+$/.test(contentType), 'contentType must be ASCII, such as "image/png".');
  const headers = Object.entries(metadataHeaders(name, metadata));
  demand(
    headers.every(([field]) => /^[\w.-]+$/.test(field)) && headers.flat().join("").length <= MAX_METADATA_BYTES,
    'metadata must fit in 2 kB, with names of letters, digits, "-", "_" and ".".',
  );
  return { name, size, contentType, key, metadata };
}

import { isUsableKey, metadataHeaders } from "../core/objects/object-key";
import { MAX_OBJECT_BYTES } from "../core/objects/parts";
import { storedType } from "../core/signer/formats";
import { brokenLimit } from "../core/signer/upload-limits";
import type { FileFacts } from "./authoriser";
import { demandPermission, rulesFor } from "./config";
import { UploadError } from "./errors";
import type { UploaderConfig, UploadOptions } from "./types";

const MAX_METADATA_BYTES = 2048;

function demand(condition: unknown, message: string): asserts condition {
  if (!condition) throw new UploadError("InvalidInput", message);
}

export function checkedKey(key: string): string {
  demand(
    typeof key === "string" && isUsableKey(key),
    `The key ${JSON.stringify(key)} is unusable. Use up to 1024 bytes, with no control character and no empty, "." or ".." segment.`,
  );
  return key;
}

function checkMetadata(name: string, metadata: UploadOptions["metadata"]): void {
  const headers = Object.entries(metadataHeaders(name, metadata));
  demand(
    headers.every(([field]) => /^[\w.-]+$/.test(field)) && headers.flat().join("").length <= MAX_METADATA_BYTES,
    'metadata must fit in 2 kB, with names of letters, digits, "-", "_" and ".".',
  );
}

/** What is to be stored. Throws if the config alone shows that it may not be. */
export function factsOf(config: UploaderConfig, blob: Blob, options: UploadOptions): FileFacts {
  demand(blob?.arrayBuffer, "upload takes one File or Blob.");
  const { size } = blob;
  const { key, metadata, kind } = options;
  const name = options.name || (blob as File).name || "file";
  const givenType = options.contentType || blob.type || "application/octet-stream";
  if (size > MAX_OBJECT_BYTES) throw new UploadError("FileTooLarge", "S3 takes at most 50 TB. Split the file.");
  demand(/^[ -~]+$/.test(givenType), 'contentType must be ASCII, such as "image/png".');
  demand(!config.signer || typeof key !== "function", "The signer chooses keys. Leave out `key`.");
  checkMetadata(name, metadata);
  demandPermission(config, "write", [kind]);

  const rules = rulesFor(config, kind);
  const contentType = storedType(rules.contentTypes, { name, contentType: givenType });
  const broken = brokenLimit(rules, { size, contentType }, kind && `kinds.${kind}`);
  if (broken) throw new UploadError(...broken);
  return { name, size, contentType, key, metadata, kind };
}

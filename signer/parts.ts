// Beginning a multipart upload, and joining its parts once they are as the ticket says.
import { partCount, partLength } from "../core/objects/parts";
import type { StoredPart } from "../core/signer/protocol";
import { SignerError } from "./errors";
import { setAside } from "./replaced";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

export type Multipart = Upload & NonNullable<Upload["multipart"]> & { size: number };

/** Returns the upload's ID. */
export function beginUpload(
  { storage }: Scope,
  key: string,
  headers: Record<string, string>,
  checksums: boolean,
): Promise<string> {
  return storage.begin(key, {
    ...headers,
    ...(checksums && { "x-amz-checksum-algorithm": "CRC32", "x-amz-checksum-type": "FULL_OBJECT" }),
  });
}

function checkParts({ size, partSize }: Multipart, parts: StoredPart[]): void {
  // Even an empty file needs a part.
  const count = Math.max(1, partCount(size, partSize));
  const stray = parts.find((part) => part.number > count || part.size !== partLength(size, partSize, part.number));
  if (stray) {
    throw new SignerError("InvalidPart", `Part ${stray.number} is not as it was signed. Start the upload again.`);
  }
  const total = parts.reduce((sum, part) => sum + part.size, 0);
  if (parts.length === count) return;
  const gap = parts.findIndex((part, index) => part.number !== index + 1);
  const missing = (gap < 0 ? parts.length : gap) + 1;
  throw new SignerError(
    "InvalidPart",
    `S3 holds ${total} of ${size} bytes. Send the missing parts, from ${missing} on.`,
  );
}

async function complete(scope: Scope, upload: Multipart, checksum: Record<string, string>): Promise<StoredObject> {
  const { size } = upload;
  const parts = await scope.storage.parts(upload);
  checkParts(upload, parts);
  await setAside(scope, upload);
  // S3 may list a checksum of its own, which it takes back only if the upload began with that algorithm.
  const listed = upload.checksums ? parts : parts.map((part) => ({ ...part, checksum: undefined }));
  const stored = await scope.storage.complete(upload, listed, {
    "x-amz-mp-object-size": String(size),
    ...(upload.checksums && { ...checksum, "x-amz-checksum-type": "FULL_OBJECT" }),
    ...(scope.settings.preventOverwrite && { "if-none-match": "*" }),
  });
  return { size, ...stored };
}

/** Whether an error is also how it looks when an earlier try succeeded, and its answer was lost. */
async function mayBeDone({ settings, storage }: Scope, upload: Multipart, error: unknown): Promise<boolean> {
  if (!(error instanceof SignerError && ["NoSuchUpload", "AlreadyExists"].includes(error.code))) return false;
  // The gate hides the mark, so another upload's file could pass for ours. Ours would have ended this upload.
  return !settings.malwareScan || !(await storage.isOpen(upload));
}

/** Completes the upload, or finds the file of an earlier try that did. `checksum` is the whole file's header. */
export function join(scope: Scope, upload: Multipart, checksum: Record<string, string> = {}): Promise<StoredObject> {
  return complete(scope, upload, checksum).catch(async (error) => {
    const found = (await mayBeDone(scope, upload, error)) && (await findStored(scope, upload));
    if (found) return found;
    throw error;
  });
}

import { partCount, partLength, partSizeFor } from "../core/objects/parts";
import { Fields, FLAG, listOf, OBJECT, wholeNumber } from "../core/signer/fields";
import type { Grant, SignedRequest, StoredFile, StoredPart } from "../core/signer/protocol";
import { announce, openTicket } from "./confirmation";
import { SignerError } from "./errors";
import { agree, CHECKSUM, objectHeaders, readProposal } from "./proposal";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

const MAX_BATCH = 100;
const POSITIVE = wholeNumber(1, Number.MAX_SAFE_INTEGER);
const BATCH = listOf(OBJECT, `a list of 1 to ${MAX_BATCH} parts, each with a number`, MAX_BATCH);

type Multipart = Upload & NonNullable<Upload["multipart"]> & { size: number };

function openMultipart(scope: Scope, fields: Fields): Multipart {
  const upload = openTicket(scope, fields);
  const { multipart, size } = upload;
  if (multipart && size !== undefined) return { ...upload, ...multipart, size };
  throw new SignerError("BadTicket", "The ticket is for a single request. Use the one that `begin` gave.");
}

function checksumHeader(upload: Multipart, fields: Fields): Record<string, string> {
  return upload.checksums ? { "x-amz-checksum-crc32": fields.required("checksum", CHECKSUM) } : {};
}

export async function begin(scope: Scope, fields: Fields): Promise<Grant & { partSize: number }> {
  const size = fields.required("size", POSITIVE);
  const checksums = fields.optional("checksums", FLAG) ?? false;
  const proposal = await readProposal(scope, fields, size);
  const upload = await agree(scope, proposal);
  const uploadId = await scope.storage.begin(upload.key, {
    ...objectHeaders(proposal, upload.mark),
    ...(checksums && { "x-amz-checksum-algorithm": "CRC32", "x-amz-checksum-type": "FULL_OBJECT" }),
  });
  const partSize = partSizeFor(size);
  const ticket = scope.tickets.issue({ ...upload, multipart: { uploadId, partSize, checksums } }, scope);
  return { key: upload.key, ticket, partSize };
}

/** Each part's length follows from the ticket and is signed, so the parts can never hold more than the file. */
export async function signParts(scope: Scope, fields: Fields): Promise<{ parts: SignedRequest[]; expiresIn: number }> {
  const upload = openMultipart(scope, fields);
  const { key, uploadId, size, partSize } = upload;
  const count = partCount(size, partSize);
  const presigner = await scope.presigner();
  const signing = fields.required("parts", BATCH).map(async (entry): Promise<SignedRequest> => {
    const part = new Fields(entry);
    const number = part.required("number", POSITIVE);
    if (number > count) {
      throw new SignerError("TooManyParts", `There is no part ${number}: ${size} bytes make the parts 1 to ${count}.`);
    }
    const headers = checksumHeader(upload, part);
    const signed = { ...headers, "content-length": String(partLength(size, partSize, number)) };
    const query = { partNumber: String(number), uploadId };
    return { url: await presigner.url({ method: "PUT", key, query, headers: signed }), headers };
  });
  return { parts: await Promise.all(signing), expiresIn: presigner.expiresIn };
}

export async function listParts(scope: Scope, fields: Fields): Promise<{ parts: StoredPart[] }> {
  return { parts: await scope.storage.parts(openMultipart(scope, fields)) };
}

function checkParts({ size, partSize }: Multipart, parts: StoredPart[]): void {
  const count = partCount(size, partSize);
  const stray = parts.find((part) => part.number > count || part.size !== partLength(size, partSize, part.number));
  if (stray) {
    throw new SignerError("InvalidPart", `Part ${stray.number} is not as it was signed. Start the upload again.`);
  }
  const total = parts.reduce((sum, part) => sum + part.size, 0);
  if (total === size) return;
  const gap = parts.findIndex((part, index) => part.number !== index + 1);
  const missing = (gap < 0 ? parts.length : gap) + 1;
  throw new SignerError(
    "InvalidPart",
    `S3 holds ${total} of ${size} bytes. Send the missing parts, from ${missing} on.`,
  );
}

async function join(scope: Scope, upload: Multipart, checksum: Record<string, string>): Promise<StoredObject> {
  const { size } = upload;
  const parts = await scope.storage.parts(upload);
  checkParts(upload, parts);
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

export async function finish(scope: Scope, fields: Fields): Promise<StoredFile> {
  const upload = openMultipart(scope, fields);
  const stored = await join(scope, upload, checksumHeader(upload, fields)).catch(async (error) => {
    const found = (await mayBeDone(scope, upload, error)) && (await findStored(scope, upload));
    if (found) return found;
    throw (await scope.outcomes.refusalOf(upload.mark)) ?? error;
  });
  return announce(scope, upload, stored);
}

export async function abandon(scope: Scope, fields: Fields): Promise<Record<string, never>> {
  await scope.storage.abort(openMultipart(scope, fields));
  return {};
}

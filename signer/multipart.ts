import { partCount, partLength, partSizeFor } from "../core/objects/parts";
import { Fields, FLAG, listOf, OBJECT, wholeNumber } from "../core/signer/fields";
import {
  type Grant,
  MAX_BATCH_PARTS,
  type SignedRequest,
  type StoredFile,
  type StoredPart,
} from "../core/signer/protocol";
import { conclude, openTicket } from "./confirmation";
import { SignerError } from "./errors";
import { beginUpload, join, type Multipart } from "./parts";
import { agree, CHECKSUM, objectHeaders, readProposal } from "./proposal";
import type { Scope } from "./scope";
import { stagingKey } from "./staging";

const POSITIVE = wholeNumber(1, Number.MAX_SAFE_INTEGER);
const BATCH = listOf(OBJECT, `a list of 1 to ${MAX_BATCH_PARTS} parts, each with a number`, MAX_BATCH_PARTS);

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
  const uploadId = await beginUpload(scope, upload.key, objectHeaders(proposal, upload.mark), checksums);
  const partSize = partSizeFor(size);
  const ticket = scope.tickets.issue({ ...upload, multipart: { uploadId, partSize, checksums } }, scope);
  return { key: upload.key, ticket, partSize };
}

/** Each part's length follows from the ticket and is signed, so the parts can never hold more than the file. */
export async function signParts(scope: Scope, fields: Fields): Promise<{ parts: SignedRequest[]; expiresIn: number }> {
  const upload = openMultipart(scope, fields);
  const { key, uploadId, size, partSize } = upload;
  const count = partCount(size, partSize);
  const extraHosts = fields.optional("extraHosts", FLAG);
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
    return { ...(await presigner.put({ key, query, headers: signed }, extraHosts)), headers };
  });
  return { parts: await Promise.all(signing), expiresIn: presigner.expiresIn };
}

export async function listParts(scope: Scope, fields: Fields): Promise<{ parts: StoredPart[] }> {
  return { parts: await scope.storage.parts(openMultipart(scope, fields)) };
}

export function finish(scope: Scope, fields: Fields): Promise<StoredFile> {
  const upload = openMultipart(scope, fields);
  const checksum = checksumHeader(upload, fields);
  return conclude(scope, upload, () => join(scope, upload, checksum));
}

export async function abandon(scope: Scope, fields: Fields): Promise<Record<string, never>> {
  const upload = openTicket(scope, fields);
  const unfinished = upload.multipart ?? upload.onePart;
  if (unfinished) await scope.storage.abort({ key: upload.key, ...unfinished });
  if (upload.staged) await scope.storage.remove(stagingKey(upload));
  return {};
}

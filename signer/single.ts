// Files that go to S3 in one request.
import { createHash } from "node:crypto";
import { MAX_REQUEST_BYTES } from "../core/objects/parts";
import { type Fields, FLAG, TEXT, WEB_URL } from "../core/signer/fields";
import type { SignedForm, SignedRequest, SingleGrant } from "../core/signer/protocol";
import { fitsInForm } from "../core/signing/sigv4";
import { openTicket } from "./confirmation";
import { SignerError } from "./errors";
import type { Presigner } from "./presigner";
import { agree, CHECKSUM, objectHeaders, type Proposal, readProposal, SIZE } from "./proposal";
import type { Scope } from "./scope";
import { asOnePart, isFormStaged, stagingKey } from "./staging";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

interface Agreed {
  upload: Upload;
  /** The headers, or form fields, that describe the object. */
  headers: Record<string, string>;
  /** The header, or form field, with the file's CRC32, if the page gave one. */
  checksum?: Record<string, string>;
  maxFileBytes: number;
}

/** Otherwise a ticket would let its holder swap a file long after the app had checked it. */
async function refuseIfArrived(scope: Scope, upload: Upload): Promise<void> {
  if (!(await findStored(scope, upload))) return;
  throw new SignerError("AlreadyExists", "This ticket's file has arrived already. Confirm it instead.");
}

/** `metadataHash` pins the metadata, so that signing a ticket again cannot give a request for something else. */
async function renew(scope: Scope, upload: Upload, proposal: Proposal, metadataHash: string): Promise<Upload> {
  const { name, size, contentType } = upload;
  const isSameFile = name === proposal.name && size === proposal.size && contentType === proposal.contentType;
  if (upload.multipart || !isSameFile || (upload.metadataHash ?? metadataHash) !== metadataHash) {
    throw new SignerError("BadTicket", "The ticket is for another file. Leave it out to start a new upload.");
  }
  await refuseIfArrived(scope, upload);
  return upload;
}

async function agreeTo(scope: Scope, fields: Fields, size?: number): Promise<Agreed> {
  const earlier = fields.optional("ticket", TEXT) && openTicket(scope, fields);
  const proposal = await readProposal(scope, fields, size).catch(async (error) => {
    // After a lost answer, it may be this very file that has filled the user's quota.
    if (earlier) await refuseIfArrived(scope, earlier);
    throw error;
  });
  if (size !== undefined && size > MAX_REQUEST_BYTES) {
    throw new SignerError("FileTooLarge", "S3 takes at most 5 GiB in one request. Use a multipart upload.");
  }
  const crc32 = fields.optional("checksum", CHECKSUM);
  const metadata = JSON.stringify(Object.entries(proposal.metadata).sort());
  const metadataHash = createHash("sha256").update(metadata).digest("base64");
  const upload = earlier ? await renew(scope, earlier, proposal, metadataHash) : await agree(scope, proposal);
  return {
    upload: { ...upload, metadataHash },
    headers: objectHeaders(proposal, upload.mark),
    checksum: crc32 ? { "x-amz-checksum-crc32": crc32 } : undefined,
    maxFileBytes: proposal.maxFileBytes,
  };
}

function grantOf(scope: Scope, upload: Upload, { expiresIn }: Presigner): SingleGrant {
  const confirm = Boolean(scope.hooks.onUploaded);
  return { key: upload.key, ticket: scope.tickets.issue(upload, scope), confirm, expiresIn };
}

export async function signPut(scope: Scope, fields: Fields): Promise<SingleGrant & SignedRequest> {
  const size = fields.required("size", SIZE);
  const extraHosts = fields.optional("extraHosts", FLAG);
  const { checksum, ...agreed } = await agreeTo(scope, fields, size);
  const upload: Upload = scope.hooks.onUploaded
    ? await asOnePart(scope, agreed.upload, agreed.headers, checksum !== undefined)
    : { ...agreed.upload, onePart: undefined };
  const query = upload.onePart && { partNumber: "1", uploadId: upload.onePart.uploadId };
  const ofObject = { ...agreed.headers, ...(scope.settings.preventOverwrite && { "if-none-match": "*" }) };
  const headers = { ...(!query && ofObject), ...checksum };
  const presigner = await scope.presigner();
  // A page may not set the length, so it is signed but not handed out. The browser sends the true one.
  const signed = { ...headers, "content-length": String(size) };
  const urls = await presigner.put({ key: upload.key, query, headers: signed }, extraHosts);
  return { ...grantOf(scope, upload, presigner), ...urls, headers };
}

function withTicket(redirect: string, ticket: string): string {
  const url = new URL(redirect);
  url.searchParams.set("ticket", ticket);
  return url.href;
}

export async function signForm(scope: Scope, fields: Fields): Promise<SignedForm> {
  if (scope.settings.preventOverwrite) {
    throw new SignerError("NotPermitted", "A form cannot send If-None-Match, which preventOverwrite needs. Use a PUT.");
  }
  const size = fields.optional("size", SIZE);
  const redirect = fields.optional("redirect", WEB_URL);
  const staged = isFormStaged(scope);
  const { headers, checksum, maxFileBytes, ...agreed } = await agreeTo(scope, fields, size);
  const upload: Upload = { ...agreed.upload, onePart: undefined, staged };
  const presigner = await scope.presigner();
  const granted = grantOf(scope, upload, presigner);
  const { "content-type": contentType = "", "cache-control": cacheControl, ...others } = headers;
  const formFields = {
    key: staged ? stagingKey(upload) : upload.key,
    "Content-Type": contentType,
    ...(cacheControl && { "Cache-Control": cacheControl }),
    ...others,
    ...(checksum && { ...checksum, "x-amz-checksum-algorithm": "CRC32" }),
    ...(redirect && { success_action_redirect: withTicket(redirect, granted.ticket) }),
  };
  if (!fitsInForm(formFields)) {
    throw new SignerError(
      "BadRequest",
      'S3 would rewrite "${filename}" or "$$" in a form\'s key or metadata. Use a PUT.',
    );
  }
  const maxBytes = size ?? Math.min(maxFileBytes, MAX_REQUEST_BYTES);
  const form = await presigner.form({ fields: formFields, lengths: [size ?? 0, maxBytes] });
  return { ...granted, ...form };
}

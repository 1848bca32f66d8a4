// Files that go to S3 in one request.
import { createHash } from "node:crypto";
import { type Fields, TEXT, textLike, WEB_URL } from "../core/signer/fields";
import type { SignedForm, SignedRequest, SingleGrant } from "../core/signer/protocol";
import { fitsInForm } from "../core/signing/sigv4";
import { openTicket } from "./confirmation";
import { SignerError } from "./errors";
import { agree, CHECKSUM, objectHeaders, type Proposal, readProposal, SIZE } from "./proposal";
import type { Scope } from "./scope";
import { replayGuard, staged } from "./staging";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

/** The most that S3 takes in one request. */
const MAX_REQUEST_BYTES = 5 * 1024 ** 3;
const SHA256 = textLike(/^[A-Za-z\d+/]{43}=$/, "a SHA-256 in base64");

/** What a ticket pins of a request, so that signing it again cannot give a request for something else. */
type Pinned = Pick<Upload, "sha256" | "metadataHash">;

interface Granted {
  granted: Omit<SingleGrant, "expiresIn">;
  /** Where the request writes. */
  key: string;
  headers: Record<string, string>;
  maxFileBytes: number;
}

/** Otherwise a ticket would let its holder swap a file long after the app had checked it. */
async function refuseIfArrived(scope: Scope, upload: Upload): Promise<void> {
  if (!(await findStored(scope, upload))) return;
  throw new SignerError("AlreadyExists", "This ticket's file has arrived already. Confirm it instead.");
}

async function renew(scope: Scope, upload: Upload, proposal: Proposal, pinned: Pinned): Promise<Upload> {
  const { name, size, contentType, sha256, metadataHash = pinned.metadataHash } = upload;
  const isSameFile = name === proposal.name && size === proposal.size && contentType === proposal.contentType;
  if (upload.multipart || !isSameFile || sha256 !== pinned.sha256 || metadataHash !== pinned.metadataHash) {
    throw new SignerError("BadTicket", "The ticket is for another file. Leave it out to start a new upload.");
  }
  await refuseIfArrived(scope, upload);
  return upload;
}

async function grant(scope: Scope, fields: Fields, method: "PUT" | "POST", size?: number): Promise<Granted> {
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
  const sha256 = fields.optional("sha256", SHA256);
  const metadata = JSON.stringify(Object.entries(proposal.metadata).sort());
  const pinned = { sha256, metadataHash: createHash("sha256").update(metadata).digest("base64") };
  const agreed = earlier ? await renew(scope, earlier, proposal, pinned) : await agree(scope, proposal);
  const upload = { ...agreed, ...pinned };
  const guard = replayGuard(scope, upload, method);
  if (guard === "staging") upload.staged = true;

  const isConditional = guard === "if-none-match" || scope.settings.preventOverwrite;
  // S3 takes one checksum. Large files and direct uploads are stored with a CRC32, so that is kept wherever it will do.
  const bySha256 = sha256 && (guard === "sha256" || !crc32);
  return {
    granted: { key: upload.key, ticket: scope.tickets.issue(upload, scope), confirm: Boolean(scope.hooks.onUploaded) },
    key: (guard === "staging" ? staged(scope, upload) : upload).key,
    maxFileBytes: proposal.maxFileBytes,
    headers: {
      ...objectHeaders(proposal, upload.mark),
      ...(bySha256 ? { "x-amz-checksum-sha256": sha256 } : crc32 && { "x-amz-checksum-crc32": crc32 }),
      ...(isConditional && { "if-none-match": "*" }),
    },
  };
}

export async function signPut(scope: Scope, fields: Fields): Promise<SingleGrant & SignedRequest> {
  const size = fields.required("size", SIZE);
  const { granted, key, headers } = await grant(scope, fields, "PUT", size);
  const presigner = await scope.presigner();
  // A page may not set the length, so it is signed but not handed out. The browser sends the true one.
  const signed = { ...headers, "content-length": String(size) };
  const url = await presigner.url({ method: "PUT", key, headers: signed });
  return { ...granted, url, headers, expiresIn: presigner.expiresIn };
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
  const { granted, key, headers, maxFileBytes } = await grant(scope, fields, "POST", size);
  const { "content-type": contentType = "", "cache-control": cacheControl, ...others } = headers;
  const formFields = {
    key,
    "Content-Type": contentType,
    ...(cacheControl && { "Cache-Control": cacheControl }),
    ...others,
    ...(others["x-amz-checksum-crc32"] && { "x-amz-checksum-algorithm": "CRC32" }),
    ...(others["x-amz-checksum-sha256"] && { "x-amz-checksum-algorithm": "SHA256" }),
    ...(redirect && { success_action_redirect: withTicket(redirect, granted.ticket) }),
  };
  if (!fitsInForm(formFields)) {
    throw new SignerError(
      "BadRequest",
      'S3 would rewrite "${filename}" or "$$" in a form\'s key or metadata. Use a PUT.',
    );
  }
  const presigner = await scope.presigner();
  const maxBytes = size ?? Math.min(maxFileBytes, MAX_REQUEST_BYTES);
  const form = await presigner.form({ fields: formFields, lengths: [size ?? 0, maxBytes] });
  return { ...granted, ...form, expiresIn: presigner.expiresIn };
}

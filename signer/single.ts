// Files that go to S3 in one request.

import { type Fields, TEXT, WEB_URL } from "../core/signer/fields";
import type { SignedForm, SignedRequest, SingleGrant } from "../core/signer/protocol";
import { fitsInForm } from "../core/signing/sigv4";
import { findStored } from "./confirmation";
import { SignerError } from "./errors";
import { agree, CHECKSUM, objectHeaders, type Proposal, readProposal, SIZE } from "./proposal";
import type { Scope } from "./scope";
import type { Upload } from "./ticket";

/** The most that S3 takes in one request. */
const MAX_REQUEST_BYTES = 5 * 1024 ** 3;

async function renew(scope: Scope, ticket: string, { name, size, contentType }: Proposal): Promise<Upload> {
  const upload = scope.tickets.open(ticket, scope);
  if (upload.multipart || upload.name !== name || upload.size !== size || upload.contentType !== contentType) {
    throw new SignerError("BadTicket", "The ticket is for another file. Leave it out to start a new upload.");
  }
  // Otherwise a ticket would let its holder swap a file long after the app had checked it.
  if (await findStored(scope, upload)) {
    throw new SignerError("AlreadyExists", "This ticket's file has arrived already. Confirm it instead.");
  }
  return upload;
}

async function grant(
  scope: Scope,
  fields: Fields,
  size: number | undefined,
): Promise<{ granted: Omit<SingleGrant, "expiresIn">; headers: Record<string, string> }> {
  const proposal = readProposal(scope, fields, size);
  if (size !== undefined && size > MAX_REQUEST_BYTES) {
    throw new SignerError("FileTooLarge", "S3 takes at most 5 GiB in one request. Use a multipart upload.");
  }
  const checksum = fields.optional("checksum", CHECKSUM);
  const earlier = fields.optional("ticket", TEXT);
  const upload = earlier ? await renew(scope, earlier, proposal) : await agree(scope, proposal);
  const ticket = earlier ?? scope.tickets.issue(upload, scope);
  return {
    granted: { key: upload.key, ticket, confirm: Boolean(scope.hooks.onUploaded) },
    headers: { ...objectHeaders(proposal, upload.mark), ...(checksum && { "x-amz-checksum-crc32": checksum }) },
  };
}

export async function signPut(scope: Scope, fields: Fields): Promise<SingleGrant & SignedRequest> {
  const size = fields.required("size", SIZE);
  const { granted, headers } = await grant(scope, fields, size);
  if (scope.settings.preventOverwrite) headers["if-none-match"] = "*";
  const presigner = await scope.presigner();
  // A page may not set the length, so it is signed but not handed out. The browser sends the true one.
  const signed = { ...headers, "content-length": String(size) };
  const url = await presigner.url({ method: "PUT", key: granted.key, headers: signed });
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
  const { granted, headers } = await grant(scope, fields, size);
  const { "content-type": contentType = "", "cache-control": cacheControl, ...others } = headers;
  const formFields = {
    key: granted.key,
    "Content-Type": contentType,
    ...(cacheControl && { "Cache-Control": cacheControl }),
    ...others,
    ...(others["x-amz-checksum-crc32"] && { "x-amz-checksum-algorithm": "CRC32" }),
    ...(redirect && { success_action_redirect: withTicket(redirect, granted.ticket) }),
  };
  if (!fitsInForm(formFields)) {
    throw new SignerError(
      "BadRequest",
      'S3 would rewrite "${filename}" or "$$" in a form\'s key or metadata. Use a PUT.',
    );
  }
  const presigner = await scope.presigner();
  const maxBytes = size ?? Math.min(scope.rules.maxFileBytes, MAX_REQUEST_BYTES);
  const form = await presigner.form({ fields: formFields, lengths: [size ?? 0, maxBytes] });
  return { ...granted, ...form, expiresIn: presigner.expiresIn };
}

// From what a page says of a file to the upload that the signer agrees to.
import { randomUUID } from "node:crypto";
import { isUsableKey, metadataHeaders, metadataProblem, uniqueKey } from "../core/objects/object-key";
import { quote } from "../core/settings/problems";
import { type Fields, OBJECT, shape, TEXT, textLike, wholeNumber } from "../core/signer/fields";
import { storedType } from "../core/signer/formats";
import { brokenLimit } from "../core/signer/upload-limits";
import { SignerError } from "./errors";
import { currentStamp } from "./gated";
import type { ProposedUpload } from "./options";
import { refuseWorkKey, type Scope } from "./scope";
import type { Upload } from "./ticket";
import { withUserLimits } from "./user-limits";

export const MARK_HEADER = "x-amz-meta-dropbucket-upload";
const MAX_METADATA_BYTES = 2048;

export const SIZE = wholeNumber(0, Number.MAX_SAFE_INTEGER);
export const CHECKSUM = textLike(/^[A-Za-z\d+/]{6}==$/, "a CRC32 in base64");
export const NAME = textLike(/^.{0,1024}$/su, "text of at most 1024 characters");
/**
 * Browsers act on the last of several types, so "image/png;,text/html" would slip HTML past the limits.
 * Parameters may hold commas, as a recording's "codecs=vp8,opus" does, but no slash after one.
 */
const CONTENT_TYPE = textLike(
  /^(?=[ -~]{3,255}$)(?!.*,.*\/)[\w.+!#$&^-]+\/[\w.+!#$&^-]+ *(;.*)?$/,
  'one type, such as "image/png" or "text/plain; charset=utf-8"',
);
const METADATA = shape<Record<string, string | number | boolean>>(
  "an object whose values are text",
  (value) => OBJECT.is(value) && Object.values(value).every((item) => /string|number|boolean/.test(typeof item)),
);
/** `..` alone is an odd name, and gets a safe key. As a step in a path, it is an attempt to leave the folder. */
const CLIMBS = /(^|[/\\])\.\.[/\\]|[/\\]\.\.$/;

export interface Proposal extends Omit<ProposedUpload, "defaultKey"> {
  cacheControl?: string;
  /** The limit that holds for this user. */
  maxFileBytes: number;
}

export async function readProposal(scope: Scope, fields: Fields, size: number | undefined): Promise<Proposal> {
  const { rules, kind } = await withUserLimits(scope);
  const name = fields.required("name", NAME);
  if (CLIMBS.test(name)) {
    throw new SignerError("BadName", `The name ${quote(name)} has ".." in its path. Use the file's own name.`);
  }
  const contentType = fields.optional("contentType", NAME) ? fields.required("contentType", CONTENT_TYPE) : undefined;
  const metadata = Object.entries(fields.optional("metadata", METADATA) ?? {});
  const proposal = {
    name,
    size,
    contentType: storedType(rules.contentTypes, { name, contentType: contentType ?? "application/octet-stream" }),
    metadata: Object.fromEntries(metadata.map(([field, value]) => [field, String(value)])),
    requestedKey: fields.optional("key", TEXT),
    kind,
    cacheControl: rules.cacheControl,
    maxFileBytes: rules.maxFileBytes,
  };
  const broken = brokenLimit(rules, proposal, rules.limitedBy);
  if (broken) {
    const { maxFileBytes, contentTypes } = rules;
    throw new SignerError(...broken, broken[0] === "FileTooLarge" ? { maxFileBytes } : { contentTypes });
  }
  checkMetadata(proposal);
  return proposal;
}

/** The headers, or form fields, that describe the object. */
export function objectHeaders(
  { name, contentType, metadata, cacheControl }: Proposal,
  mark: string,
): Record<string, string> {
  return {
    "content-type": contentType,
    ...(cacheControl && { "cache-control": cacheControl }),
    ...metadataHeaders(name, metadata),
    [MARK_HEADER]: mark,
  };
}

function checkMetadata(proposal: Proposal): void {
  const problem = metadataProblem(proposal.metadata);
  if (problem) throw new SignerError("BadRequest", problem);
  const bytes = Object.entries(objectHeaders(proposal, randomUUID()))
    .filter(([header]) => header.startsWith("x-amz-meta-"))
    .reduce((sum, [header, value]) => sum + header.length - "x-amz-meta-".length + value.length, 0);
  if (bytes > MAX_METADATA_BYTES) {
    throw new SignerError(
      "BadRequest",
      `metadata: takes ${bytes} bytes with the file's name, and S3 allows ${MAX_METADATA_BYTES}. Send less.`,
    );
  }
}

async function chooseKey(
  { hooks, folder, user }: Scope,
  { cacheControl, maxFileBytes, ...proposal }: Proposal,
  defaultKey: string,
): Promise<string> {
  if (!hooks.chooseKey) {
    if (proposal.requestedKey === undefined) return defaultKey;
    throw new SignerError("BadName", "The signer chooses keys. Leave out `key`, or give createSigner a chooseKey.");
  }
  const key = await hooks.chooseKey({ ...proposal, defaultKey }, user);
  if (typeof key !== "string") throw new TypeError(`chooseKey must return a key inside ${quote(folder)}, as text.`);
  return key;
}

/** Gives a proposal its key. */
export async function agree(scope: Scope, proposal: Proposal): Promise<Upload> {
  const defaultKey = uniqueKey(scope.folder, proposal.name).slice(scope.folder.length);
  const key = scope.folder + (await chooseKey(scope, proposal, defaultKey));
  if (!isUsableKey(key)) {
    throw new SignerError(
      "BadName",
      `${quote(key)} cannot be a key. Use at most 1024 bytes, no control character, and no empty, "." or ".." segment.`,
    );
  }
  refuseWorkKey(key);
  const { name, contentType, size } = proposal;
  const replaces = key.endsWith(defaultKey) ? undefined : await currentStamp(scope, key);
  return { key, name, contentType, size, mark: randomUUID(), replaces, begunAt: Date.now() };
}

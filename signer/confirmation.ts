// The end of an upload: the file gets its key, the app hears of it, and the page is told.
import { type Fields, TEXT } from "../core/signer/fields";
import type { StoredFile } from "../core/signer/protocol";
import { WORK_DAYS } from "../core/signer/work-folder";
import { SignerError } from "./errors";
import { withLock } from "./lock";
import { runOnUploaded } from "./on-uploaded";
import { mayBeForgotten, type Outcome, readOutcome, recordOutcome } from "./outcomes";
import { carryOut } from "./replaced";
import type { Scope } from "./scope";
import { notStored, promote } from "./staging";
import type { StoredObject } from "./storage";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

/**
 * A request this soon after the app's decision is a retry, and gets the same answer even if the app has moved the file.
 * A later one may come from a user who has deleted the file and picked it again.
 */
const RETRY_MS = 60_000;

export function openTicket(scope: Scope, fields: Fields): Upload {
  return scope.tickets.open(fields.required("ticket", TEXT), scope);
}

function fileOf({ kind }: Scope, { key, name, contentType }: Upload, stored: StoredObject): StoredFile {
  return { key, name, contentType, ...stored, ...(kind !== undefined && { kind }) };
}

/** Otherwise the holder of an old ticket could have the app hear of its file a second time. */
async function refuseIfForgotten({ storage }: Scope, upload: Upload): Promise<void> {
  const { key, multipart } = upload;
  if (!mayBeForgotten(upload) || (multipart && (await storage.isOpen({ key, ...multipart })))) return;
  throw new SignerError("BadTicket", `The upload's ticket is over ${WORK_DAYS} days old. Start the upload again.`);
}

async function decide(scope: Scope, upload: Upload, store: () => Promise<StoredObject>): Promise<Outcome> {
  await refuseIfForgotten(scope, upload);
  const stored = await store();
  const verdict = await runOnUploaded(scope, fileOf(scope, upload, stored));
  return recordOutcome(scope, upload, { ...verdict, stored, at: Date.now() });
}

async function askApp(scope: Scope, upload: Upload, store: () => Promise<StoredObject>): Promise<StoredFile> {
  const outcome = (await readOutcome(scope, upload)) ?? (await decide(scope, upload, store));
  await carryOut(scope, upload, outcome);
  const { stored, at, result, refusal } = outcome;
  if (refusal) throw new SignerError(refusal.code, refusal.message, refusal);
  if (Date.now() - at > RETRY_MS && !(await findStored(scope, upload))) throw notStored();
  return { ...fileOf(scope, upload, stored), ...(result !== undefined && { result }) };
}

/** Has `store` give the file its key, tells the app once, and gives the answer for the page. */
export async function conclude(scope: Scope, upload: Upload, store: () => Promise<StoredObject>): Promise<StoredFile> {
  if (!scope.hooks.onUploaded) return fileOf(scope, upload, await store());
  // The lock is on the key and not on the upload, so that a refusal never puts back a file that is still undecided.
  return withLock(scope.storage, upload.key, () => askApp(scope, upload, store));
}

export function confirm(scope: Scope, fields: Fields): Promise<StoredFile> {
  const upload = openTicket(scope, fields);
  return conclude(scope, upload, () => promote(scope, upload));
}

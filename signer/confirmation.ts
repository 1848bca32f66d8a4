// The end of an upload: S3 shows the file, the app hears of it, and the page is told.
import { type Fields, TEXT } from "../core/signer/fields";
import type { StoredFile } from "../core/signer/protocol";
import { SignerError } from "./errors";
import { runOnUploaded } from "./on-uploaded";
import type { Scope } from "./scope";
import { promote } from "./staging";
import type { StoredObject } from "./storage";
import { deleteStored, findStored } from "./stored";
import type { Upload } from "./ticket";

export function openTicket(scope: Scope, fields: Fields): Upload {
  return scope.tickets.open(fields.required("ticket", TEXT), scope);
}

/** Tells the app of a file, and gives the answer for the page. A file that the app refuses is deleted first. */
export async function announce(scope: Scope, upload: Upload, stored: StoredObject): Promise<StoredFile> {
  const { key, name, contentType, mark } = upload;
  const file = { key, name, contentType, ...stored, ...(scope.kind !== undefined && { kind: scope.kind }) };
  if (!scope.hooks.onUploaded) return file;
  const { result, refusal } = await scope.outcomes.once(mark, () => runOnUploaded(scope, file));
  if (!refusal) return result === undefined ? file : { ...file, result };
  await deleteStored(scope, upload, stored);
  throw refusal;
}

export async function confirm(scope: Scope, fields: Fields): Promise<StoredFile> {
  const upload = openTicket(scope, fields);
  let stored = await findStored(scope, upload);
  if (!stored && upload.staged) {
    await promote(scope, upload);
    stored = await findStored(scope, upload);
  }
  if (stored) return announce(scope, upload, stored);
  throw (
    (await scope.outcomes.refusalOf(upload.mark)) ??
    new SignerError(
      "NotStored",
      "S3 does not show this upload's file. Send it first. If it was sent, the signer's role lacks s3:GetObject.",
    )
  );
}

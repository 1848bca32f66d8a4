// A presigned request works again and again until it expires. So with `onUploaded`, none of them writes to a file's own
// key, or its holder could swap a file that the app has checked, or bring back one that it has refused. A form writes
// to a staging key, and a PUT is the only part of a multipart upload. `confirm` then gives the file its key.
import { STAGED_FOLDER } from "../core/signer/work-folder";
import { SignerError } from "./errors";
import { beginUpload, join } from "./parts";
import { setAside } from "./replaced";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

export function stagingKey({ mark }: Upload): string {
  return STAGED_FOLDER + mark;
}

export function notStored(): SignerError {
  return new SignerError(
    "NotStored",
    "S3 does not show this upload's file. Send it first. If it was sent, the signer's role lacks s3:GetObject.",
  );
}

export function isFormStaged({ hooks, settings }: Scope): true | undefined {
  if (!hooks.onUploaded) return undefined;
  if (!settings.malwareScan || settings.malwareScan.allowUnscanned) return true;
  throw new SignerError(
    "BadRequest",
    "With onUploaded the signer has to copy a form's file, and malwareScan lets nobody read a new file. Use a PUT.",
  );
}

/** Begins a multipart upload, unless the ticket has one that is still open. */
export async function asOnePart(
  scope: Scope,
  upload: Upload,
  headers: Record<string, string>,
  checksums: boolean,
): Promise<Upload> {
  const { key, onePart } = upload;
  if (onePart?.checksums === checksums && (await scope.storage.isOpen({ key, ...onePart }))) return upload;
  return { ...upload, onePart: { uploadId: await beginUpload(scope, key, headers, checksums), checksums } };
}

async function promoteForm(scope: Scope, upload: Upload): Promise<StoredObject | undefined> {
  const { storage } = scope;
  const source = stagingKey(upload);
  if (!(await storage.head(source))) return undefined;
  await setAside(scope, upload);
  if (!(await storage.copy(source, upload.key))) return undefined;
  const [stored] = await Promise.all([findStored(scope, upload), storage.remove(source)]);
  return stored;
}

/** Gives the file of a single request its key, unless it has that already. */
export async function promote(scope: Scope, upload: Upload): Promise<StoredObject> {
  const { onePart, size = 0 } = upload;
  if (onePart) {
    return join(scope, { ...upload, ...onePart, size, partSize: Math.max(size, 1) }).catch((error) => {
      throw ["InvalidPart", "NoSuchUpload"].includes(error.code) ? notStored() : error;
    });
  }
  const stored = (await findStored(scope, upload)) ?? (upload.staged && (await promoteForm(scope, upload)));
  if (stored) return stored;
  throw notStored();
}

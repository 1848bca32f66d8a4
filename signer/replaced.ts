// `onUploaded` finds a file under its own key, so where `chooseKey` reuses a key, the older file has to make way
// before the app has decided. It is kept aside, and comes back if the app refuses the new one.
import { MAX_REQUEST_BYTES } from "../core/objects/parts";
import { OWN_FOLDER } from "../core/signer/work-folder";
import type { Outcome } from "./outcomes";
import type { Scope } from "./scope";
import { findStored } from "./stored";
import type { Upload } from "./ticket";

function asideKey({ mark }: Upload): string {
  return `${OWN_FOLDER}${mark}.replaced`;
}

function canReplace({ hooks, settings }: Scope): boolean {
  return Boolean(hooks.onUploaded && hooks.chooseKey) && !settings.preventOverwrite;
}

/** To be called just before the upload's file takes its key. */
export async function setAside(scope: Scope, upload: Upload): Promise<void> {
  const older = canReplace(scope) && (await scope.storage.head(upload.key));
  if (older && Number(older.get("content-length")) <= MAX_REQUEST_BYTES) {
    await scope.storage.copy(upload.key, asideKey(upload));
  }
}

/** Takes a refused file away, and puts back the one that it replaced. Safe to repeat. */
async function undo(scope: Scope, upload: Upload, outcome: Outcome): Promise<void> {
  const { storage } = scope;
  const stored = await findStored(scope, upload);
  // A later upload may have the key by now. Under a scan, only the ETag tells it from this one.
  if (stored?.etag !== outcome.stored.etag) return;
  // A copy whose answer was lost has left a second version.
  if (stored.versionId && (await storage.removeVersion(upload.key, stored.versionId)))
    return undo(scope, upload, outcome);
  if (canReplace(scope) && (await storage.copy(asideKey(upload), upload.key))) return;
  await storage.remove(upload.key);
}

/** Leaves the key with the file that the app wants there, and drops the other. */
export async function carryOut(scope: Scope, upload: Upload, outcome: Outcome): Promise<void> {
  if (outcome.refusal) await undo(scope, upload, outcome);
  if (canReplace(scope)) await scope.storage.remove(asideKey(upload));
}

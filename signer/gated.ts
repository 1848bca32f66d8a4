// Confirming an upload while the malware gate denies HEAD. A listing lacks the upload's mark, so the ticket
// remembers what the key held before, and any other object of the right size counts.
import { setTimeout as sleep } from "node:timers/promises";
import type { ListedObject } from "../core/s3/lists";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import type { Upload } from "./ticket";

/** S3 dates an object to the second. */
const TICK_MS = 1000;

function stampOf({ etag, lastModified }: ListedObject): string {
  return `${etag} ${lastModified}`;
}

/** What to put in a ticket's `replaces`. */
export async function currentStamp({ settings, storage }: Scope, key: string): Promise<string | undefined> {
  const older = settings.malwareScan && (await storage.listed(key));
  if (!older) return undefined;
  // The same bytes, stored again within the second, could not be told from the older file.
  if (Math.abs(Date.now() - Date.parse(older.lastModified)) < 2 * TICK_MS) await sleep(TICK_MS);
  return stampOf(older);
}

export async function findGated({ storage }: Scope, upload: Upload): Promise<StoredObject | undefined> {
  const found = await storage.listed(upload.key);
  if (!found || stampOf(found) === upload.replaces || found.size !== (upload.size ?? found.size)) return undefined;
  // A listing does not tell the version, and the answer about tags does.
  return { size: found.size, etag: found.etag, versionId: (await storage.tags(upload.key))?.versionId };
}

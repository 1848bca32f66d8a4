// Finding, and deleting, the object that one upload stored. Another under the same key does not count.
import { findGated } from "./gated";
import { MARK_HEADER } from "./proposal";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import type { Upload } from "./ticket";

/** Each try whose answer was lost has stored a version. Beyond so many, a delete marker hides the rest. */
const MAX_VERSIONS = 20;

export async function findStored(scope: Scope, upload: Upload): Promise<StoredObject | undefined> {
  const headers = await scope.storage.head(upload.key);
  if (!headers) return scope.settings.malwareScan && findGated(scope, upload);
  if (headers.get(MARK_HEADER) !== upload.mark) return undefined;
  return {
    size: Number(headers.get("content-length")),
    etag: headers.get("etag") ?? "",
    versionId: headers.get("x-amz-version-id") ?? undefined,
  };
}

/** With versioning it deletes the upload's own versions, which brings back the file that they replaced. */
export async function deleteStored(scope: Scope, upload: Upload, stored: StoredObject): Promise<void> {
  let { versionId } = stored;
  for (let deleted = 0; versionId && deleted < MAX_VERSIONS; deleted++) {
    if (!(await scope.storage.removeVersion(upload.key, versionId))) break;
    const next = await findStored(scope, upload);
    if (!next) return;
    versionId = next.versionId;
  }
  // A later upload may have taken the key while the app was deciding.
  if (await findStored(scope, upload)) await scope.storage.remove(upload.key);
}

// Finding the object that one upload stored. Another under the same key does not count.
import { findGated } from "./gated";
import { MARK_HEADER } from "./proposal";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import type { Upload } from "./ticket";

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

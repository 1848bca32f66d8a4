import { useMemo, useSyncExternalStore } from "react";
import { type Uploads, type UploadsOptions, uploadStore } from "../store";
import type { Uploader } from "../types";

export type { AddOptions, UploadItem, Uploads, UploadsOptions } from "../store";

/**
 * An uploader's files, with their progress and controls. Components that pass the same uploader and kind share one
 * list, and unmounting stops no upload. Make the uploader outside the component, or in `useState` or `useMemo`.
 */
export function useUploads(uploader: Uploader, options?: UploadsOptions): Uploads {
  const store = uploadStore(uploader, options);
  // The server's HTML has no files, and a component that hydrates late must match it.
  const onServer = useMemo(() => ({ ...store.getSnapshot(), files: [], unfinished: [] }), [store]);
  return useSyncExternalStore(store.subscribe, store.getSnapshot, () => onServer);
}

import type { Uploader } from "../types";
import { createStore } from "./store";
import type { UploadStore, UploadsOptions } from "./types";

export type * from "./types";

type Stores = WeakMap<Uploader, Map<string | undefined, UploadStore>>;

/** Global, because the React entry bundles a copy of this file and must find the same stores. */
const STORES = Symbol.for("dropbucket.uploadStores");

/**
 * The list of an uploader's files, for any framework to subscribe to. The same uploader and kind always give the
 * same store, so uploads outlive the component that started them.
 */
export function uploadStore(uploader: Uploader, { kind }: UploadsOptions = {}): UploadStore {
  if (typeof uploader?.upload !== "function") {
    throw new TypeError("A list of uploads needs an uploader. Pass what createUploader() returns.");
  }
  const shared = globalThis as { [STORES]?: Stores };
  shared[STORES] ??= new WeakMap();
  const byKind = shared[STORES].get(uploader) ?? new Map<string | undefined, UploadStore>();
  const store = byKind.get(kind) ?? createStore(uploader, kind);
  shared[STORES].set(uploader, byKind.set(kind, store));
  return store;
}

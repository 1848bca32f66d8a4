import { reportingErrors } from "../errors";
import type { UnfinishedUpload, Uploader } from "../types";
import { Entry, type EntryListener } from "./entry";
import type { AddOptions, UploadItem, UploadStore, Uploads } from "./types";

/** Hundreds of files report far more often than a page can draw them. */
const REDRAW_MS = 100;

function isUploadOf(item: UploadItem, { name, size, kind }: UnfinishedUpload): boolean {
  return item.name === name && item.total === size && item.kind === kind;
}

function filesIn<Added extends Blob>(given: Added | ArrayLike<Added> | null | undefined): Added[] {
  if (given === null || given === undefined) return [];
  const files = typeof given === "object" && "length" in given ? Array.from(given) : [given];
  // Not instanceof: a file from another frame is no instance of this frame's Blob.
  if (files.every((file) => typeof file?.arrayBuffer === "function")) return files;
  throw new TypeError("add takes a File, a Blob or a list of them. From an input, pass event.target.files.");
}

/** It touches neither the DOM nor the network until it has a subscriber or a file. */
export function createStore(uploader: Uploader, kind: string | undefined): UploadStore {
  const entries = new Set<Entry>();
  /** Those that took the place of an unfinished upload. It may have been another file of that name and size. */
  const resuming = new WeakSet<Entry>();
  const listeners = new Set<(uploads: Uploads) => void>();
  let snapshot: Uploads = { files: [], unfinished: [], add, refresh };
  let redraw: ReturnType<typeof setTimeout> | undefined;
  let searches = 0;

  const onEntry: EntryListener = {
    acted: publish,
    progressed: publishSoon,
    settled(entry) {
      publishSoon();
      if (resuming.has(entry)) void refresh();
    },
    removed(entry) {
      entries.delete(entry);
      publish();
    },
  };

  function publish(unfinished: Uploads["unfinished"] = snapshot.unfinished): void {
    clearTimeout(redraw);
    redraw = undefined;
    snapshot = { ...snapshot, files: Array.from(entries, (entry) => entry.item), unfinished };
    for (const listener of [...listeners]) reportingErrors(() => listener(snapshot));
  }

  function publishSoon(): void {
    redraw ??= setTimeout(() => publish(), REDRAW_MS);
  }

  function add<Added extends Blob>(
    files: Added | ArrayLike<Added> | null | undefined,
    options?: AddOptions | ((file: Added) => AddOptions),
  ): void {
    // Options first, so that a function that throws starts none of the files.
    const chosen = filesIn(files).map((file) => ({
      file,
      own: typeof options === "function" ? options(file) : options,
    }));
    let { unfinished } = snapshot;
    for (const { file, own } of chosen) {
      const entry = new Entry(uploader, file, { ...own, kind: own?.kind ?? kind }, onEntry);
      entries.add(entry);
      if (unfinished.some((upload) => isUploadOf(entry.item, upload))) {
        resuming.add(entry);
        unfinished = unfinished.filter((upload) => !isUploadOf(entry.item, upload));
      }
    }
    publish(unfinished);
  }

  /** A failed upload keeps its parts too, but its own row offers the retry. */
  function isListed(upload: UnfinishedUpload): boolean {
    return [...entries].some(({ item }) => isUploadOf(item, upload) && !["done", "cancelled"].includes(item.state));
  }

  function offer(upload: UnfinishedUpload): UnfinishedUpload {
    const offered = {
      ...upload,
      async discard(): Promise<void> {
        publish(snapshot.unfinished.filter((other) => other !== offered));
        await upload.discard();
        await refresh();
      },
    };
    return offered;
  }

  async function refresh(): Promise<void> {
    const search = ++searches;
    // With nobody signed in there is nothing to offer. An upload would report the cause.
    const all = await uploader.unfinished().catch(() => []);
    if (search !== searches) return;
    const found = all.filter((upload) => (kind === undefined || upload.kind === kind) && !isListed(upload));
    if (found.length > 0 || snapshot.unfinished.length > 0) publish(found.map(offer));
  }

  return {
    getSnapshot: () => snapshot,
    subscribe(listener) {
      // A wrapper, so that one function can be subscribed twice.
      const subscription = (uploads: Uploads): void => listener(uploads);
      listeners.add(subscription);
      // Svelte subscribes on the server too.
      if (listeners.size === 1 && typeof window !== "undefined") void refresh();
      listener(snapshot);
      return () => void listeners.delete(subscription);
    },
  };
}

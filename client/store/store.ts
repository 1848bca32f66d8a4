import { reportingErrors } from "../errors";
import type { UnfinishedUpload, Uploader } from "../types";
import { Entry, type EntryListener } from "./entry";
import type { AddOptions, UploadItem, UploadStore, Uploads } from "./types";

/** Hundreds of files report far more often than a page can draw them. */
const REDRAW_MS = 100;
/** A snapshot copies the whole list, and a search reads every record. So only this many of a batch get one each. */
const ONE_BY_ONE = 10;

/** The same for a file in the list and for its unfinished upload. */
function identityOf(upload: UploadItem | UnfinishedUpload): string {
  return JSON.stringify([upload.name, "total" in upload ? upload.total : upload.size, upload.kind]);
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
  /** Those of them whose first try has not ended. */
  const unsettled = new Set<Entry>();
  const listeners = new Set<(uploads: Uploads) => void>();
  let snapshot: Uploads = { files: [], unfinished: [], add, refresh };
  let { unfinished } = snapshot;
  let isStale = false;
  let redraw: ReturnType<typeof setTimeout> | undefined;
  let actions = 0;
  let discarding = 0;
  let searches = 0;

  const onEntry: EntryListener = {
    acted,
    progressed: publishSoon,
    settled(entry) {
      publishSoon();
      if (!resuming.has(entry)) return;
      unsettled.delete(entry);
      if (unsettled.size < ONE_BY_ONE) void refresh();
    },
    removed(entry) {
      entries.delete(entry);
      acted();
    },
  };

  function getSnapshot(): Uploads {
    if (isStale) {
      const files = Array.from(entries, (entry) => entry.item);
      snapshot = { ...snapshot, files, unfinished };
    }
    isStale = false;
    return snapshot;
  }

  function publish(): void {
    clearTimeout(redraw);
    redraw = undefined;
    isStale = true;
    for (const listener of [...listeners]) reportingErrors(() => listener(getSnapshot()));
  }

  function acted(): void {
    if (actions++ === 0) {
      setTimeout(() => {
        actions = 0;
      });
    }
    isStale = true;
    if (actions <= ONE_BY_ONE) publish();
    else publishSoon();
  }

  function publishSoon(): void {
    redraw ??= setTimeout(publish, REDRAW_MS);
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
    const offered = new Set(unfinished.map(identityOf));
    const { size } = offered;
    for (const { file, own } of chosen) {
      const entry = new Entry(uploader, file, { ...own, kind: own?.kind ?? kind }, onEntry);
      entries.add(entry);
      if (!offered.delete(identityOf(entry.item))) continue;
      resuming.add(entry);
      unsettled.add(entry);
    }
    if (offered.size < size) unfinished = unfinished.filter((upload) => offered.has(identityOf(upload)));
    acted();
  }

  function offer(upload: UnfinishedUpload): UnfinishedUpload {
    const offered = {
      ...upload,
      async discard(): Promise<void> {
        unfinished = unfinished.filter((other) => other !== offered);
        acted();
        discarding++;
        await upload.discard().finally(() => discarding--);
        if (discarding < ONE_BY_ONE) await refresh();
      },
    };
    return offered;
  }

  async function refresh(): Promise<void> {
    const search = ++searches;
    // With nobody signed in there is nothing to offer. An upload would report the cause.
    const all = await uploader.unfinished().catch(() => []);
    if (search !== searches) return;
    // A failed upload keeps its parts too, but its own row offers the retry.
    const open = Array.from(entries, ({ item }) => item).filter(({ state }) => !["done", "cancelled"].includes(state));
    const listed = new Set(open.map(identityOf));
    const found = all.filter(
      (upload) => (kind === undefined || upload.kind === kind) && !listed.has(identityOf(upload)),
    );
    if (found.length === 0 && unfinished.length === 0) return;
    unfinished = found.map(offer);
    publish();
  }

  return {
    getSnapshot,
    subscribe(listener) {
      // A wrapper, so that one function can be subscribed twice.
      const subscription = (uploads: Uploads): void => listener(uploads);
      listeners.add(subscription);
      // Svelte subscribes on the server too.
      if (listeners.size === 1 && typeof window !== "undefined") void refresh();
      listener(getSnapshot());
      return () => void listeners.delete(subscription);
    },
  };
}

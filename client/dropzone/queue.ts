import type Dropzone from "dropzone";
import type { DropzoneFile } from "dropzone";

/**
 * Replaces the instance's `processQueue`. Dropzone's own starts `parallelUploads` files and, with
 * `autoProcessQueue: false`, strands the rest. Here one call sends every file queued by then, and a paused file
 * gives up its place. Returns the function to call when a place may have come free.
 */
export function drainQueue(dropzone: Dropzone): () => void {
  const released = new WeakSet<DropzoneFile>();

  /** The files to start together next: one, or with `uploadMultiple` as many as there are free places. */
  function nextFiles(): DropzoneFile[] {
    const { autoProcessQueue, parallelUploads, uploadMultiple } = dropzone.options;
    const running = dropzone.getUploadingFiles().filter((file) => file.dropbucket?.state !== "paused");
    const freePlaces = parallelUploads - running.length;
    const waiting = dropzone.getQueuedFiles().filter((file) => autoProcessQueue || released.has(file));
    return freePlaces > 0 ? waiting.slice(0, uploadMultiple ? freePlaces : 1) : [];
  }

  function startNext(): void {
    // Listeners may cancel, remove or start files, so each round looks at the queue afresh.
    for (let files = nextFiles(); files.length > 0; files = nextFiles()) {
      for (const file of files) released.delete(file);
      dropzone.processFiles(files);
    }
  }

  dropzone.processQueue = (): undefined => {
    for (const file of dropzone.getQueuedFiles()) released.add(file);
    startNext();
  };
  // A file that comes back waits for a call of its own.
  dropzone.on("addedfile", (file) => released.delete(file));
  return startNext;
}

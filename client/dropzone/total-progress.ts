import type Dropzone from "dropzone";
import type { DropzoneFile } from "dropzone";

/**
 * Dropzone leaves a file out of `totaluploadprogress` once it is done, so the bar jumps back, and it divides by zero
 * for empty files. This counts finished files until the queue is empty.
 */
export function keepFinishedInTotal(dropzone: Dropzone): void {
  const finished = new Set<DropzoneFile>();
  dropzone.on("success", (file) => finished.add(file));
  dropzone.on("removedfile", (file) => finished.delete(file));
  dropzone.on("complete", () => {
    if (dropzone.getActiveFiles().length === 0) finished.clear();
  });

  dropzone.updateTotalUploadProgress = (): Dropzone => {
    let total = 0;
    let sent = 0;
    for (const { upload } of new Set([...finished, ...dropzone.getActiveFiles()])) {
      total += upload.total;
      sent += upload.bytesSent;
    }
    const percent = total > 0 ? (100 * sent) / total : 100;
    return dropzone.emit("totaluploadprogress", percent, total, sent);
  };
}

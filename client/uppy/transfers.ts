import type { Body, Meta, Uppy, UppyFile } from "@uppy/core";
import { type UploadError, wordedBy } from "../errors";
import type { Progress, Upload, UploadResult } from "../types";
import { bytesOf, nameAndType, whyNoBytes } from "./file";
import type { DropbucketOptions } from "./types";

/** One try at one file. Uppy gives a file that is added again the same ID, and an earlier try must then stay silent. */
interface Attempt<M extends Meta, B extends Body> {
  id: string;
  /** As Uppy had it when the try began. */
  file?: UppyFile<M, B>;
  upload?: Upload;
  /** Until the try has ended and been reported. */
  running?: Promise<void>;
  error?: Error;
}

/** Runs the files that Uppy starts, and reports them through its events. */
export class Transfers<M extends Meta, B extends Body> {
  /** Running and failed tries. A failed one may have parts to discard. */
  private readonly attempts = new Map<string, Attempt<M, B>>();
  /** Uploads that were cancelled after their last byte, until they have found out whether S3 holds the file. */
  private readonly cancelling = new Map<string, Upload>();

  constructor(
    private readonly uppy: Uppy<M, B>,
    private readonly options: () => DropbucketOptions<M, B>,
  ) {}

  async sendAll(ids: string[]): Promise<void> {
    // A pre-processor may have failed or removed some, and a restored batch may hold stored ones.
    const files = this.uppy
      .getFilesByIds(ids)
      .filter((file) => file && !file.error && !file.progress.uploadComplete && !this.attempts.get(file.id)?.running);
    for (const { id } of files) this.begin(id);
    if (files.length > 0) this.uppy.emit("upload-start", files);

    // Uppy counts every file with no error as successful, so the batch also waits for those retried meanwhile.
    for (let running = this.runningOf(ids); running.length > 0; running = this.runningOf(ids)) {
      await Promise.all(running);
    }
  }

  /** Follows Uppy's state rather than its events, since `clear()` removes files without any. */
  follow(): void {
    for (const attempt of this.attempts.values()) {
      const file = this.uppy.getFile(attempt.id);
      if (!file) this.cancel(attempt);
      else if (file.isPaused && attempt.upload?.state !== "paused") attempt.upload?.pause();
      else if (!file.isPaused && attempt.upload?.state === "paused") attempt.upload.resume();
    }
  }

  /** `resumeAll()` clears the errors of failed files but does not retry them, so they would look busy for ever. */
  restoreErrors(): void {
    for (const { id, error } of this.attempts.values()) {
      if (error) this.uppy.setFileState(id, { error: error.message });
    }
  }

  /** Files that are still running fail, or Uppy would count them as successful. */
  stopAll(): void {
    for (const attempt of this.attempts.values()) {
      this.cancel(attempt);
      if (attempt.running) this.reportFailure(attempt.id, new Error("The Dropbucket plugin was removed."));
    }
  }

  private runningOf(ids: string[]): Promise<void>[] {
    return ids.flatMap((id) => this.attempts.get(id)?.running ?? []);
  }

  private isCurrent(attempt: Attempt<M, B>): boolean {
    return this.attempts.get(attempt.id) === attempt;
  }

  private cancel(attempt: Attempt<M, B>): void {
    this.attempts.delete(attempt.id);
    attempt.upload?.cancel();
    if (!attempt.running || !attempt.upload || attempt.upload.state === "cancelled") return;
    this.cancelling.set(attempt.id, attempt.upload);
  }

  private begin(id: string): void {
    const attempt: Attempt<M, B> = { id };
    this.attempts.set(id, attempt);
    // A moment later, so that `upload-start` comes first, and its listeners can remove the file.
    attempt.running = Promise.resolve()
      .then(() => this.send(attempt))
      .then(
        (stored) => stored && this.succeed(attempt, stored),
        (error) => this.fail(attempt, error instanceof Error ? error : new Error(String(error))),
      )
      // A listener that throws is the page's bug. It must not fail the batch.
      .catch((error) => reportError(error));
  }

  private async send(attempt: Attempt<M, B>): Promise<UploadResult | undefined> {
    if (!this.isCurrent(attempt)) return undefined;
    const file = this.uppy.getFile(attempt.id);
    attempt.file = file;
    // The Dashboard shows a file's pause and retry buttons only once it has progress.
    this.showProgress(file, { loaded: 0, total: file.size ?? 0 });
    const bytes = bytesOf(file);
    if (!bytes) throw new Error(whyNoBytes(file));
    // The file may have been removed and added again.
    const stored = await this.cancelling.get(attempt.id)?.done.catch(() => undefined);
    if (stored) return stored;
    const { uploader, kind, uploadOptions } = this.options();
    const chosen = await uploadOptions?.(file);
    if (!this.isCurrent(attempt)) return undefined;

    attempt.upload = uploader.upload(bytes, {
      ...nameAndType(file, bytes),
      ...chosen,
      kind: chosen?.kind ?? kind,
      onProgress: (progress) => {
        if (this.isCurrent(attempt)) this.showProgress(this.uppy.getFile(attempt.id), progress);
        chosen?.onProgress?.(progress);
      },
    });
    if (this.uppy.getFile(attempt.id).isPaused) attempt.upload.pause();
    return attempt.upload.done;
  }

  private showProgress(file: UppyFile<M, B>, { loaded, total }: Pick<Progress, "loaded" | "total">): void {
    const uploadStarted = file.progress.uploadStarted ?? Date.now();
    this.uppy.emit("upload-progress", file, { uploadStarted, bytesUploaded: loaded, bytesTotal: total });
  }

  /** Whether to report how a try has ended. The app must hear of a removed file that S3 holds all the same. */
  private ends(attempt: Attempt<M, B>): boolean {
    if (!attempt.upload || this.cancelling.get(attempt.id) !== attempt.upload) return this.isCurrent(attempt);
    this.cancelling.delete(attempt.id);
    // A later try at the same file takes over the result.
    return !this.attempts.get(attempt.id)?.file;
  }

  private succeed(attempt: Attempt<M, B>, stored: UploadResult): void {
    if (!this.ends(attempt)) return;
    this.attempts.delete(attempt.id);
    const body: Body = { ...stored };
    this.uppy.emit("upload-success", this.uppy.getFile(attempt.id) ?? attempt.file, { status: 200, body: body as B });
  }

  private fail(attempt: Attempt<M, B>, error: Error): void {
    if (!this.ends(attempt)) return;
    if (!this.isCurrent(attempt)) {
      if ((error as UploadError).key) this.uppy.emit("upload-error", attempt.file, error);
      return;
    }
    attempt.running = undefined;
    // Uppy shows an error's own message. Several files can share one error, so that is left as it is.
    const message = wordedBy(this.options().errorMessage, error, this.uppy.getFile(attempt.id));
    const shown: Error = message ? Object.assign(Object.create(error), { message }) : error;
    attempt.error = shown;
    this.reportFailure(attempt.id, shown);
  }

  private reportFailure(id: string, error: Error): void {
    this.uppy.emit("upload-error", this.uppy.getFile(id), error);
  }
}

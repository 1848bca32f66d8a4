import type Dropzone from "dropzone";
import type { DropzoneFile } from "dropzone";
import { reportingErrors, wordedBy } from "../errors";
import type { Progress, Upload, Uploader, UploadResult } from "../types";
import { formFields, pathOf, transformed, unsentRequest } from "./request";
import type { AttachOptions } from "./types";

/** How a try ended. One that was cancelled has neither field. */
interface Outcome {
  result?: UploadResult;
  error?: Error;
}

/** One try at one file. A file can be queued again, and an earlier try must then stay silent. */
interface Attempt extends Outcome {
  file: DropzoneFile;
  request: XMLHttpRequest;
  body: Promise<Blob>;
  upload?: Upload;
  /** The upload of the try that this one replaced, which was cancelled but may yet end as stored. */
  earlier?: Upload;
}

function filesOf(attempts: Attempt[]): DropzoneFile[] {
  return attempts.map(({ file }) => file);
}

function percentOf({ state, loaded, total }: Progress): number {
  if (state === "done") return 100;
  return total > 0 ? (100 * loaded) / total : 0;
}

/** Runs the files that Dropzone starts, and reports them through its events. */
export class Transfers {
  private readonly current = new Map<DropzoneFile, Attempt>();

  private readonly showCancelled: Dropzone["cancelUpload"];

  constructor(
    private readonly dropzone: Dropzone,
    private readonly uploader: Uploader,
    private readonly options: AttachOptions,
    private readonly startNext: () => void,
  ) {
    this.showCancelled = dropzone.cancelUpload.bind(dropzone);
  }

  /** Dropzone calls a file cancelled at once. Where S3 may hold it, that has to wait until the upload has found out. */
  cancel(file: DropzoneFile): void {
    const attempt = this.current.get(file);
    const upload = attempt?.upload ?? attempt?.earlier;
    upload?.cancel();
    if (attempt && upload && !["cancelled", "failed"].includes(upload.state)) {
      // A try with an upload of its own is ended by `run`.
      if (!attempt.upload) upload.done.catch(() => this.abort(attempt));
      return;
    }
    if (file.status !== "uploading" || this.dropzone.files.includes(file)) {
      this.showCancelled(file);
      return;
    }
    // Dropzone's own method passes over a file that has been removed.
    file.status = "canceled";
    file.xhr?.abort();
    this.emit("canceled", file);
  }

  /** There are several files only with `uploadMultiple`. Each is still an object of its own, and fails alone. */
  async sendAll(files: DropzoneFile[]): Promise<void> {
    // A `processing` listener may have cancelled some.
    const attempts = files.filter((file) => file.status !== "canceled").map((file) => this.begin(file));
    const fields = Promise.allSettled(attempts.map(({ body }) => body)).then(() => this.announce(attempts));
    await Promise.all(attempts.map((attempt) => this.run(attempt, fields)));
    if (this.dropzone.options.uploadMultiple) this.reportGroup(attempts);
  }

  private begin(file: DropzoneFile): Attempt {
    // Every way to cancel aborts the file's request, before any listener runs.
    const request = unsentRequest();
    request.abort = (): void => this.abort(attempt);
    // The transform starts a moment later, so that one which cancels its file finds the attempt.
    const body = Promise.resolve().then(() => transformed(this.dropzone, file));
    const attempt: Attempt = { file, request, body, earlier: this.current.get(file)?.upload };
    file.xhr = request;
    file.dropbucket = undefined;
    this.current.set(file, attempt);
    return attempt;
  }

  private abort(attempt: Attempt): void {
    if (!this.isCurrent(attempt)) return;
    // Dropzone does not know yet when the page aborted the request, the upload or its signal.
    if (attempt.file.status === "uploading") {
      this.cancel(attempt.file);
      return;
    }
    this.current.delete(attempt.file);
    attempt.upload?.cancel();
    // Later, so that removeAllFiles does not start the files that it is about to remove.
    queueMicrotask(this.startNext);
  }

  /** Emits `sending`, whose listeners may add to the fields. */
  private announce(attempts: Attempt[]): FormData {
    const live = attempts.filter((attempt) => this.isCurrent(attempt));
    const [first] = live;
    if (!first) return new FormData();
    const files = filesOf(live);
    const fields = formFields(this.dropzone, files, first.request);
    for (const { file, request } of live) this.dropzone.emit("sending", file, request, fields);
    if (this.dropzone.options.uploadMultiple) this.dropzone.emit("sendingmultiple", files, first.request, fields);
    return fields;
  }

  private async run(attempt: Attempt, fields: Promise<FormData>): Promise<void> {
    const outcome: Outcome = {};
    try {
      outcome.result = await this.send(attempt, await fields);
    } catch (error) {
      outcome.error = error instanceof Error ? error : new Error(String(error));
    }
    if (attempt.upload?.state === "cancelled") this.abort(attempt);
    if (!this.isCurrent(attempt)) return;
    Object.assign(attempt, outcome);
    this.current.delete(attempt.file);
    this.report(attempt);
    this.startNext();
  }

  private async send(attempt: Attempt, fields: FormData): Promise<UploadResult | undefined> {
    const { file } = attempt;
    const stored = await attempt.earlier?.done.catch(() => undefined);
    if (stored) return stored;
    const body = await attempt.body;
    if (!this.isCurrent(attempt)) return;
    const chosen = await this.options.uploadOptions?.(file, fields);
    if (!this.isCurrent(attempt)) return;

    const upload = this.uploader.upload(body, {
      ...chosen,
      name: chosen?.name ?? pathOf(file),
      kind: chosen?.kind ?? this.options.kind,
      onProgress: (progress) => {
        if (attempt.upload && this.isCurrent(attempt)) this.showProgress(file, progress);
        chosen?.onProgress?.(progress);
      },
    });
    attempt.upload = upload;
    file.dropbucket = upload;
    this.showProgress(file, { state: upload.state, loaded: 0, total: body.size, bytesPerSecond: 0 });
    return upload.done;
  }

  private isCurrent(attempt: Attempt): boolean {
    return this.current.get(attempt.file) === attempt;
  }

  private showProgress(file: DropzoneFile, progress: Progress): void {
    const { loaded, total, state } = progress;
    const percent = percentOf(progress);
    Object.assign(file.upload, { total, bytesSent: loaded, progress: percent });
    this.emit("uploadprogress", file, percent, loaded);
    reportingErrors(() => this.options.onProgress?.(file, progress));
    if (state === "paused") queueMicrotask(this.startNext);
  }

  private report({ file, result, error }: Attempt): void {
    if (error) {
      file.status = "error";
      this.emit("error", file, this.messageOf(error, file), error);
    } else {
      file.status = "success";
      this.emit("success", file, result);
    }
    this.emit("complete", file);
  }

  private reportGroup(attempts: Attempt[]): void {
    const stored = attempts.filter(({ result }) => result);
    const failed = attempts.filter(({ error }) => error);
    const results = stored.map(({ result }) => result);
    const [first] = failed;
    if (stored.length > 0) this.emit("successmultiple", filesOf(stored), results);
    if (first?.error) {
      this.emit("errormultiple", filesOf(failed), this.messageOf(first.error, first.file), first.error);
    }
    const ended = [...stored, ...failed];
    if (ended.length > 0) this.emit("completemultiple", filesOf(ended));
  }

  private messageOf(error: Error, file: DropzoneFile): string {
    return wordedBy(this.options.errorMessage, error, file) ?? error.message;
  }

  private emit(event: string, ...args: unknown[]): void {
    reportingErrors(() => this.dropzone.emit(event, ...args));
  }
}

import type { UploadError } from "../errors";
import type { Progress, Upload, Uploader, UploadResult } from "../types";
import type { AddOptions, UploadItem } from "./types";

/** What an entry tells its list. */
export interface EntryListener {
  /** The user did something, and should see the effect at once. */
  acted(): void;
  progressed(): void;
  /** A try has ended, and has finished cleaning up. */
  settled(entry: Entry): void;
  removed(entry: Entry): void;
}

const AT_REST = { bytesPerSecond: 0, secondsLeft: undefined };
const CANCELLED = { state: "cancelled", error: undefined, loaded: 0, percent: 0, ...AT_REST } as const;
let lastId = 0;

/** One file in the list, through all its tries. */
export class Entry {
  item: UploadItem;
  private upload?: Upload;
  private settling: Promise<void> = Promise.resolve();
  private cancelling = false;
  private removed = false;

  constructor(
    private readonly uploader: Uploader,
    file: Blob,
    private readonly options: AddOptions,
    private readonly list: EntryListener,
  ) {
    this.item = {
      id: String(++lastId),
      file,
      name: options.name || (file as File).name || "file",
      kind: options.kind,
      state: "uploading",
      loaded: 0,
      total: file.size,
      percent: 0,
      ...AT_REST,
      pause: () => this.pause(),
      resume: () => this.resume(),
      cancel: () => this.cancel(),
      retry: () => this.retry(),
      remove: () => this.remove(),
    };
    this.start();
  }

  private get running(): boolean {
    return ["uploading", "paused", "offline"].includes(this.item.state);
  }

  private change(fields: Partial<UploadItem>): void {
    this.item = { ...this.item, ...fields };
  }

  private start(): void {
    const { onDone, onProgress, ...options } = this.options;
    this.cancelling = false;
    this.upload = this.uploader.upload(this.item.file, {
      ...options,
      onProgress: (progress) => {
        this.show(progress);
        onProgress?.(progress);
      },
    });
    this.settling = this.upload.done
      .then(
        (stored) => this.succeed(stored),
        (error) => this.fail(error),
      )
      .then(() => this.list.settled(this));
    // Apart from `settling`, so that a callback that throws shows as the page's own error.
    this.upload.done.then(onDone, () => {});
  }

  private show({ loaded, total, bytesPerSecond, secondsLeft }: Progress): void {
    // A report may be older than a pause or a cancel, so the state is the upload's own. `done` tells of the end.
    const state = this.upload?.state;
    if (!this.running || (state !== "uploading" && state !== "paused" && state !== "offline")) return;
    const percent = total > 0 ? Math.min(Math.floor((100 * loaded) / total), 99) : 0;
    this.change({ state, loaded, percent, ...(state === "uploading" ? { bytesPerSecond, secondsLeft } : AT_REST) });
    this.list.progressed();
  }

  /** Also after a cancel that came too late. */
  private succeed(stored: UploadResult): void {
    this.change({ state: "done", stored, loaded: this.item.total, percent: 100, ...AT_REST });
  }

  private fail(error: UploadError): void {
    this.change(error.code === "Cancelled" ? CANCELLED : { state: "failed", error, ...AT_REST });
  }

  private pause(): void {
    if (!this.running || this.cancelling) return;
    this.upload?.pause();
    this.change({ state: "paused", ...AT_REST });
    this.list.acted();
  }

  private resume(): void {
    if (this.item.state !== "paused") return;
    this.upload?.resume();
    this.change({ state: "uploading" });
    this.list.acted();
  }

  private cancel(): void {
    if (!this.running && this.item.state !== "failed") return;
    this.cancelling = true;
    this.upload?.cancel();
    // Where S3 may hold the file, the state stays until the upload has found out.
    const holdsNothing = this.running ? this.upload?.state === "cancelled" : !this.item.error?.key;
    if (holdsNothing) this.change(CANCELLED);
    this.list.acted();
  }

  private async retry(): Promise<void> {
    if (this.running && !this.cancelling) return;
    // A cancelled try may yet end as stored, and holds the file's resume record until it has cleaned up.
    await this.settling;
    if (this.removed || this.running || this.item.state === "done") return;
    this.change({ state: "uploading", error: undefined });
    this.start();
    this.list.acted();
  }

  private remove(): void {
    this.removed = true;
    this.cancel();
    this.list.removed(this);
  }
}

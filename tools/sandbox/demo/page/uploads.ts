import { Dropzone, type DropzoneFile } from "dropzone";
import { attachDropzone, type DropzoneUploadFile } from "../../../../client/dropzone/index";
import type { Progress, UnfinishedUpload, UploadError, UploadOptions, UploadResult } from "../../../../client/index";
import type { Account } from "./account";
import { announce, part, removeRow } from "./dom";
import { formatBytes, formatSeconds, formatTypes, messageOf } from "./format";
import { SAMPLE, sampleFile } from "./sample";
import { type Action, UploadRow } from "./upload-row";

function isSame(one: Pick<File, "name" | "size">, other: Pick<File, "name" | "size">): boolean {
  return one.name === other.name && one.size === other.size;
}

function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

function limitsText({ permissions, maxFileBytes, contentTypes }: Account["rules"]): string {
  if (!permissions.includes("write")) return "Users have no permission to write here.";
  const size = maxFileBytes && `Up to ${formatBytes(maxFileBytes)} each.`;
  return [size, contentTypes && `Only ${formatTypes(contentTypes)} files.`, "Pause or reload at any point."]
    .filter(Boolean)
    .join(" ");
}

/** The drop area and the list of uploads: a Dropzone with rows of our own in place of its previews. */
export class Uploads {
  private readonly dropzone: Dropzone;
  private readonly rows = new Map<File, UploadRow>();
  private readonly reminders = new Map<UnfinishedUpload, UploadRow>();
  /** A file resumes only as what it was. A dropped folder gives it a path, and in Chromium often no type. */
  private readonly resumed = new WeakMap<File, UploadOptions>();
  /** The reminder whose button last opened the file chooser. */
  private askedFor?: UnfinishedUpload;

  constructor(
    private readonly root: HTMLElement,
    { rules, uploader }: Account,
    onStored: (file: UploadResult) => void,
  ) {
    this.dropzone = new Dropzone(part(root, "drop"), {
      url: "#",
      clickable: [part(root, "drop"), part(root, "choose")],
      hiddenInputContainer: root,
      previewsContainer: false,
      createImageThumbnails: false,
      parallelUploads: 6,
    });
    attachDropzone(this.dropzone, uploader, {
      uploadOptions: (file) => this.resumed.get(file) ?? {},
      errorMessage: messageOf,
      onProgress: (file, progress) => this.showProgress(file, progress),
    });
    this.dropzone.on("addedfile", (file) => this.addRow(file));
    this.dropzone.on("error", (file, message, error?: unknown) => this.showError(file, message, error as UploadError));
    this.dropzone.on("success", (file) => this.showStored(file));
    this.dropzone.on("success", (_file, result: unknown) => onStored(result as UploadResult));

    part(root, "limits").textContent = limitsText(rules);
    part(root, "threat").hidden = true;
    part(root, "sample").hidden = rules.contentTypes !== undefined || (rules.maxFileBytes ?? SAMPLE.size) < SAMPLE.size;
    part(root, "sample").textContent = `Try a ${formatBytes(SAMPLE.size)} sample`;
    part(root, "sample").onclick = (): void => this.add(sampleFile());
  }

  offerThreat(file: File): void {
    part(this.root, "threat").hidden = false;
    part(this.root, "threat").onclick = (): void => this.add(new File([file], file.name, file));
  }

  private add(file: File): void {
    this.dropzone.addFile(file as DropzoneFile);
  }

  /** Shows an upload that a reload cut short. */
  remind(file: UnfinishedUpload): void {
    const row = new UploadRow(file.name);
    const isSample = isSame(file, SAMPLE);
    const discard = (): void => {
      void file.discard();
      this.reminders.delete(file);
      removeRow(row.element);
    };
    const resume = (): void => {
      this.askedFor = file;
      part(this.root, isSample ? "sample" : "choose").click();
    };
    row.show({
      state: "interrupted",
      detail: `Interrupted. ${isSample ? "Resume it" : "Pick it again"}, and only the missing parts go.`,
      first: [isSample ? "Resume" : "Pick again", resume],
      second: ["Discard", discard],
    });
    this.reminders.set(file, row);
    part(this.root, "uploads").append(row.element);
  }

  /** The interrupted upload that a file goes on with. A chooser gives no path, so there the name alone counts. */
  private interrupted(file: DropzoneFile): UnfinishedUpload | undefined {
    const { size, name, fullPath } = file;
    const matching = [...this.reminders.keys()].filter((earlier) =>
      fullPath ? isSame(earlier, { name: fullPath, size }) : earlier.size === size && baseName(earlier.name) === name,
    );
    return matching.find((it) => it === this.askedFor) ?? matching.find((it) => it.name === name) ?? matching[0];
  }

  /** A file that was interrupted takes over its reminder's row. */
  private addRow(file: DropzoneFile): void {
    const earlier = this.interrupted(file);
    const reminder = earlier && this.reminders.get(earlier);
    if (earlier) {
      this.reminders.delete(earlier);
      this.resumed.set(file, { name: earlier.name, contentType: earlier.contentType });
    }
    const row = this.rows.get(file) ?? reminder ?? new UploadRow(file.fullPath ?? file.name);
    if (!row.element.parentElement) part(this.root, "uploads").append(row.element);
    this.rows.set(file, row);
    row.show({
      state: "waiting",
      detail: `Waiting · ${formatBytes(file.size)}`,
      percent: 0,
      second: this.cancel(file),
    });
  }

  private showProgress(file: DropzoneUploadFile, progress: Progress): void {
    const { state, loaded, total, bytesPerSecond, secondsLeft } = progress;
    if (state !== "uploading" && state !== "paused" && state !== "offline") return;
    const sent = `${formatBytes(loaded)} of ${formatBytes(total)}`;
    const pace = secondsLeft ? ` · ${formatBytes(bytesPerSecond)}/s · ${formatSeconds(secondsLeft)} left` : "";
    this.rows.get(file)?.show({
      state,
      detail: {
        uploading: loaded < total ? sent + pace : `Finishing · ${sent}`,
        paused: `Paused · ${sent}`,
        offline: `Waiting for the network · ${sent}`,
      }[state],
      percent: total && (100 * loaded) / total,
      first:
        state === "paused" ? ["Resume", () => file.dropbucket?.resume()] : ["Pause", () => file.dropbucket?.pause()],
      second: this.cancel(file as DropzoneFile),
    });
  }

  private showStored(file: DropzoneFile): void {
    const detail = `Stored · ${formatBytes(file.size)} · checksum verified by S3`;
    this.rows.get(file)?.show({ state: "done", detail, percent: 100, second: this.clear(file) });
    announce(`${file.name} is stored.`);
  }

  /** A file that was refused as it was added comes with no error. */
  private showError(file: DropzoneFile, message: string, error?: UploadError): void {
    const cancelled = file.status === Dropzone.CANCELED;
    const detail = cancelled ? "Cancelled" : message;
    const retry = (): void => {
      this.dropzone.removeFile(file);
      this.add(file);
    };
    const state = cancelled ? "cancelled" : "failed";
    const first: Action | undefined = cancelled || error?.retryable ? ["Retry", retry] : undefined;
    this.rows.get(file)?.show({ state, detail, first, second: this.clear(file) });
    announce(`${file.name}: ${detail}`);
  }

  private cancel(file: DropzoneFile): Action {
    return ["Cancel", () => this.dropzone.cancelUpload(file)];
  }

  private clear(file: DropzoneFile): Action {
    const run = (): void => {
      const row = this.rows.get(file);
      if (row) removeRow(row.element);
      this.rows.delete(file);
      this.dropzone.removeFile(file);
    };
    return ["Clear", run];
  }
}

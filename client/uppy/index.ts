import { BasePlugin, type Body, type Meta, RestrictionError, type Uppy, type UppyFile } from "@uppy/core";
import { wordedBy } from "../errors";
import { bytesOf, nameAndType } from "./file";
import { Transfers } from "./transfers";
import type { DropbucketOptions } from "./types";

export type { DropbucketBody, DropbucketOptions } from "./types";

type BeforeFileAdded<M extends Meta, B extends Body> = Uppy<M, B>["opts"]["onBeforeFileAdded"];

/** An Uppy plugin that sends files to S3 through an uploader: `uppy.use(Dropbucket, { uploader })`. */
export class Dropbucket<M extends Meta, B extends Body> extends BasePlugin<DropbucketOptions<M, B>, M, B> {
  readonly #transfers = new Transfers<M, B>(this.uppy, () => this.opts);
  readonly #pagesOwnCheck = this.uppy.opts.onBeforeFileAdded;
  readonly #sendAll = (ids: string[]): Promise<void> => this.#transfers.sendAll(ids);
  readonly #restoreErrors = (): void => this.#transfers.restoreErrors();

  constructor(uppy: Uppy<M, B>, options: DropbucketOptions<M, B>) {
    super(uppy, options);
    if (typeof options?.uploader?.upload !== "function") {
      throw new TypeError(
        "Dropbucket needs an uploader. Write uppy.use(Dropbucket, { uploader: createUploader(...) }).",
      );
    }
    this.id = options.id ?? "Dropbucket";
    this.type = "uploader";
  }

  override install(): void {
    this.#setResumable(true);
    this.uppy.addUploader(this.#sendAll);
    this.uppy.on("resume-all", this.#restoreErrors);
    // Uppy's own restrictions compare types as text, so they would refuse a CSV file from Windows.
    this.uppy.setOptions({ onBeforeFileAdded: this.#beforeFileAdded });
  }

  override uninstall(): void {
    this.#transfers.stopAll();
    if (this.uppy.opts.onBeforeFileAdded === this.#beforeFileAdded) {
      this.uppy.setOptions({ onBeforeFileAdded: this.#pagesOwnCheck });
    }
    this.uppy.off("resume-all", this.#restoreErrors);
    this.uppy.removeUploader(this.#sendAll);
    this.#setResumable(false);
  }

  /** Uppy calls this at every change of its state. */
  override update(): void {
    this.#transfers.follow();
  }

  readonly #beforeFileAdded: BeforeFileAdded<M, B> = (file, files) => {
    const answer = this.#pagesOwnCheck.call(this.uppy.opts, file, files);
    if (answer !== false) this.#checkLimits(typeof answer === "object" && answer !== null ? answer : file);
    return answer;
  };

  #checkLimits(file: UppyFile<M, B>): void {
    const { uploader, kind, uploadOptions, errorMessage } = this.opts;
    const bytes = bytesOf(file);
    const kindIsStillOpen = kind === undefined && uploadOptions !== undefined;
    if (!bytes || kindIsStillOpen) return;
    const refusal = uploader.check(bytes, { ...nameAndType(file, bytes), kind });
    if (!refusal) return;
    const message = wordedBy(errorMessage, refusal, file) ?? `${file.name}: ${refusal.message}`;
    throw Object.assign(new RestrictionError(message, { file }), { cause: refusal });
  }

  #setResumable(resumableUploads: boolean): void {
    this.uppy.setState({ capabilities: { ...this.uppy.getState().capabilities, resumableUploads } });
  }
}

// Uppy's own plugins are default exports.
export default Dropbucket;

import type { UploadError } from "../errors";
import type { Progress, UnfinishedUpload, UploadOptions, UploadResult } from "../types";

export interface UploadsOptions {
  /** The kind of upload that this list is for. Each kind has a list of its own. */
  kind?: string;
}

export interface AddOptions extends Omit<UploadOptions, "signal"> {
  /** Called once S3 has the file, at whichever try. */
  onDone?: (stored: UploadResult) => void;
}

/** One file in the list. It never changes: the next snapshot has a new object with the same `id`. */
export interface UploadItem extends Readonly<Progress> {
  readonly id: string;
  readonly file: Blob;
  readonly name: string;
  readonly kind?: string;
  /** A whole number, which is 100 only once the state is `done`. */
  readonly percent: number;
  /** What the upload's `done` gave, once the state is `done`. */
  readonly stored?: UploadResult;
  /** Why the state is `failed`. */
  readonly error?: UploadError;
  pause(): void;
  resume(): void;
  /** Stops the upload and discards its parts. The file stays in the list, as `done` if S3 had all of it already. */
  cancel(): void;
  /** Starts a failed or cancelled upload again, from the parts that S3 has kept. */
  retry(): void;
  /** Cancels the upload and takes the file off the list. A stored file stays in S3. */
  remove(): void;
}

/** A snapshot of the list. Its functions are the same in every snapshot. */
export interface Uploads {
  /** In the order in which they were added. */
  readonly files: readonly UploadItem[];
  /** Uploads that stopped in this browser, as at a reload. Adding the same file resumes one. */
  readonly unfinished: readonly UnfinishedUpload[];
  /** Starts uploading a file or several, with the same options for all or a function that gives each its own. */
  add<Added extends Blob>(
    files: Added | ArrayLike<Added> | null | undefined,
    options?: AddOptions | ((file: Added) => AddOptions),
  ): void;
  /** Looks for unfinished uploads again. Call it after a sign-in. */
  refresh(): Promise<void>;
}

export interface UploadStore {
  /** The same object until something changes. */
  getSnapshot(): Uploads;
  /** Calls the listener at once, and then with each new snapshot. Returns the function that unsubscribes. */
  subscribe(listener: (uploads: Uploads) => void): () => void;
}

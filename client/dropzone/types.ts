import type { UploadError } from "../errors";
import type { Progress, Upload, UploadOptions } from "../types";

/** What `attachDropzone` asks of a Dropzone. It is written out so that these types need no Dropzone installed. */
export interface DropzoneInstance {
  element: HTMLElement;
  files: File[];
  processQueue(): unknown;
}

/** A file as Dropzone's events pass it. */
export interface DropzoneUploadFile extends File {
  /** The path inside a dropped folder, starting with the folder's name. */
  fullPath?: string;
  /** The file's latest upload, from its first `uploadprogress` on: to pause or resume it, or to await its key. */
  dropbucket?: Upload;
}

export interface AttachOptions {
  /**
   * The kind of upload. A file outside its limits is refused when it is added. If your own `transformFile` changes
   * a file's size or type, return `kind` from `uploadOptions` instead, so that the result is what is checked.
   */
  kind?: string;
  /**
   * Chooses a file's kind, key, name, type or metadata, just before it is sent. `fields` holds what Dropzone would have
   * posted beside the file: `params`, the form's inputs and what `sending` listeners added. None is stored otherwise.
   * @example (file, fields) => ({ metadata: { album: String(fields.get("album")) } })
   */
  uploadOptions?: (file: DropzoneUploadFile, fields: FormData) => UploadOptions | Promise<UploadOptions>;
  /**
   * Words a failure for the preview and the `error` event.
   * @default the error's message, which is written for developers
   */
  errorMessage?: (error: UploadError, file: DropzoneUploadFile) => string | undefined;
  /** Gives what `uploadprogress` lacks: the state, the speed and the time left. */
  onProgress?: (file: DropzoneUploadFile, progress: Progress) => void;
}

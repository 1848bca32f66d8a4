import type { Body, Meta, PluginOpts, UppyFile } from "@uppy/core";
import type { UploadError } from "../errors";
import type { Uploader, UploadOptions, UploadResult } from "../types";

/** A stored file's `response.body`. To have it typed, write `new Uppy<Meta, DropbucketBody>()`. */
export interface DropbucketBody extends UploadResult, Body {}

export interface DropbucketOptions<M extends Meta = Meta, B extends Body = DropbucketBody> extends PluginOpts {
  /** What `createUploader()` returns. */
  uploader: Uploader;
  /** The kind of upload. A file outside its limits is refused when it is added. */
  kind?: string;
  /**
   * Chooses a file's kind, key, name, type or metadata, just before it is sent. Uppy's `meta` is stored only if this
   * picks it. Without the option `kind`, limits are checked after this call, and not when the file is added.
   * @example (file) => ({ metadata: { caption: String(file.meta.caption) } })
   */
  uploadOptions?: (file: UppyFile<M, B>) => UploadOptions | Promise<UploadOptions>;
  /**
   * Words a failure for Uppy to show.
   * @default the error's message, which is written for developers
   */
  errorMessage?: (error: UploadError, file: UppyFile<M, B>) => string | undefined;
}

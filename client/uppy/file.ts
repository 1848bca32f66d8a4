import type { Body, Meta, UppyFile } from "@uppy/core";
import type { UploadOptions } from "../types";

/** What Uppy calls a file whose type it cannot guess. */
const UNKNOWN_TYPE = "application/octet-stream";

/** The file's bytes, unless it is on another server, or was restored without them. */
export function bytesOf<M extends Meta, B extends Body>(file: UppyFile<M, B>): Blob | undefined {
  return file.isRemote ? undefined : (file.data ?? undefined);
}

export function whyNoBytes<M extends Meta, B extends Body>(file: UppyFile<M, B>): string {
  return file.isRemote
    ? "Dropbucket uploads from the browser, and this file is on another server. Download it, then add it."
    : "The browser no longer has this file. Add it again.";
}

/** The name as edited in the Dashboard, under the folders that the file was dropped in, and the type that Uppy gave it. */
export function nameAndType<M extends Meta, B extends Body>(file: UppyFile<M, B>, bytes: Blob): UploadOptions {
  const path = (file.meta.relativePath ?? "").replace(/^\//, "");
  const name = path.slice(0, path.lastIndexOf("/") + 1) + (file.meta.name || file.name);
  return [bytes.type, UNKNOWN_TYPE].includes(file.type) ? { name } : { name, contentType: file.type };
}

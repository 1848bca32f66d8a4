import type Dropzone from "dropzone";
import type { DropzoneFile } from "dropzone";
import { wordedBy } from "../errors";
import type { Uploader } from "../types";
import { drainQueue } from "./queue";
import { pathOf } from "./request";
import { keepFinishedInTotal } from "./total-progress";
import { Transfers } from "./transfers";
import type { AttachOptions, DropzoneInstance } from "./types";

export type { AttachOptions, DropzoneInstance, DropzoneUploadFile } from "./types";

const DEFAULT_MAX_FILESIZE_MIB = 256;
const attached = new WeakSet<DropzoneInstance>();

/**
 * Sends one Dropzone's files to S3 through an uploader. Its events, previews and options keep working, and other
 * instances are untouched. `success` listeners get what the upload's `done` gives, as the response.
 */
export function attachDropzone(instance: DropzoneInstance, uploader: Uploader, options: AttachOptions = {}): void {
  checkArguments(instance, uploader);
  attached.add(instance);
  const dropzone = instance as Dropzone;

  liftDefaultSizeLimit(dropzone);
  if (options.kind !== undefined) refuseOutsideLimits(dropzone, uploader, options);
  keepFinishedInTotal(dropzone);
  const transfers = new Transfers(dropzone, uploader, options, drainQueue(dropzone));
  dropzone.uploadFiles = (files: DropzoneFile[]): void => void transfers.sendAll(files);
  dropzone.cancelUpload = (file: DropzoneFile): undefined => void transfers.cancel(file);
}

function checkArguments(instance: DropzoneInstance, uploader: Uploader): void {
  if (typeof instance?.processQueue !== "function") {
    throw new TypeError(
      "attachDropzone needs a Dropzone instance first. Pass what new Dropzone() or Dropzone.forElement() returns, " +
        "or `this` inside an init() that is not an arrow function.",
    );
  }
  if (typeof uploader?.upload !== "function") {
    throw new TypeError("attachDropzone needs an uploader second. Pass what createUploader() returns.");
  }
  if (attached.has(instance)) {
    throw new Error("This Dropzone already has an uploader. Attach once: an uploader follows whoever is signed in.");
  }
}

/** Beside Dropzone's own checks, so that a refused file is never queued and does not count towards `maxFiles`. */
function refuseOutsideLimits(dropzone: Dropzone, uploader: Uploader, { kind, errorMessage }: AttachOptions): void {
  const accept = dropzone.accept.bind(dropzone);
  dropzone.accept = (file, done): void => {
    const { resizeWidth, resizeHeight } = dropzone.options;
    const willBeResized = Boolean(resizeWidth || resizeHeight) && file.type.startsWith("image/");
    const refusal = willBeResized ? undefined : uploader.check(file, { kind, name: pathOf(file) });
    if (refusal) done(wordedBy(errorMessage, refusal, file) ?? refusal.message);
    else accept(file, done);
  };
}

/** Dropzone merges options into its defaults, so a chosen 256 can be told apart only in `Dropzone.options`. */
function liftDefaultSizeLimit(dropzone: Dropzone): void {
  const declared = (dropzone.constructor as typeof Dropzone).optionsForElement(dropzone.element);
  const chosen = declared && "maxFilesize" in declared;
  if (!chosen && dropzone.options.maxFilesize === DEFAULT_MAX_FILESIZE_MIB) {
    dropzone.options.maxFilesize = Number.POSITIVE_INFINITY;
  }
}

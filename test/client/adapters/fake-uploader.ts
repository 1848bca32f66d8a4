import { vi } from "vitest";
import { UploadError } from "../../../client/errors";

/** An upload that moves only when the test says so. After a cancel, `fail` stands for the end of its clean-up. */
function fakeUpload(file: Blob, options) {
  let resolve, reject;
  const upload = {
    file,
    options,
    state: "uploading",
    done: new Promise((...settlers) => {
      [resolve, reject] = settlers;
    }),
    pause: () => upload.enter("paused"),
    resume: () => upload.enter("uploading"),
    hasSentLastByte: false,
    cancel: vi.fn(() => upload.hasSentLastByte || upload.enter("cancelled")),
    enter(state: string) {
      if (!["done", "failed", "cancelled"].includes(upload.state)) upload.state = state;
    },
    send: (loaded: number) => options.onProgress({ state: upload.state, loaded, total: file.size, bytesPerSecond: 5 }),
    finish(result?: unknown) {
      upload.enter("done");
      resolve({ key: `users/u1/${(file as File).name}`, size: file.size, checksum: "AAAAAA==", result });
    },
    fail(code: UploadError["code"] = "Network", details = {}) {
      upload.enter(code === "Cancelled" ? "cancelled" : "failed");
      reject(new UploadError(code, `It failed: ${code}.`, details));
    },
  };
  return upload;
}

export function fakeUploader(): any {
  const uploads = [];
  return {
    uploads,
    upload: (file, options) => uploads[uploads.push(fakeUpload(file, options)) - 1],
    check: vi.fn(),
    unfinished: vi.fn(async () => []),
  };
}

export function fileOf(name: string, size = 1000, type = ""): File {
  return new File([new Uint8Array(size)], name, { type, lastModified: 1 });
}

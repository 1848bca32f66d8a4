import { vi } from "vitest";
import { UploadError } from "../../../client/errors";

/** An upload that moves only when the test says so. A cancel takes effect at `fail`, as it does after a clean-up. */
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
    cancel: vi.fn(),
    enter(state: string) {
      if (!["done", "failed"].includes(upload.state)) upload.state = state;
    },
    send: (loaded: number) => options.onProgress({ state: upload.state, loaded, total: file.size, bytesPerSecond: 5 }),
    finish(result?: unknown) {
      upload.enter("done");
      resolve({ key: `users/u1/${(file as File).name}`, size: file.size, checksum: "AAAAAA==", result });
    },
    fail(code: UploadError["code"] = "Network") {
      upload.enter("failed");
      reject(new UploadError(code, `It failed: ${code}.`));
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

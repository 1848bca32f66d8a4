// The real Uppy, over an uploader that the test moves by hand.
import { setImmediate as settle } from "node:timers/promises";
import { Uppy } from "@uppy/core";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { UploadError } from "../../../client/errors";
import { Dropbucket } from "../../../client/uppy";
import { fakeUploader, fileOf } from "./fake-uploader";

let uploader;
const names = (files) => files.map((file) => file.name);

function uppyWith(pluginOptions = {}, uppyOptions = {}): any {
  const logger = { debug() {}, warn() {}, error() {} };
  return new Uppy({ logger, ...uppyOptions }).use(Dropbucket, { uploader, ...pluginOptions });
}

/** Adds the files and starts them. `batch` is what `uppy.upload()` gives. */
async function start(uppy, ...files) {
  const ids = files.map((file) => uppy.addFile(typeof file === "string" ? fileOf(file) : file));
  const batch = uppy.upload();
  await settle();
  return { ids, batch };
}

beforeEach(() => {
  uploader = fakeUploader();
});
afterEach(() => vi.unstubAllGlobals());

test("without an uploader, use() says what to pass", () => {
  expect(() => new Uppy().use(Dropbucket, {} as never)).toThrow("{ uploader: createUploader(...) }");
});

test("a batch does not call a file successful while its retry is still running", async () => {
  const uppy = uppyWith();
  const { ids, batch } = await start(uppy, "a", "b");
  uploader.uploads[0].fail();
  await settle();
  uppy.retryUpload(ids[0]);
  uploader.uploads[1].finish({ id: 7 });
  await settle();
  uploader.uploads[2].fail();
  const { successful, failed } = await batch;
  expect([names(successful), names(failed)]).toEqual([["b"], ["a"]]);
  expect(successful[0].response.body).toMatchObject({ key: "users/u1/b", result: { id: 7 } });
});

test("pauseAll and resumeAll reach running files, and leave a failed one failed", async () => {
  const uppy = uppyWith();
  const { batch } = await start(uppy, "a", "b");
  uploader.uploads[0].fail();
  await settle();
  uppy.pauseAll();
  expect(uploader.uploads[1].state).toBe("paused");
  uppy.resumeAll();
  expect(uploader.uploads[1].state).toBe("uploading");
  uploader.uploads[1].finish();
  expect((await batch).failed).toMatchObject([{ name: "a", error: "It failed: Network." }]);
});

test.each(["cancelAll", "clear", "destroy"])("%s cancels running and failed uploads", async (method) => {
  const uppy = uppyWith();
  await start(uppy, "running", "failed", "stored");
  uploader.uploads[1].fail();
  uploader.uploads[2].finish();
  await settle();
  uppy[method]();
  expect(uploader.uploads.map(({ cancel }) => cancel.mock.calls.length)).toEqual([1, 1, 0]);
});

test("a file that is removed and added again hears nothing from its first upload", async () => {
  const uppy = uppyWith();
  const { ids } = await start(uppy, "a");
  uppy.removeFile(ids[0]);
  await start(uppy, "a");
  uploader.uploads[0].send(500);
  uploader.uploads[0].fail("Cancelled");
  await settle();
  expect(uppy.getFile(ids[0]).progress.bytesUploaded).toBe(0);
  expect(uppy.getFile(ids[0]).error).toBeUndefined();
});

test("a removed file that S3 holds all the same is reported, and is not stored again if it is added again", async () => {
  const uppy = uppyWith();
  const stored = [];
  uppy.on("upload-success", (file, { body }) => stored.push([file.name, body.key]));
  await start(uppy, "a", "b");
  for (const upload of uploader.uploads) upload.hasSentLastByte = true;
  uppy.cancelAll();
  const { batch } = await start(uppy, "b");
  for (const upload of uploader.uploads) upload.finish();
  expect(names((await batch).successful)).toEqual(["b"]);
  expect(stored).toEqual([
    ["a", "users/u1/a"],
    ["b", "users/u1/b"],
  ]);
  expect(uploader.uploads).toHaveLength(2);
});

test("errorMessage words a refusal and a failure", async () => {
  const uppy = uppyWith({ errorMessage: ({ code }, { name }) => `${name} has ${code}` });
  const { batch } = await start(uppy, "a");
  uploader.uploads[0].fail();
  expect((await batch).failed).toMatchObject([{ error: "a has Network" }]);
  uploader.check.mockReturnValue(new UploadError("FileTooLarge", "Too large."));
  expect(() => uppy.addFile(fileOf("b"))).toThrow("b has FileTooLarge");
});

test("a pause or a removal holds while uploadOptions is still deciding", async () => {
  const decided = settle().then(() => settle());
  const uppy = uppyWith({ uploadOptions: () => decided.then(() => ({ kind: "video" })) });
  const { ids } = await start(uppy, "a", "b");
  uppy.pauseResume(ids[0]);
  uppy.removeFile(ids[1]);
  await decided;
  await settle();
  expect(uploader.uploads).toMatchObject([{ state: "paused", options: { name: "a", kind: "video" } }]);
});

test("removing the plugin fails its running files, and gives the page its own check back", async () => {
  const onBeforeFileAdded = () => true;
  const uppy = uppyWith({}, { onBeforeFileAdded });
  const { batch } = await start(uppy, "a");
  uppy.removePlugin(uppy.getPlugin("Dropbucket"));
  uploader.uploads[0].fail("Cancelled");
  expect((await batch).failed).toMatchObject([{ error: "The Dropbucket plugin was removed." }]);
  expect(uppy.opts.onBeforeFileAdded).toBe(onBeforeFileAdded);
});

test("a file keeps its folder, its edited name and Uppy's guess at its type, but no other meta", async () => {
  const uppy = uppyWith({ kind: "doc" }, { meta: { csrf: "secret" } });
  const id = uppy.addFile({ name: "a.md", data: fileOf("a.md"), meta: { relativePath: "/trip/day1/a.md" } });
  uppy.setFileMeta(id, { name: "notes.md" });
  await start(uppy, "b.unknown");
  expect(uploader.uploads.map(({ options: { onProgress, ...options } }) => options)).toEqual([
    { name: "trip/day1/notes.md", contentType: "text/markdown", kind: "doc" },
    { name: "b.unknown", kind: "doc" },
  ]);
});

test("a remote file, or one whose uploadOptions throws, fails alone", async () => {
  const uppy = uppyWith({ uploadOptions: ({ name }) => (name === "bad" ? Promise.reject("No album.") : {}) });
  const { batch } = await start(uppy, { name: "remote", isRemote: true, data: { size: 5 } }, "bad", "good");
  uploader.uploads[0].finish();
  const { successful, failed } = await batch;
  expect(names(successful)).toEqual(["good"]);
  expect(failed.map(({ error }) => error)).toEqual([expect.stringContaining("another server"), "No album."]);
});

test("a listener that throws is reported, and the stored file still counts", async () => {
  const reportError = vi.fn();
  vi.stubGlobal("reportError", reportError);
  const uppy = uppyWith().on("upload-success", () => {
    throw new Error("The page's bug");
  });
  const { batch } = await start(uppy, "a");
  uploader.uploads[0].finish();
  expect(names((await batch).successful)).toEqual(["a"]);
  expect(reportError.mock.calls).toEqual([[new Error("The page's bug")]]);
});

test("the early check keeps Uppy's own, and is left out while uploadOptions may still choose the kind", () => {
  const uppy = uppyWith();
  uppy.addFile(fileOf("a"));
  expect(() => uppy.addFile(fileOf("a"))).toThrow("duplicate");
  uploader.check.mockReturnValue(new UploadError("FileTooLarge", "Too large."));
  expect(() => uppy.addFile(fileOf("b"))).toThrow("b: Too large.");
  const later = uppyWith({ uploadOptions: () => ({ kind: "video" }) });
  later.addFile(fileOf("b"));
  expect(names(later.getFiles())).toEqual(["b"]);
});

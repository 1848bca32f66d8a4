import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { useUploads } from "../../../client/react";
import { uploadStore } from "../../../client/store";
import { fakeUploader, fileOf } from "./fake-uploader";

let uploader, store;
const now = () => store.getSnapshot();
const states = () => now().files.map((item) => item.state);
const offered = () => now().unfinished.map((upload) => upload.name);
const settle = () => vi.advanceTimersByTimeAsync(100);
const leftOver = (name: string, kind?: string) => ({ name, size: 1000, kind, discard: vi.fn() });

beforeEach(() => {
  vi.useFakeTimers();
  uploader = fakeUploader();
  store = uploadStore(uploader);
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

test("a subscriber is called at once and at each change, until it unsubscribes", () => {
  const counts = [];
  const unsubscribe = store.subscribe(({ files }) => counts.push(files.length));
  now().add(fileOf("a"));
  now().add([fileOf("b"), fileOf("c")]);
  unsubscribe();
  now().add(fileOf("d"));
  expect(counts).toEqual([0, 1, 3]);
});

test("a burst of progress gives one snapshot, in which other files keep their objects", async () => {
  now().add([fileOf("a"), fileOf("b")]);
  const before = now();
  const listener = vi.fn();
  store.subscribe(listener);
  for (let loaded = 1; loaded <= 1000; loaded++) uploader.uploads[0].send(loaded);
  await settle();
  expect(listener).toHaveBeenCalledTimes(2);
  expect(now().files[0]).toMatchObject({ state: "uploading", loaded: 1000, percent: 99 });
  expect(now().files[1]).toBe(before.files[1]);
  expect(before.files[0].loaded).toBe(0);
});

test("an empty file goes from 0 to 100 percent", async () => {
  now().add(fileOf("empty", 0));
  uploader.uploads[0].send(0);
  await settle();
  expect(now().files[0].percent).toBe(0);
  uploader.uploads[0].finish();
  await settle();
  expect(now().files[0]).toMatchObject({ state: "done", percent: 100 });
});

test("a retry starts one new upload with the same options, and onDone hears of the one that worked", async () => {
  const onDone = vi.fn();
  now().add(fileOf("a"), ({ name }) => ({ metadata: { from: name }, onDone }));
  uploader.uploads[0].fail();
  await settle();
  expect(now().files[0]).toMatchObject({ state: "failed", error: { code: "Network" } });
  now().files[0].retry();
  now().files[0].retry();
  await settle();
  expect(uploader.uploads.map(({ options }) => options.metadata)).toEqual([{ from: "a" }, { from: "a" }]);
  uploader.uploads[1].finish({ id: 7 });
  await settle();
  expect(now().files[0]).toMatchObject({ state: "done", error: undefined, stored: { result: { id: 7 } } });
  expect(onDone.mock.calls).toEqual([[now().files[0].stored]]);
});

test("a cancel shows at once, and a retry waits for its clean-up", async () => {
  now().add(fileOf("a"));
  now().files[0].cancel();
  uploader.uploads[0].send(10);
  now().files[0].retry();
  await settle();
  expect([states(), uploader.uploads.length]).toEqual([["cancelled"], 1]);
  uploader.uploads[0].fail("Cancelled");
  await settle();
  expect([states(), uploader.uploads.length]).toEqual([["uploading"], 2]);
});

test("a cancel that came too late shows the file as stored, and a retry does not store it twice", async () => {
  now().add(fileOf("a"));
  uploader.uploads[0].hasSentLastByte = true;
  now().files[0].cancel();
  expect(states()).toEqual(["uploading"]);
  now().files[0].retry();
  uploader.uploads[0].finish();
  await settle();
  expect([states(), uploader.uploads.length]).toEqual([["done"], 1]);
});

test("a failed file that S3 may hold is not shown as cancelled", async () => {
  now().add(fileOf("a"));
  uploader.uploads[0].fail("OutcomeUnknown", { key: "users/u1/a" });
  await settle();
  now().files[0].cancel();
  expect(now().files[0]).toMatchObject({ state: "failed", error: { key: "users/u1/a" } });
});

test("a subscriber that throws does not keep the news from the others", async () => {
  const reportError = vi.fn();
  vi.stubGlobal("reportError", reportError);
  const seen = [];
  store.subscribe(({ files }) => files[0]?.missing.field);
  store.subscribe(({ files }) => seen.push(files.length));
  now().add(fileOf("a"));
  expect([seen, reportError.mock.calls.length]).toEqual([[0, 1], 1]);
});

test("removing cancels running and failed uploads, but not stored ones, and a removed file cannot be retried", async () => {
  now().add([fileOf("running"), fileOf("failed"), fileOf("stored")]);
  uploader.uploads[1].fail();
  uploader.uploads[2].finish();
  await settle();
  for (const item of now().files) {
    item.retry();
    item.remove();
  }
  await settle();
  expect(states()).toEqual([]);
  expect(uploader.uploads.map(({ cancel }) => cancel.mock.calls.length)).toEqual([1, 1, 0]);
});

test("add takes an input's FileList or null, and starts nothing if one entry is no file", () => {
  now().add(null);
  now().add({ 0: fileOf("a"), length: 1 });
  for (const wrong of [[fileOf("b"), "c.txt"], "c.txt", { target: {} }]) {
    expect(() => now().add(wrong)).toThrow("pass event.target.files");
  }
  expect(uploader.uploads.map(({ file }) => file.name)).toEqual(["a"]);
  expect(() => uploadStore({} as never)).toThrow("createUploader()");
});

test("an unfinished upload is not offered beside its own row, and is again if the added file was another", async () => {
  uploader.unfinished.mockResolvedValue([leftOver("a"), leftOver("b")]);
  await now().refresh();
  now().add(fileOf("a"));
  expect(offered()).toEqual(["b"]);
  uploader.uploads[0].fail();
  await settle();
  expect(offered()).toEqual(["b"]);
  now().files[0].retry();
  await settle();
  uploader.uploads[1].finish();
  await settle();
  expect(offered()).toEqual(["a", "b"]);
});

test("a slow search for unfinished uploads does not undo a later one, which found nobody signed in", async () => {
  let answer;
  uploader.unfinished.mockReturnValueOnce(
    new Promise((resolve) => {
      answer = resolve;
    }),
  );
  uploader.unfinished.mockRejectedValueOnce(new Error("Not signed in"));
  const slow = now().refresh();
  await now().refresh();
  answer([leftOver("a")]);
  await slow;
  expect(offered()).toEqual([]);
});

test("each kind has its own list, and sees only its own unfinished uploads", async () => {
  vi.stubGlobal("window", {});
  uploader.unfinished.mockResolvedValue([leftOver("a"), leftOver("b", "avatar")]);
  const avatars = uploadStore(uploader, { kind: "avatar" });
  for (const each of [store, avatars]) each.subscribe(() => {});
  avatars.getSnapshot().add(fileOf("c"));
  await settle();
  expect(uploader.uploads[0].options.kind).toBe("avatar");
  expect(uploadStore(uploader, { kind: "avatar" }).getSnapshot()).toMatchObject({
    files: [{ name: "c", kind: "avatar" }],
    unfinished: [{ name: "b" }],
  });
  expect([states(), offered()]).toEqual([[], ["a", "b"]]);
});

test("a server renders an empty list, and asks the uploader nothing", () => {
  now().add(fileOf("a"));
  store.subscribe(() => {});
  const Count = () => createElement("p", null, useUploads(uploader).files.length);
  expect(renderToString(createElement(Count))).toBe("<p>0</p>");
  expect(uploader.unfinished).not.toHaveBeenCalled();
});

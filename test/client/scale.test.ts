// Very many files. These count operations, so that work which grows with the square of the files shows.
import { expect, test, vi } from "vitest";
import { uploadStore } from "../../client/store";
import { fakeUploader } from "./adapters/fake-uploader";
import { network, uploaderWith } from "./fake-browser";
import { BY_PUT, FakeLink, fileOf, MB, useFakeLink } from "./fake-link";

useFakeLink();
const filesOf = (count: number, size: number) => Array.from({ length: count }, (_, index) => fileOf(size, index));
const begun = () => network.requests.filter(({ url }) => url.searchParams.has("uploads")).length;

test("of 500 large files few are begun at a time, and they finish one after another", async () => {
  const link = new FakeLink();
  const uploader = uploaderWith();
  const uploads = filesOf(500, 9 * MB).map((file) => uploader.upload(file));
  await link.carry(MB, 0.1);
  expect(link.carried).toBeGreaterThan(0);
  while (link.carried < 368 * MB) {
    await link.carry(MB, 0.1);
    const done = uploads.filter(({ state }) => state === "done").length;
    expect(begun() - done).toBeLessThanOrEqual(12);
    expect(link.carried - done * 9 * MB).toBeLessThan(6 * 9 * MB);
  }
  expect(uploads.slice(0, 30).map(({ state }) => state)).toEqual(Array(30).fill("done"));
});

test("a large file that is paused or cancelled gives its turn to the next", async () => {
  const link = new FakeLink();
  const uploader = uploaderWith();
  const uploads = filesOf(7, 100 * MB).map((file) => uploader.upload(file));
  await link.carry(MB, 0.1);
  expect(begun()).toBe(3);
  for (const upload of uploads.slice(0, 3)) upload.pause();
  for (const upload of uploads.slice(3, 6)) upload.cancel();
  await link.finish(uploads, 10 * MB);
  expect([uploads[6].state, begun()]).toEqual(["done", 4]);
});

test("adding 1,000 unfinished files again reads each record a few times", async () => {
  let reads = 0;
  const storage = Object.create({
    getItem: (key: string) => ++reads && storage[key],
    setItem: (key: string, value: string) => Object.assign(storage, { [key]: value }),
    removeItem: (key: string) => delete storage[key],
  });
  const record = { key: "users/u1/a", ticket: "1", partSize: 5 * 1024 ** 2, parts: {}, savedAt: Date.now() };
  const files = filesOf(1000, 9 * MB);
  for (const { name, size } of files) {
    const facts = ["media", '["u1"]', name, size, "application/octet-stream", null, null];
    storage[`dropbucket:1:${JSON.stringify(facts)}`] = JSON.stringify(record);
  }
  vi.stubGlobal("localStorage", storage);
  vi.stubGlobal("navigator", { locks: { request: async (_, __, use) => use({}), query: async () => ({}) } });
  const link = new FakeLink();
  network.s3 = (request) => (request.method === "GET" ? request.answer(200, "</ListPartsResult>") : link.take(request));
  const store = uploadStore(uploaderWith());
  await store.getSnapshot().refresh();
  expect(store.getSnapshot().unfinished).toHaveLength(1000);

  store.getSnapshot().add(files);
  while (store.getSnapshot().files.some(({ state }) => state === "uploading")) await link.carry(1000 * MB, 0.1);
  expect([begun(), Object.keys(storage), store.getSnapshot().unfinished]).toEqual([0, [], []]);
  expect(reads).toBeLessThan(10 * files.length);
});

test.each([
  ["pause", Array(50_000).fill("paused")],
  ["remove", []],
])("to %s each of 50,000 files in the store makes a few snapshots, and the last is right", async (action, states) => {
  const store = uploadStore(fakeUploader());
  store.getSnapshot().add(filesOf(50_000, 1));
  const seen = [];
  store.subscribe(({ files }) => expect(seen.push(files)).toBeLessThan(20));
  vi.stubGlobal("reportError", (error) => {
    throw error;
  });
  for (const item of store.getSnapshot().files) item[action]();
  expect(store.getSnapshot().files.map(({ state }) => state)).toEqual(states);
  await vi.advanceTimersByTimeAsync(100);
  expect(seen.at(-1).map(({ state }) => state)).toEqual(states);
});

test("one signal for 50,000 files gets one listener, and cancels them all", async () => {
  const controller = new AbortController();
  const listen = vi.spyOn(controller.signal, "addEventListener");
  const uploader = uploaderWith(BY_PUT);
  const uploads = filesOf(50_000, 1).map((file) => uploader.upload(file, { signal: controller.signal }));
  controller.abort();
  expect([listen.mock.calls.length, new Set(uploads.map(({ state }) => state))]).toEqual([1, new Set(["cancelled"])]);
});

test.each([
  ["list()", (uploader) => uploader.list()],
  ["small file", (uploader) => uploader.upload(fileOf(1000)).done],
])("300 MB with one %s a second throws no part away, and each of those is soon done", async (_, act) => {
  const link = new FakeLink();
  const uploader = uploaderWith({ ...BY_PUT, permissions: ["write", "list"] }, { extraHosts: false });
  let waiting = 0;
  await link.finish([uploader.upload(fileOf(300 * MB))], 40 * MB, 4 * MB, (step) => {
    if (step % 10 > 0) return;
    expect(++waiting).toBeLessThanOrEqual(5);
    act(uploader).then(() => waiting--);
  });
  expect(network.requests.filter(({ aborted }) => aborted)).toEqual([]);
  expect(link.carried / MB).toBeCloseTo(300, 1);
});

// `onUploaded` runs once for a file, whichever server a request reaches, and whatever fails meanwhile.
import { afterEach, expect, test, vi } from "vitest";
import { reply, SignerError } from "../../signer/index";
import { ask, BEGUN, COMPLETED, PHOTO, partsPage, s3Error, scriptedS3, signerWith } from "./support";

const REFUSED = new SignerError("FileTooLarge", "That is too much.", { maxFileBytes: 3 });
const SENT = partsPage([[1, PHOTO.size]]);
const DELETED = { status: 204 };
const MISSING = s3Error(403, "AccessDenied");
const DOWN = s3Error(503, "SlowDown");

afterEach(() => void vi.useRealTimers());

async function setUp(onUploaded: () => unknown) {
  const s3 = await scriptedS3();
  const hook = vi.fn(onUploaded);
  const logged: any[] = [];
  const server = () => signerWith({ endpoint: s3.endpoint, onUploaded: hook, log: (it: any) => logged.push(it) });
  s3.answer(BEGUN);
  const put = await ask(server(), "put", PHOTO);
  const mark = s3.requests[0]?.headers["x-amz-meta-dropbucket-upload"];
  return {
    s3,
    hook,
    logged,
    stored: { headers: { "x-amz-meta-dropbucket-upload": mark, etag: '"whole"' } },
    deletes: () => s3.requests.filter(({ method }) => method === "DELETE").length,
    lock: () => [...s3.own.objects].find(([key]) => key.endsWith(".lock"))?.[1],
    /** Each request reaches a server that has seen no other. */
    confirm: () => ask(server(), "confirm", put),
  };
}

function slowHook() {
  const ends: ((value: unknown) => void)[] = [];
  return { ends, run: () => new Promise((resolve) => ends.push(resolve)) };
}

test("requests that come while the hook works, and after it, get the first one's answer", async () => {
  const slow = slowHook();
  const { s3, hook, lock, confirm } = await setUp(slow.run);
  s3.answer(SENT, COMPLETED);
  const waiting = [confirm(), confirm()];
  await expect.poll(() => slow.ends.length).toBe(1);
  slow.ends[0]?.(reply(7));
  const answers = [...(await Promise.all(waiting)), await confirm()];
  expect([answers.map(({ result }) => result), hook.mock.calls.length, lock()]).toEqual([[7, 7, 7], 1, undefined]);
});

test("a retry hears of a file that the app has moved, but a request after a minute does not", async () => {
  const { s3, stored, confirm } = await setUp(() => reply(7));
  s3.answer(SENT, COMPLETED, stored, MISSING);
  expect([(await confirm()).result, (await confirm()).result, s3.requests.length]).toEqual([7, 7, 3]);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 61_000 });
  expect([(await confirm()).result, (await confirm()).code]).toEqual([7, "NotStored"]);
});

test("a slow hook keeps its lock", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const slow = slowHook();
  const { s3, lock, confirm } = await setUp(slow.run);
  s3.answer(SENT, COMPLETED);
  const answer = confirm();
  await vi.waitUntil(() => slow.ends.length === 1);
  const first = lock();
  vi.advanceTimersByTime(10_000);
  await vi.waitUntil(() => lock() !== first);
  slow.ends[0]?.(undefined);
  expect([(await answer).status, lock()]).toEqual([200, undefined]);
});

test("another server takes over from one that has stalled, whose late refusal then deletes nothing", async () => {
  const slow = slowHook();
  const { s3, stored, deletes, lock, confirm } = await setUp(slow.run);
  s3.answer(SENT, COMPLETED, s3Error(404, "NoSuchUpload"), stored);
  const stalled = confirm();
  await expect.poll(() => slow.ends.length).toBe(1);
  lock()?.at.setTime(Date.now() - 32_000);
  const second = confirm();
  await expect.poll(() => slow.ends.length).toBe(2);
  slow.ends[1]?.(reply(7));
  expect((await second).result).toBe(7);
  slow.ends[0]?.(Promise.reject(REFUSED));
  expect([(await stalled).result, deletes()]).toEqual([7, 0]);
});

test("a refusal is given again, with its limit, to a page that missed it", async () => {
  const { s3, hook, stored, deletes, confirm } = await setUp(() => Promise.reject(REFUSED));
  s3.answer(SENT, COMPLETED, stored, DELETED, MISSING);
  for (const _ of [1, 2]) expect(await confirm()).toMatchObject({ message: REFUSED.message, maxFileBytes: 3 });
  expect([hook.mock.calls.length, deletes()]).toEqual([1, 1]);
});

test("a file is not said to be refused until it is gone", async () => {
  const { s3, hook, stored, confirm } = await setUp(() => Promise.reject(REFUSED));
  s3.answer(SENT, COMPLETED, stored, DOWN, DOWN, DOWN, stored, DELETED);
  expect([(await confirm()).code, (await confirm()).code]).toEqual(["Unavailable", "FileTooLarge"]);
  expect(hook).toHaveBeenCalledOnce();
});

test("a refusal does not cost a later upload to the same key its file", async () => {
  const { s3, deletes, confirm } = await setUp(() => Promise.reject(REFUSED));
  s3.answer(SENT, COMPLETED, { headers: { "x-amz-meta-dropbucket-upload": "later", etag: '"whole"' } });
  expect([(await confirm()).code, deletes()]).toEqual(["FileTooLarge", 0]);
});

test("an outcome that cannot be recorded still reaches the page, and the log says so", async () => {
  const { s3, logged, confirm } = await setUp(() => {
    vi.spyOn(s3.own, "answer").mockReturnValue(MISSING);
    return reply(7);
  });
  s3.answer(SENT, COMPLETED);
  expect([(await confirm()).result, logged.map(({ code }) => code)]).toEqual([7, ["StorageRefused"]]);
});

test("a signer whose policy lacks its own folder says so, and stores nothing", async () => {
  const { s3, hook, confirm } = await setUp(() => {});
  vi.spyOn(s3.own, "answer").mockReturnValue(MISSING);
  expect((await confirm()).message).toContain("signerPolicy");
  expect([hook.mock.calls, s3.requests.length]).toEqual([[], 1]);
});

test("a ticket that has outlived its outcome does not run the hook again", async () => {
  const { s3, hook, stored, confirm } = await setUp(() => {});
  s3.answer(SENT, COMPLETED, s3Error(404, "NoSuchUpload"), stored);
  await confirm();
  s3.own.objects.clear();
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 7 * 86_400_000 + 1 });
  expect([(await confirm()).code, hook.mock.calls.length]).toEqual(["BadTicket", 1]);
});

test("a large file that took longer than that is still stored", async () => {
  const s3 = await scriptedS3();
  const signer = signerWith({ endpoint: s3.endpoint, onUploaded: () => reply(7) });
  s3.answer(BEGUN, SENT, SENT, COMPLETED);
  const begun = await ask(signer, "begin", PHOTO);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 20 * 86_400_000 });
  expect((await ask(signer, "finish", begun)).result).toBe(7);
});

test.each([new Error("down"), new SignerError("BeingScanned", "Wait."), new SignerError("NotPermitted", "No.")])(
  "a hook costs no file by failing with %s",
  async (error) => {
    const { s3, deletes, lock, confirm } = await setUp(() => Promise.reject(error));
    s3.answer(SENT, COMPLETED);
    expect([(await confirm()).status, deletes(), lock()]).toEqual([500, 0, undefined]);
  },
);

test("no user reaches the signer's own folder, though theirs holds it", async () => {
  const s3 = await scriptedS3();
  const config = { prefix: "{sub}/", permissions: ["write", "read", "list", "delete"] };
  const signer = signerWith({ endpoint: s3.endpoint, config, authorize: () => ({ subject: ".dropbucket" }) });
  const key = ".dropbucket/staged/1";
  for (const route of ["put", "post", "begin"]) expect((await ask(signer, route, PHOTO)).code).toBe("ForeignKey");
  for (const route of ["download", "remove"]) expect((await ask(signer, route, { key })).code).toBe("ForeignKey");
  s3.answer({ body: `<ListBucketResult><Contents><Key>${key}</Key></Contents></ListBucketResult>` });
  expect((await ask(signer, "list")).files).toEqual([]);
});

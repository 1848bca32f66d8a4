// Outages and slow callbacks that last minutes, on a fake clock. The browser thinks itself online throughout.
import { beforeEach, expect, test, vi } from "vitest";
import { CONFIG, grantCredentials, network, tokenWith, until, useFakeBrowser } from "./fake-browser";

useFakeBrowser();
const file = new File([new Uint8Array(60_000)], "a.bin");
const TOKEN = tokenWith({ sub: "u1" });
const BUCKET_HOST = "media.s3.eu-west-1.amazonaws.com";
let isDown: (host: string) => boolean;

beforeEach(() => {
  isDown = () => false;
  network.sts = (request) => (isDown(request.url.host) ? request.answer(0) : grantCredentials(request));
  network.s3 = (request) => (isDown(request.url.host) ? request.answer(0) : request.accept());
  vi.stubGlobal("fetch", async (url: string) => (isDown(new URL(url).host) ? Promise.reject(new TypeError()) : {}));
});

/** A page that has reached no host yet. */
async function newPage(getToken = async () => TOKEN, config = {}) {
  vi.resetModules();
  const { createUploader } = await import("../../client/index");
  const uploader = createUploader({ config: { ...CONFIG, ...config }, getToken });
  return (blob: Blob = file) => {
    const reports = [];
    const upload = uploader.upload(blob, { onProgress: (progress) => reports.push(progress) });
    return {
      upload,
      reports,
      ended: upload.done.then(
        () => undefined,
        (error) => error,
      ),
    };
  };
}

/** In small steps, so that signing, which takes real time, keeps up. */
async function pass(seconds: number, isOver = () => false) {
  for (let step = 0; step < seconds * 2 && !isOver(); step++) {
    await vi.advanceTimersByTimeAsync(500);
    await crypto.subtle.digest("SHA-256", new Uint8Array());
  }
}

const hasEnded = ({ state }: { state: string }) => ["done", "failed", "cancelled"].includes(state);
const runToEnd = (upload) => pass(3600, () => hasEnded(upload));

/** Leaves the page's next file in flight, with so many of its bytes gone. */
async function startAndSend(start, loaded: number) {
  const { s3, requests } = network;
  const index = requests.length;
  network.s3 = () => {};
  const started = start();
  await until(() => requests[index]);
  network.s3 = s3;
  for (const bytes of [loaded - 1000, loaded]) requests[index].upload.onprogress({ loaded: bytes, total: file.size });
  await vi.advanceTimersByTimeAsync(200);
  return { ...started, request: requests[index] };
}

test.each([
  ["the whole network", () => true],
  ["the bucket's host", (host) => host === BUCKET_HOST],
])("an outage of %s, three seconds into the page's first file, is waited for", async (_, outage) => {
  const start = await newPage();
  const first = await startAndSend(start, 20_000);
  await pass(3);
  isDown = outage;
  first.request.answer(0);
  const uploads = [first.upload, start(new Blob(["b"])).upload];
  await pass(300);
  expect(uploads.map(({ state }) => state)).toEqual(["offline", "offline"]);
  isDown = () => false;
  for (const upload of uploads) await runToEnd(upload);
  expect(uploads.map(({ state }) => state)).toEqual(["done", "done"]);
});

test("so is one that began before the page had reached any host", async () => {
  isDown = () => true;
  const { upload } = (await newPage())();
  await pass(300);
  expect(upload.state).toBe("offline");
  isDown = () => false;
  await runToEnd(upload);
  expect(upload.state).toBe("done");
});

test("a host that has never been reached, while another can be, is not waited for", async () => {
  isDown = (host) => host === BUCKET_HOST;
  const { upload, ended } = (await newPage())();
  await runToEnd(upload);
  expect(await ended).toMatchObject({ code: "Network", message: expect.stringContaining(BUCKET_HOST) });
});

test.each([
  ["a browser's words", () => Promise.reject(new TypeError("Failed to fetch"))],
  ["words of its own", () => Promise.reject(new Error("Could not renew the session"))],
  ["no token", async () => ""],
])("in an outage, a getToken that fails with %s is waited for, and the state and speed show that", async (_, fail) => {
  const start = await newPage(() => (isDown("issuer") ? fail() : Promise.resolve(TOKEN)));
  const { upload, request, reports } = await startAndSend(start, 20_000);
  expect(reports.at(-1).bytesPerSecond).toBeGreaterThan(0);
  isDown = () => true;
  await pass(11);
  expect(reports.at(-1)).toMatchObject({ bytesPerSecond: 0, secondsLeft: undefined });
  request.answer(0);
  await pass(300);
  expect(reports.at(-1)).toMatchObject({ state: "offline", bytesPerSecond: 0 });
  isDown = () => false;
  await runToEnd(upload);
  expect([upload.state, network.exchanges.length]).toEqual(["done", 1]);
});

test.each([
  ["Failed to fetch", "offline"],
  ["Failed to fetch the session: 401", "failed"],
  ["Timeout", "failed"],
  ["Login required", "failed"],
])('while the network is up, a getToken that keeps throwing "%s" leaves the upload %s', async (message, state) => {
  const { upload } = (await newPage(() => Promise.reject(new Error(message))))();
  await pass(300);
  expect(upload.state).toBe(state);
});

test("a getToken that hangs once holds up no later file, and is called again for its own", async () => {
  const getToken = vi.fn(async () => TOKEN).mockReturnValueOnce(new Promise(() => {}));
  const start = await newPage(getToken);
  const first = start();
  await pass(2);
  await start(new Blob(["b"])).upload.done;
  expect(first.upload.state).toBe("uploading");
  await runToEnd(first.upload);
  expect(first.upload.state).toBe("done");
});

test("a getToken that always takes 90 seconds only delays the upload", async () => {
  const { upload } = (await newPage(() => new Promise((resolve) => setTimeout(resolve, 90_000, TOKEN))))();
  await runToEnd(upload);
  expect(upload.state).toBe("done");
});

test("a cancel far from the last byte stops the request at once, and asks S3 nothing", async () => {
  const { upload, request, ended } = await startAndSend(await newPage(), 20_000);
  upload.cancel();
  expect([upload.state, request.aborted]).toEqual(["cancelled", true]);
  expect([(await ended).code, network.requests.length]).toEqual(["Cancelled", 1]);
});

test.each(["cancel", "pause"])(
  "a %s after the last byte waits for the answer, which needs no permission",
  async (press) => {
    const { upload, request } = await startAndSend(await newPage(undefined, { permissions: ["write"] }), file.size);
    upload[press]();
    await pass(4);
    expect([upload.state === "cancelled", request.aborted]).toEqual([false, false]);
    request.accept();
    await upload.done;
    expect(upload.state).toBe("done");
  },
);

test.each([
  [200, "done", undefined],
  [403, "cancelled", "Cancelled"],
  [0, "failed", "OutcomeUnknown"],
])("if that answer never comes, and S3 answers %i when asked, the upload is %s", async (status, state, code) => {
  const { upload, ended } = await startAndSend(await newPage(), file.size);
  network.s3 = (request) => request.answer(status, "", 'etag: "1"');
  upload.cancel();
  await runToEnd(upload);
  expect([upload.state, (await ended)?.code, network.requests[1].method]).toEqual([state, code, "HEAD"]);
});

test.each([
  ["fails", (request) => request.answer(0)],
  ["hangs", () => {}],
])("a cancel during an outage holds for a file whose connection %s", async (_, connect) => {
  const start = await newPage();
  const first = await startAndSend(start, file.size);
  first.request.accept();
  await first.ended;
  isDown = () => true;
  network.s3 = connect;
  const { upload } = start(new Blob(["b"]));
  await until(() => network.requests[1]);
  await pass(20);
  upload.cancel();
  await runToEnd(upload);
  expect([upload.state, network.requests.filter(({ method }) => method === "HEAD")]).toEqual(["cancelled", []]);
});

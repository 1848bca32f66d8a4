// Chromium meets the headers and methods that the stack gives its distribution.
import { afterAll, beforeAll, expect, test } from "vitest";
import { listenHttp } from "../../../tools/sandbox/listen";
import { launchBrowser } from "../../support/browser";
import { serveCdn } from "../../support/cloudfront";
import { deploy, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();

let app;
let stranger;
let cdn;
let browser;
let Bucket;

beforeAll(async () => {
  const emptyPage = () => listenHttp((_, response) => response.writeHead(200, { "content-type": "text/html" }).end());
  [app, stranger, browser] = await Promise.all([emptyPage(), emptyPage(), launchBrowser()]);
  // Users only write, so that no permission of theirs is what lets a download's preflight through.
  const settings = { origins: [app.url], permissions: ["write"], cdn: { publicPrefix: "public/" } };
  Bucket = (await deploy(sandbox, "cdn", settings)).outputs.bucketName;
  cdn = await serveCdn(sandbox, Bucket);
});

afterAll(async () => {
  await browser?.close();
  for (const server of [app, stranger, cdn]) server?.close();
});

async function open(url: string) {
  const page = await browser.newPage();
  await page.goto(url);
  return page;
}

async function publish(name: string, ContentType: string, Body: Uint8Array | string) {
  await sandbox.aws.s3.putObject({ Bucket, Key: `public/${name}`, ContentType, Body });
  return `${cdn.url}/public/${name}`;
}

/** Runs in a page. */
async function recordVideo(): Promise<number[]> {
  const canvas = document.body.appendChild(document.createElement("canvas"));
  const painter = setInterval(() => canvas.getContext("2d").fillRect(Math.random() * 300, 0, 9, 9), 30);
  const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: "video/webm" });
  const chunks: Blob[] = [];
  await new Promise((done) => {
    recorder.ondataavailable = ({ data }) => data.size > 1 && chunks.push(data) === 3 && recorder.stop();
    recorder.onstop = done;
    recorder.start(100);
  });
  clearInterval(painter);
  return [...new Uint8Array(await new Blob(chunks).arrayBuffer())];
}

test("a link to a video plays, and one to an image shows", async () => {
  const maker = await open(app.url);
  const video = await open(await publish("film", "video/webm", Uint8Array.from(await maker.evaluate(recordVideo))));
  // A sandboxed page does not start by itself. Its promise never settles where the file is blocked.
  await video.evaluate(() => void document.querySelector("video").play());
  const hasEnded = () => video.evaluate(() => document.querySelector("video").ended);
  await expect.poll(hasEnded, { timeout: 30_000 }).toBe(true);

  const image = await open(await publish("photo", "image/png", await maker.screenshot()));
  expect(await image.evaluate(() => document.querySelector("img").naturalWidth)).toBeGreaterThan(0);
});

test("an uploaded page or SVG runs no script, whether inline, in a handler or from another upload", async () => {
  const mark = "document.documentElement.setAttribute('ran', '')";
  const script = await publish("script", "text/javascript", mark);
  const files = {
    "text/html": `<script>${mark}</script><script src="${script}"></script><body onload="${mark}">`,
    "image/svg+xml": `<svg xmlns="http://www.w3.org/2000/svg" onload="${mark}"><script>${mark}</script></svg>`,
  };
  const ranAt = async (url: string) => (await open(url)).evaluate(() => document.documentElement.hasAttribute("ran"));
  for (const [type, text] of Object.entries(files)) {
    expect(await ranAt(await publish("page", type, text)), type).toBe(false);
    expect(await ranAt(`data:${type},${encodeURIComponent(text)}`), `${type} with no CSP`).toBe(true);
  }
});

test("the app's page can fetch a range with a tracing header, and another site's cannot", async () => {
  const url = await publish("digits", "text/plain", "0123456789");
  async function read({ url, method }) {
    const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    const answer = await fetch(url, { method, headers: { traceparent, range: "bytes=-3" } }).catch(() => undefined);
    return answer ? [await answer.text(), answer.headers.get("content-range"), answer.headers.has("etag")] : "refused";
  }
  const page = await open(app.url);
  expect(await page.evaluate(read, { url, method: "HEAD" })).toEqual(["", "bytes 7-9/10", true]);
  expect(await page.evaluate(read, { url, method: "GET" })).toEqual(["789", "bytes 7-9/10", true]);
  expect(await (await open(stranger.url)).evaluate(read, { url, method: "GET" })).toBe("refused");
});

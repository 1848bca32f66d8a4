import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../../support/browser";
import { dropFromDisk, holdPart, installHelpers, patterned, serveExample } from "../../support/dropzone-site";
import { deploy, useSandbox } from "../../support/sandbox";
import { folderIn } from "./bucket";

// In the page, from installHelpers.
declare const zone: any;
declare const file: any;

const MULTIPART_BYTES = 9 * 1024 ** 2;
const WAIT = { timeout: 120_000 };
const sandbox = useSandbox();
let site, browser, config, page, subject, pageErrors;
let users = 0;

beforeAll(async () => {
  site = await serveExample(async () => ({ config, token: await sandbox.signIn.token({ sub: subject }) }));
  [browser, { config }] = await Promise.all([launchBrowser(), deploy(sandbox, "dropzone", { origins: [site.origin] })]);
  page = await browser.newPage();
  page.setDefaultTimeout(WAIT.timeout);
  page.on("pageerror", (error) => pageErrors.push(error.message));
  await page.addInitScript(installHelpers);
});
afterAll(async () => {
  await browser?.close();
  site?.close();
});
beforeEach(async () => {
  subject = `auth0|${++users}`;
  pageErrors = [];
  await page.unrouteAll();
  await page.goto(site.origin);
});
afterEach(() => {
  expect(pageErrors).toEqual([]);
  expect(site.posted).toEqual([]);
});

const { stored, storedNames, unfinished } = folderIn(sandbox, () => ({
  Bucket: config.bucket,
  Prefix: `users/${subject}/`,
}));

/** Progress comes a few times a second, and over loopback a whole file can go between two reports. */
async function holdSecondPartUntilProgressShows() {
  const isSecond = (url: URL) => url.searchParams.get("partNumber") === "2";
  await page.route(isSecond, async (route) => {
    await page.waitForFunction("Dropzone.instances.at(-1).files[0].upload.progress > 0");
    await route.continue();
  });
}

test("a plain-HTML form, found by discover(), stores the bytes alone and shows success", async () => {
  const notes = { name: "notes.txt", mimeType: "text/plain", buffer: Buffer.from("hello") };
  await page.locator(".dz-hidden-input").setInputFiles(notes);
  await page.locator(".dz-preview.dz-success.dz-complete").waitFor();
  const { "notes.txt": object } = await stored();
  expect([String(object.bytes), object.ContentType]).toEqual(["hello", "text/plain"]);
  expect(await page.locator("#keys li").allTextContents()).toEqual([object.Key]);
  expect(await page.locator(".dz-upload").getAttribute("style")).toBe("width: 100%;");

  await page.getByText("Remove file").click();
  expect(await page.locator(".dz-preview").count()).toBe(0);
  expect(await storedNames()).toEqual(["notes.txt"]);
});

test("the preview's cancel link stops the upload and leaves nothing in S3", async () => {
  await holdPart(page, 1);
  await page.evaluate(`Dropzone.instances[0].addFile(file("large.bin", ${MULTIPART_BYTES}))`);
  await expect.poll(unfinished, WAIT).toHaveLength(1);
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByText("Cancel upload").click();
  await expect.poll(unfinished, WAIT).toEqual([]);
  expect(await page.locator(".dz-preview").count()).toBe(0);
  expect(await storedNames()).toEqual([]);
});

test("chunking: true gives real multipart, with Dropzone's events in their usual order", async () => {
  await holdSecondPartUntilProgressShows();
  const log = await page.evaluate(async (size) => {
    const dropzone = zone({ chunking: true, forceChunking: true, parallelChunkUploads: true });
    await dropzone.run(file("large.bin", size));
    return dropzone.log.filter(([event]) => event !== "totaluploadprogress");
  }, MULTIPART_BYTES);
  const { "large.bin": object } = await stored();
  expect(object.bytes.equals(patterned(MULTIPART_BYTES))).toBe(true);
  expect(object.ETag).toMatch(/-2"$/);

  const order = log.map(([event]) => event).filter((event, index, all) => event !== all[index - 1]);
  expect(order.join(" ")).toBe("addedfile processing sending uploadprogress success complete queuecomplete");
  const progress = log.filter(([event]) => event === "uploadprogress").map((entry) => entry.slice(2));
  expect(progress).toEqual(progress.toSorted((one, other) => one[1] - other[1]));
  expect(progress.some(([percent]) => percent > 0 && percent < 100)).toBe(true);
  expect(progress.at(-1)).toEqual([100, MULTIPART_BYTES]);
  expect(log.at(-3)[2]).toMatchObject({ key: object.Key, size: MULTIPART_BYTES });
});

test("with a manual queue, one call uploads every file, parallelUploads at a time", async () => {
  const seen = await page.evaluate(async () => {
    const dropzone = zone({ autoProcessQueue: false, parallelUploads: 2 });
    const running = [];
    dropzone.on("processing", () => running.push(dropzone.getUploadingFiles().length));
    for (const name of "abcde") dropzone.addFile(file(name));
    await new Promise((resolve) => setTimeout(resolve));
    const before = dropzone.statuses();
    dropzone.processQueue();
    await dropzone.next("queuecomplete");
    return { before, running, totals: dropzone.logged("totaluploadprogress").map(([percent]) => percent) };
  });
  expect(seen.before).toEqual(Array(5).fill("queued"));
  expect(seen.running).toEqual([1, 2, 2, 2, 2]);
  expect(seen.totals).toEqual(seen.totals.toSorted((one, other) => one - other));
  expect(seen.totals.at(-1)).toBe(100);
  expect(await storedNames()).toEqual([..."abcde"]);
});

test("a paused file lets the next one go, and resumes", async () => {
  await holdSecondPartUntilProgressShows();
  const order = await page.evaluate(async (size) => {
    const dropzone = zone({ parallelUploads: 1 });
    const large = file("large.bin", size);
    let paused = false;
    dropzone.on("uploadprogress", (_file, percent) => {
      if (percent > 0 && !paused) large.dropbucket.pause();
      paused ||= percent > 0;
    });
    dropzone.on("success", () => large.dropbucket.resume());
    await dropzone.run(large, file("small"));
    return dropzone.logged("success").map(([name]) => name);
  }, MULTIPART_BYTES);
  expect(order).toEqual(["small", "large.bin"]);
  expect((await stored())["large.bin"].bytes.equals(patterned(MULTIPART_BYTES))).toBe(true);
});

test("a refusal shows in the preview, the queue goes on, and the file can be queued again", async () => {
  const seen = await page.evaluate(async () => {
    let key = () => "users/someone-else/a";
    const dropzone = zone({ parallelUploads: 1 }, { uploadOptions: ({ name }) => (name === "a" ? { key } : {}) });
    await dropzone.run(file("a"), file("b"));
    const [[, message, { code, status }]] = dropzone.logged("error");
    const shown = dropzone.element.querySelector(".dz-error [data-dz-errormessage]").textContent;
    const first = dropzone.statuses();
    key = undefined;
    dropzone.files[0].status = "queued";
    dropzone.processQueue();
    await dropzone.next("queuecomplete");
    return { message, shown, code, status, first, second: dropzone.statuses() };
  });
  expect(seen).toMatchObject({ code: "AccessDenied", status: 403, shown: seen.message, first: ["error", "success"] });
  expect(seen.message).toContain("their own folder");
  expect(seen.second).toEqual(["success", "success"]);
  expect(await storedNames()).toEqual(["a", "b"]);
});

test("a dropped folder keeps its paths, and its empty file", async () => {
  const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(path.join(folder, "trip/day1"), { recursive: true });
  const files = { "trip/a.txt": "outer", "trip/day1/a.txt": "inner", "trip/empty": "" };
  for (const [name, content] of Object.entries(files)) writeFileSync(path.join(folder, name), content);

  await dropFromDisk(page, page.locator("#my-uploads"), [path.join(folder, "trip")]);
  await page.locator(".dz-success").nth(2).waitFor();
  const objects = Object.entries(await stored()).map(([name, { bytes }]) => [name, String(bytes)]);
  expect(Object.fromEntries(objects)).toEqual(files);
});

test("with resizeWidth and renameFile, the resized bytes are stored under the new name and type", async () => {
  const progress = await page.evaluate(async () => {
    const canvas = new OffscreenCanvas(800, 400);
    canvas.getContext("2d").fillRect(0, 0, 400, 400);
    const photo = new File([await canvas.convertToBlob({ type: "image/jpeg" })], "photo.jpg", { type: "image/jpeg" });
    const dropzone = zone({ resizeWidth: 100, resizeMimeType: "image/png", renameFile: () => "small.png" });
    await dropzone.run(photo);
    return dropzone.logged("uploadprogress").at(-1);
  });
  const { "small.png": object } = await stored();
  const [width, height] = [object.bytes.readUInt32BE(16), object.bytes.readUInt32BE(20)];
  expect([object.ContentType, width, height]).toEqual(["image/png", 100, 50]);
  expect(progress).toEqual(["photo.jpg", 100, object.bytes.length]);
});

test("form fields are stored only where uploadOptions picks them", async () => {
  await page.evaluate(async () => {
    const uploadOptions = async (_file, fields) => ({
      metadata: Object.fromEntries(["album", "source", "note"].map((name) => [name, fields.get(name)])),
    });
    const dropzone = zone({ params: () => ({ source: "web" }) }, { uploadOptions });
    dropzone.element.insertAdjacentHTML("beforeend", '<input name="album" value="Trip"><input name="csrf" value="x">');
    dropzone.on("sending", (_file, request, fields) => {
      request.setRequestHeader("X-CSRF-Token", "x");
      fields.append("note", "added");
    });
    await dropzone.run(file("a"));
  });
  expect((await stored()).a.Metadata).toEqual({ filename: "a", album: "Trip", source: "web", note: "added" });
});

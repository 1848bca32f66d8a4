import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { ListMultipartUploadsCommand, ListPartsCommand } from "@aws-sdk/client-s3";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { fixedBackend } from "../../../tools/sandbox/demo/fixed-ways";
import { startDemo } from "../../../tools/sandbox/demo/server";
import { launchBrowser } from "../../support/browser";
import { clickTwiceAround } from "../../support/double-click";
import { dropFromDisk, holdPart, patterned } from "../../support/dropzone-site";
import { deploy, useSandbox } from "../../support/sandbox";

const WAIT = { timeout: 120_000 };
const LARGE = patterned(9 * 1024 ** 2);
const sandbox = useSandbox();
const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-"));
let demo, browser, page, direct, problems;

beforeAll(async () => {
  mkdirSync(path.join(folder, "shoot/day 1"), { recursive: true });
  for (const name of ["film.mov", "shoot/day 1/take.mov"]) writeFileSync(path.join(folder, name), LARGE);
  demo = await startDemo();
  const settings = { origins: [demo.origin], permissions: ["write", "read", "list", "delete"] };
  [browser, { config: direct }] = await Promise.all([launchBrowser(), deploy(sandbox, "direct", settings)]);
  const another = async (name, own) =>
    (await deploy(sandbox, name, { ...settings, ...own, signer: { maxFileBytes: 1e6 } })).config;
  demo.connect(fixedBackend(sandbox, () => direct, another));
});
afterAll(async () => {
  await browser?.close();
  await demo?.close();
  rmSync(folder, { recursive: true });
});
beforeEach(async () => {
  page = await browser.newPage();
  page.setDefaultTimeout(WAIT.timeout);
  // Playwright starts catching choosers a moment after the first listener, which a key press can outrun.
  page.on("filechooser", () => {});
  problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
  await page.goto(`${demo.origin}/?speed=full`);
  await page.locator(".workspace").waitFor();
});
afterEach(async () => {
  await page.close();
  expect(problems).toEqual([]);
});

const button = (name) => page.getByRole("button", { name, exact: true });
const upload = (state) => page.locator(`.upload[data-state=${state}]`);
const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);

async function choose(files, open = () => button("Choose files").click()) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), open()]);
  await chooser.setFiles(files);
}

function textFile(name, content = "hello") {
  return { name, mimeType: "text/plain", buffer: Buffer.from(content) };
}

async function download(name) {
  const [saved] = await Promise.all([page.waitForEvent("download"), button(`Download ${name}`).click()]);
  return readFileSync(await saved.path());
}

async function verdicts(otherUser) {
  await button(`Try ${otherUser}’s folder`).click();
  await page.locator(".probes li").first().waitFor();
  return (await page.locator(".probes li").allInnerTexts()).map((text) => text.replace(/\n+/g, " | "));
}

/** How many parts S3 holds of each unfinished upload. */
async function unfinishedParts() {
  const Bucket = direct.bucket;
  const { Uploads = [] } = await sandbox.aws.s3.send(new ListMultipartUploadsCommand({ Bucket }));
  const lists = Uploads.map(({ Key, UploadId }) =>
    sandbox.aws.s3.send(new ListPartsCommand({ Bucket, Key, UploadId })),
  );
  return (await Promise.all(lists)).map(({ Parts = [] }) => Parts.length);
}

test("a file is listed for its user alone, and can be downloaded and deleted", async () => {
  await choose(textFile("notes.txt"));
  expect(String(await download("notes.txt"))).toBe("hello");

  await page.getByLabel("User B").check();
  await button("Try User A’s folder").waitFor();
  await page.getByText("No files yet.").waitFor();
  expect(await page.getByText("notes.txt", { exact: true }).count()).toBe(0);

  await page.getByLabel("User A", { exact: true }).check();
  await button("Delete notes.txt").click();
  await page.getByText("No files yet.").waitFor();
});

test("a double click on Delete deletes one file, however quickly its row could go", async () => {
  await choose(["one.txt", "two.txt", "three.txt"].map((name) => textFile(name)));
  const rows = page.locator(".files li");
  await rows.nth(2).waitFor();
  await clickTwiceAround(page, rows.first().getByText("Delete"), (request) => request.method() === "DELETE");
  await page.locator(".files:not(:has([aria-busy]))").waitFor();
  expect(await rows.count()).toBe(2);
  expect((await sandbox.aws.s3.listObjectsV2({ Bucket: direct.bucket })).KeyCount).toBe(2);

  await page.locator(".upload").first().getByText("Clear").dblclick();
  expect(await page.locator(".upload").count()).toBe(2);
});

test("S3 refuses every request for the other user's folder", async () => {
  expect(await verdicts("User B")).toEqual([
    "List their files | 403 AccessDenied | Refused by S3",
    "Read one | 403 AccessDenied | Refused by S3",
    "Add one | 403 AccessDenied | Refused by S3",
  ]);
});

test("a request that S3 allows is shown as allowed, and one that fails otherwise is no refusal", async () => {
  const headers = { "access-control-allow-origin": demo.origin };
  await page.route(/private\.txt/, (route) => route.fulfill({ headers, body: "secret" }));
  expect((await verdicts("User B"))[1]).toMatch(/Allowed$/);
  await page.route(/private\.txt/, (route) => route.abort());
  expect((await verdicts("User B"))[1]).toMatch(/No answer$/);
});

test("the keyboard alone uploads, pauses, resumes and cancels, and keeps its place", async () => {
  await holdPart(page, 2);
  for (let stop = 0; stop < 4; stop++) await page.keyboard.press("Tab");
  expect(await focused()).toBe("Choose files");
  await choose(path.join(folder, "film.mov"), () => page.keyboard.press("Enter"));
  await expect.poll(unfinishedParts, WAIT).toEqual([1]);

  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await upload("paused").waitFor();
  expect(await focused()).toBe("Resume film.mov");
  await page.keyboard.press("Enter");
  await upload("uploading").waitFor();
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
  await upload("cancelled").waitFor();
  await expect.poll(unfinishedParts, WAIT).toEqual([]);

  await page.keyboard.press("Enter");
  expect([await page.locator(".upload").count(), await focused()]).toEqual([0, "Upload"]);
});

test.each([
  ["a file", "film.mov", "film.mov"],
  ["a file from a dropped folder", "shoot", "shoot/day 1/take.mov"],
])("after a reload the page asks for %s again, and sends only its missing part", async (_, dropped, name) => {
  const release = await holdPart(page, 2);
  await dropFromDisk(page, page.locator(".drop"), [path.join(folder, dropped)]);
  await page.waitForFunction(() => Object.values(localStorage).some((record) => JSON.parse(record).parts[1]));
  await page.reload();
  await release();

  const sent = [];
  page.on("request", (request) => request.method() === "PUT" && sent.push(/partNumber=(\d+)/.exec(request.url())[1]));
  await choose(path.join(folder, name), () => button(`Pick again ${name}`).click());
  await upload("done").waitFor();
  expect([sent, await page.locator(".upload").count()]).toEqual([["2"], 1]);
  expect((await download(name.replace(" ", "_"))).equals(LARGE)).toBe(true);
});

test("the sample can be resumed after a reload with one click, or discarded", async () => {
  // Parts stop in the page: on their way to a route, the driver would copy them.
  await page.addInitScript(() => {
    const { send } = XMLHttpRequest.prototype;
    XMLHttpRequest.prototype.send = function (body: any) {
      if ((body?.size ?? body?.byteLength) > 1e6) document.body.dataset.sending = "";
      else send.call(this, body);
    };
  });
  for (const name of ["Try a 300 MB sample", "Resume sample.bin"]) {
    await page.reload();
    await button(name).click();
    await page.locator("body[data-sending]").waitFor();
    expect(await unfinishedParts()).toEqual([0]);
  }
  await page.reload();
  await button("Discard sample.bin").click();
  await expect.poll(unfinishedParts, WAIT).toEqual([]);
});

test("a name with markup stays text, and a long one fits a phone, also in large type", async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  const name = `<img src=x onerror=alert(1)>${"long".repeat(30)}.txt`;
  await choose(textFile(name));
  await page.locator(".files").getByText("longlong").waitFor();
  expect(await upload("done").locator(".name").textContent()).toBe(name);
  expect(await page.locator("main img").count()).toBe(0);
  // Fonts differ in width between machines. Enlarged text is wider than any of them.
  for (const fontSize of ["100%", "150%"]) {
    const width = await page.locator("html").evaluate((root, fontSize) => {
      root.style.fontSize = fontSize;
      return root.scrollWidth;
    }, fontSize);
    expect(width, `with text at ${fontSize}`).toBe(320);
    const { width: nameWidth } = await page.locator(".files .name", { hasText: "longlong" }).boundingBox();
    expect(nameWidth, `with text at ${fontSize}`).toBeGreaterThan(140);
  }
});

test("a stack that fails to deploy is reported, and can be tried again", async () => {
  await page.route(/api\/way/, (route) => route.fulfill({ status: 500, json: { error: "The deploy failed." } }));
  await page.reload();
  await page.getByText("The deploy failed.").waitFor();
  await page.unrouteAll();
  await button("Try again").click();
  await button("Choose files").waitFor();
  expect(await page.locator("#notice").isVisible()).toBe(false);
});

test("the signer's way stores a folder, refuses a file over its limit, and keeps users apart", async () => {
  await page.getByLabel("Signer").check();
  await page.getByText("Up to 1 MB each").waitFor();
  mkdirSync(path.join(folder, "trip"));
  writeFileSync(path.join(folder, "trip/signed.txt"), "hello");
  await dropFromDisk(page, page.locator(".drop"), [path.join(folder, "trip"), path.join(folder, "film.mov")]);
  expect(String(await download("trip/signed.txt"))).toBe("hello");
  expect(await upload("failed").locator(".name").textContent()).toBe("film.mov");
  expect(await upload("failed").locator(".detail").textContent()).toBe("This file is larger than 1 MB.");
  expect(await upload("failed").getByRole("button").allTextContents()).toEqual(["Clear"]);
  expect(await verdicts("User B")).toEqual([
    expect.stringMatching(/403 .* Refused by the signer$/),
    "Point your own link at it | 403 SignatureDoesNotMatch | Refused by S3",
  ]);
});

test("a kind has its own folder and limits, and a file is being scanned until it is clean or blocked", async () => {
  const release = sandbox.scanner.hold();
  await page.getByLabel("Scanned").check();
  await page.getByLabel("avatar").check();
  await page.getByText("Only image files.").waitFor();
  await choose([textFile("notes.txt"), { ...textFile("me.png"), mimeType: "image/png" }]);
  await button("Try a test threat").click();
  const scans = () =>
    page
      .locator(".files li")
      .evaluateAll((rows) =>
        rows
          .map((row) => `${row.querySelector(".name").textContent} ${row.querySelector(".verdict").textContent}`)
          .sort(),
      );
  await expect.poll(scans, WAIT).toEqual(["me.png Being scanned", "test-threat.txt Being scanned"]);
  expect(await upload("failed").locator(".name").textContent()).toBe("notes.txt");
  expect(await upload("failed").locator(".detail").textContent()).toBe("Only image files are allowed here.");
  expect(await page.locator(".files .name").first().getAttribute("title")).toMatch(/^avatars\/auth0\|1001\//);

  // An outage that outlasts the client's own four tries at each file's status.
  const tries = new Map();
  await page.route(/scanStatus$/, (route) => {
    const body = route.request().postData();
    tries.set(body, (tries.get(body) ?? 0) + 1);
    return tries.get(body) > 4 ? route.continue() : route.abort();
  });
  await expect.poll(() => tries.size, WAIT).toBe(2);
  release();
  await expect.poll(scans, WAIT).toEqual(["me.png Clean", "test-threat.txt Blocked"]);
  await button("Download test-threat.txt").click();
  await page.locator(".empty", { hasText: /^test-threat\.txt: .* found a threat/ }).waitFor();
  expect(String(await download("me.png"))).toBe("hello");
  expect(await verdicts("User B")).toEqual([expect.stringMatching(/403 .* Refused by the signer$/)]);
});

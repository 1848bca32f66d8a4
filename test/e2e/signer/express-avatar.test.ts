import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { createInterface } from "node:readline";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchBrowser } from "../../support/browser";

/** A first run may build the Pulumi CLI. */
const COLD_START_MS = 30 * 60_000;

const NOT_A_PICTURE = "This file is not a PNG, JPEG or WebP picture.";

let example: ReturnType<typeof spawn>;
let browser: Browser;
let site: string;

beforeAll(async () => {
  example = spawn(process.execPath, ["--import", "tsx", "examples/express-avatar/sandbox.ts"], {
    cwd: path.join(__dirname, "../../.."),
    stdio: ["ignore", "pipe", "inherit"],
  });
  browser = await launchBrowser();
  for await (const line of createInterface(example.stdout as NodeJS.ReadableStream)) {
    site = /^Open (\S+)/.exec(line)?.[1] ?? "";
    if (site) return;
  }
  throw new Error("The example ended before it served its page.");
}, COLD_START_MS);

afterAll(async () => {
  await browser?.close();
  if (example.kill("SIGINT")) expect((await once(example, "exit"))[0]).toBe(0);
});

async function newVisitor() {
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(site);
  await page.locator("button:enabled").waitFor();
  return page;
}

async function save(page: Page, file: { name: string; mimeType: string; buffer: Buffer }) {
  await page.getByLabel("Name").fill("User A");
  await page.getByLabel("Picture").setInputFiles(file);
  await page.getByRole("button", { name: "Save" }).click();
  await page.locator("button:enabled").waitFor();
  return page.locator("output").textContent();
}

test("an avatar is uploaded and saved with the profile, and no other visitor can see or claim it", async () => {
  const page = await newVisitor();
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 37, height: 37 } });
  expect(await save(page, { name: "me ©.png", mimeType: "image/png", buffer })).toBe("Saved.");

  await page.reload();
  await page.waitForFunction(() => document.querySelector("img")?.naturalWidth === 37);
  const source = `${site}${await page.locator("img").getAttribute("src")}`;
  expect(await (await page.request.get(source)).body()).toEqual(buffer);

  const other = await newVisitor();
  const { id } = await (await other.request.get(`${site}/api/profile`)).json();
  const data = { id, name: "User B", avatarKey: new URL(source).searchParams.get("key") };
  expect((await other.request.get(source)).status()).toBe(403);
  expect((await other.request.put(`${site}/api/profile`, { data })).status()).toBe(400);
});

test("a picture that is too large, or no picture, is refused before anything is signed or sent", async () => {
  const page = await newVisitor();
  const asked = new Set<string>();
  page.on("request", (request) => asked.add(request.url()));
  const large = { name: "a.png", mimeType: "image/png", buffer: Buffer.alloc(2_000_001) };
  expect(await save(page, large)).toBe("This file is larger than 2 MB.");
  expect(await save(page, { name: "a.html", mimeType: "text/html", buffer: Buffer.from("<p>") })).toBe(NOT_A_PICTURE);
  expect([...asked].filter((url) => !url.endsWith("/favicon.ico"))).toEqual([]);
});

test("a text file named .png, or a damaged picture, does not replace a good avatar", async () => {
  const page = await newVisitor();
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 37, height: 37 } });
  const png = { name: "me.png", mimeType: "image/png" };
  await save(page, { ...png, buffer });
  for (const bad of [Buffer.from("hello"), buffer.subarray(0, 60)]) {
    expect(await save(page, { ...png, buffer: bad })).toBe(NOT_A_PICTURE);
  }

  // The server refuses it too, when the page's own check is taken out, and the file is gone.
  await page.evaluate(() => Object.assign(window, { createImageBitmap: async () => {} }) && undefined);
  const granted = page.waitForResponse(/uploads\/post$/);
  expect(await save(page, { ...png, buffer: Buffer.from("hello") })).toBe(NOT_A_PICTURE);
  const { key } = await (await granted).json();
  expect((await page.request.get(`${site}/api/uploads/download`, { params: { key } })).status()).toBe(404);

  await page.reload();
  await page.waitForFunction(() => document.querySelector("img")?.naturalWidth === 37);
});

test("a form that was opened by one user saves nothing for the next", async () => {
  const page = await newVisitor();
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 37, height: 37 } });
  await page.context().clearCookies();
  await page.request.get(`${site}/api/profile`);
  expect(await save(page, { name: "me.png", mimeType: "image/png", buffer })).toMatch(/no longer signed in/);
});

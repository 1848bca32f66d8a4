// One file, since both examples build the same clone of dropbucket when they are installed.
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { listenHttp } from "../../tools/sandbox/listen";
import { ROOT } from "../support/checkout";
import { clickTwiceAround } from "../support/double-click";
import { holdPart, patterned } from "../support/dropzone-site";
import { sh } from "../support/packed";
import { COLD_START_MS } from "../support/sandbox";
import { freePort, freshExample, openPage, serve, WAIT } from "./example";

const click = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

test.each(["vite-react", "nextjs"])("the lock file of %s has the pinned versions, and names no registry", (name) => {
  const read = (file) => JSON.parse(readFileSync(path.join(ROOT, "examples", name, file), "utf8"));
  const { dependencies, devDependencies } = read("package.json");
  const { packages } = read("package-lock.json");
  const { dropbucket, ...pinned } = { ...dependencies, ...devDependencies };
  for (const [id, version] of Object.entries(pinned)) expect(packages[`node_modules/${id}`].version).toBe(version);
  expect(Object.values<any>(packages).flatMap(({ resolved }) => resolved ?? [])).toEqual(["../.."]);
});

describe("Vite with React", () => {
  let folder: string;
  beforeAll(async () => {
    folder = await freshExample("vite-react");
  });

  test("npm start in a fresh clone gives a page that uploads, resumes, downloads and deletes", {
    timeout: COLD_START_MS,
  }, async () => {
    const { page, problems } = await openPage(await serve(folder, { PORT: await freePort() }, "npm", "start"));
    const video = { name: "holiday.mp4", mimeType: "video/mp4", buffer: patterned(9 * 1024 ** 2) };
    const pick = () => page.locator("input").setInputFiles(video);
    await page.getByText("Nothing yet.").waitFor();

    const release = await holdPart(page, 2);
    await pick();
    await page.waitForFunction(() => document.querySelector("progress")?.value > 40);
    await click(page, "Pause");
    await page.getByText("Paused at").waitFor();
    await page.reload();
    await release();
    await page.getByText("Add it again to resume.").waitFor();
    await pick();
    await page.getByText("Uploaded").waitFor();

    const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download")]);
    expect(download.suggestedFilename()).toBe(video.name);
    expect(readFileSync(await download.path()).equals(video.buffer)).toBe(true);

    await page.locator("input").setInputFiles({ name: "notes.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
    const stored = page.getByLabel("Stored").getByRole("listitem");
    await stored.nth(1).waitFor();
    await clickTwiceAround(page, stored.first().getByText("Delete"), (request) => request.method() === "DELETE");
    await page.locator("[aria-busy=true]").waitFor({ state: "detached" });
    expect(await stored.locator(".name").allTextContents()).toEqual([video.name]);
    await click(page, "Delete");
    await page.getByText("Nothing yet.").waitFor();
    expect(problems).toEqual([]);

    // S3 refuses, which no retry can cure.
    const headers = { "access-control-allow-origin": "*" };
    const denied = { status: 403, headers, body: "<Error><Code>AccessDenied</Code></Error>" };
    await page.route(/uploads/, (route) => route.fulfill(denied));
    await pick();
    const failed = page.locator("li.failed");
    expect(await failed.locator(".note").textContent()).toBe("Something went wrong on our side (AccessDenied).");
    expect(await failed.getByRole("button").allTextContents()).toEqual(["Dismiss"]);
  });

  test("npm run build type-checks it and builds it", async () => {
    await sh(folder, "npm", "run", "build");
    expect(readFileSync(path.join(folder, "dist/index.html"), "utf8")).toMatch(/assets\/index-.*\.js/);
  });
});

describe("Next.js", () => {
  let folder: string;
  beforeAll(async () => {
    folder = await freshExample("nextjs");
    await sh(folder, "npm", "install", "--no-save", "--prefer-offline", "--no-audit", "--no-fund");
  });

  async function signIn(page: Page, name: string) {
    await page.getByLabel("Name").fill(name);
    await click(page, "Sign in");
  }

  /** Uploads a picture 320 pixels wide, and waits until the gallery has loaded it from S3. */
  async function addPhoto(page: Page, name = "beach.png") {
    const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 320, height: 240 } });
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.locator(".picker").click()]);
    await chooser.setFiles({ name, mimeType: "image/png", buffer });
    await expect.poll(() => page.getByAltText(name).evaluate((image: any) => image.naturalWidth), WAIT).toBe(320);
    return buffer;
  }

  test("npm start gives a page where each signed-in user has their own photos", async () => {
    // `next dev` asks the registry for its latest version, and has no switch for that.
    const registry = await listenHttp((_, response) => response.writeHead(404).end());
    onTestFinished(registry.close);
    const url = await serve(folder, { PORT: await freePort(), npm_config_registry: registry.url }, "npm", "start");
    const { page, problems } = await openPage(url);
    await signIn(page, "first");
    const bytes = await addPhoto(page);
    const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download")]);
    expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual(["beach.png", bytes]);
    const photo = url + (await page.getByAltText("beach.png").getAttribute("src"));
    const large = path.join(folder, "large.png");
    writeFileSync(large, "");
    truncateSync(large, 50_000_001);
    await page.locator("input[type=file]").setInputFiles([large, path.join(folder, "README.md")]);
    const refused = page.getByLabel("Uploads").getByRole("listitem");
    await refused.getByRole("alert").nth(1).waitFor();
    expect((await refused.allInnerTexts()).map((text) => text.split(/\n+/))).toEqual([
      ["large.png", "Remove", "This file is larger than 50 MB."],
      ["README.md", "Remove", "This file is not a JPEG, PNG or WebP photo."],
    ]);

    await click(page, "Sign out");
    await page.getByLabel("Name").waitFor();
    expect((await page.request.get(photo)).status()).toBe(401);
    await signIn(page, "second");
    await page.getByText("No photos yet.").waitFor();
    expect((await page.request.get(photo)).status()).toBe(403);
    expect(await page.getByText("large.png").count()).toBe(0);

    await click(page, "Sign out");
    await signIn(page, "first");
    await addPhoto(page, "hills.png");
    const photos = page.getByLabel("Photos").getByRole("listitem");
    await clickTwiceAround(page, photos.first().getByText("Delete"), (request) => request.url().endsWith("/remove"));
    await page.locator("[aria-busy=true]").waitFor({ state: "detached" });
    expect(await photos.locator(".name").allTextContents()).toEqual(["beach.png"]);
    expect(problems).toEqual([]);

    await page.route(/remove$/, (route) => route.abort());
    await click(page, "Delete");
    await photos.getByText("Not deleted. The connection was lost.").waitFor();
    await page.unrouteAll();

    // Another user signs in from a second tab. The first tab's photo must not go to their folder.
    const tab = await page.context().newPage();
    await tab.goto(url);
    await click(tab, "Sign out");
    await signIn(tab, "second");
    await tab.getByText("No photos yet.").waitFor();
    await page.locator("input[type=file]").setInputFiles({ name: "mine.png", mimeType: "image/png", buffer: bytes });
    await page.getByText("Someone else has signed in").waitFor();
  });

  test("next build passes with no secrets set, and what it builds uploads", async () => {
    await sh(folder, "npm", "run", "build");
    const PORT = await freePort();
    const { clientConfig } = JSON.parse(await sh(folder, "npx", "--no", "--", "dropbucket", "dev", "--once"));
    const env = {
      PORT,
      CLIENT_CONFIG: JSON.stringify(clientConfig),
      SESSION_SECRET: "s".repeat(32),
      NEXT_TELEMETRY_DISABLED: "1",
    };
    const command = `--no -- dropbucket dev --origin http://localhost:${PORT} -- next start --hostname localhost`;
    const { page, problems } = await openPage(await serve(folder, env, "npx", ...command.split(" ")));
    await signIn(page, "third");
    await addPhoto(page);
    expect(problems).toEqual([]);
  });
});

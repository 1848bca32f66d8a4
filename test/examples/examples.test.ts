// One file, since both examples build the same clone of dropbucket when they are installed.
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { listenHttp } from "../../tools/sandbox/listen";
import { ROOT } from "../support/checkout";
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
    await click(page, "Delete");
    await page.getByText("Nothing yet.").waitFor();
    expect(problems).toEqual([]);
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
  async function addPhoto(page: Page) {
    const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 320, height: 240 } });
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.locator(".picker").click()]);
    await chooser.setFiles({ name: "beach.png", mimeType: "image/png", buffer });
    await expect
      .poll(() => page.getByAltText("beach.png").evaluate((image: any) => image.naturalWidth), WAIT)
      .toBe(320);
  }

  test("npm start gives a page where each signed-in user has their own photos", async () => {
    // `next dev` asks the registry for its latest version, and has no switch for that.
    const registry = await listenHttp((_, response) => response.writeHead(404).end());
    onTestFinished(registry.close);
    const url = await serve(folder, { PORT: await freePort(), npm_config_registry: registry.url }, "npm", "start");
    const { page, problems } = await openPage(url);
    await signIn(page, "first");
    await addPhoto(page);
    const photo = url + (await page.getByAltText("beach.png").getAttribute("src"));
    await page
      .locator("input[type=file]")
      .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
    await page.getByRole("alert").getByText("image/jpeg").waitFor();

    await click(page, "Sign out");
    await page.getByLabel("Name").waitFor();
    expect((await page.request.get(photo)).status()).toBe(401);
    await signIn(page, "second");
    await page.getByText("No photos yet.").waitFor();
    expect((await page.request.get(photo)).status()).toBe(403);
    expect(await page.getByText("a.txt").count()).toBe(0);

    await click(page, "Sign out");
    await signIn(page, "first");
    await click(page, "Delete");
    await page.getByText("No photos yet.").waitFor();
    expect(problems).toEqual([]);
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

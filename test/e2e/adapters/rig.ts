import type { RequestListener } from "node:http";
import path from "node:path";
import { build, type Plugin } from "esbuild";
import type { Page } from "playwright-core";
import { renderToString } from "react-dom/server";
import { afterAll, afterEach, beforeAll, beforeEach, expect } from "vitest";
import { createUploader } from "../../../client/index";
import { listenHttp } from "../../../tools/sandbox/listen";
import { launchBrowser } from "../../support/browser";
import { ROOT } from "../../support/checkout";
import { patterned } from "../../support/dropzone-site";
import { deploy, useSandbox } from "../../support/sandbox";
import { folderIn } from "./bucket";
import { app } from "./pages/react";

export const WAIT = { timeout: 120_000 };
/** Two parts. */
export const LARGE = { name: "large.bin", mimeType: "application/octet-stream", buffer: patterned(9 * 1024 ** 2) };
export const small = (name: string, mimeType = "text/plain") => ({ name, mimeType, buffer: Buffer.from(name) });

const fromDist: Plugin = {
  name: "the built client",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^(\.\.\/){4}client/ }, (source) => ({
      path: path.join(ROOT, "dist", source.path.replaceAll("../", ""), "index.mjs"),
    })),
};

/** React's development build, which alone runs StrictMode's checks and reports a hydration that does not match. */
async function bundlePage(): Promise<Record<string, string>> {
  const { outputFiles } = await build({
    entryPoints: [path.join(__dirname, "pages/main.ts")],
    bundle: true,
    write: false,
    outdir: "/",
    define: { "process.env.NODE_ENV": '"development"' },
    plugins: [fromDist],
  });
  return Object.fromEntries(outputFiles.map((file) => [file.path, file.text]));
}

function htmlFor(settings): string {
  const uploader = createUploader({ config: settings.config, getToken: () => "" });
  const rendered = settings.adapter === "react" ? renderToString(app({ uploader })) : "";
  return `<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
    <link rel="icon" href="data:,"><link rel="stylesheet" href="/main.css"><div id="root">${rendered}</div>
    <script>settings = ${JSON.stringify(settings)}</script><script src="/main.js"></script>`;
}

/** One sandbox, site and browser for the file, and a new user and page for each test. */
export function useRig() {
  const sandbox = useSandbox();
  let site, browser, config, settings, subject, problems;
  let users = 0;

  const rig = {
    sandbox,
    origin: "",
    page: undefined as Page,
    /** Answers under /api/uploads. */
    signer: undefined as RequestListener,
    /** The numbers of the parts that S3 has taken from this page. */
    partsTaken: [] as number[],
    ...folderIn(sandbox, () => ({ Bucket: config.bucket, Prefix: `users/${subject}/` })),

    async open(adapter: "react" | "uppy" | "dropzone", overrides = {}): Promise<Page> {
      settings = { adapter, config, token: await sandbox.signIn.token({ sub: subject }), ...overrides };
      await rig.page.goto(site.url);
      return rig.page;
    },

    pick: (...files) => rig.page.locator("input[type=file]").first().setInputFiles(files),

    /** Waits until the first part of `LARGE` is in the resume record. */
    firstPartSaved: () =>
      rig.page.waitForFunction(() => Object.values(localStorage).some((record) => record.includes('"parts":{"1"'))),

    /** Lets the first part through, then answers the second as a broken S3 would, until the returned call. */
    async breakSecondPart(): Promise<() => Promise<void>> {
      const isSecond = (url: URL) => url.searchParams.get("partNumber") === "2";
      await rig.page.route(isSecond, async (route) => {
        await rig.firstPartSaved();
        const body = "<Error><Code>InternalError</Code></Error>";
        await route.fulfill({ status: 500, headers: { "access-control-allow-origin": site.url }, body });
      });
      return () => rig.page.unroute(isSecond);
    },

    async expectLargeStoredWithEachPartSentOnce(): Promise<void> {
      expect((await rig.stored())[LARGE.name].bytes.equals(LARGE.buffer)).toBe(true);
      expect(rig.partsTaken).toEqual([1, 2]);
    },
  };

  beforeAll(async () => {
    const files = await bundlePage();
    site = await listenHttp((request, response) => {
      if (request.url.startsWith("/api/uploads/")) return rig.signer(request, response);
      const type = { "/main.js": "text/javascript", "/main.css": "text/css" }[request.url] ?? "text/html";
      response.writeHead(200, { "content-type": type }).end(files[request.url] ?? htmlFor(settings));
    });
    rig.origin = site.url;
    [browser, { config }] = await Promise.all([launchBrowser(), deploy(sandbox, "adapters", { origins: [site.url] })]);
  });
  afterAll(async () => {
    await browser?.close();
    site?.close();
  });

  beforeEach(async () => {
    subject = `user${++users}`;
    problems = [];
    rig.partsTaken = [];
    rig.page = await browser.newPage();
    rig.page.setDefaultTimeout(WAIT.timeout);
    rig.page.on("pageerror", (error) => problems.push(error.message));
    rig.page.on("console", (message) => {
      const isOurs = message.type() === "error" && !message.text().startsWith("Failed to load resource");
      if (isOurs) problems.push(message.text());
    });
    rig.page.on("response", (response) => {
      const part = new URL(response.url()).searchParams.get("partNumber");
      if (part && response.ok() && response.request().method() === "PUT") rig.partsTaken.push(Number(part));
    });
  });
  afterEach(async () => {
    await rig.page.close();
    expect(problems).toEqual([]);
  });

  return rig;
}

export type Rig = ReturnType<typeof useRig>;

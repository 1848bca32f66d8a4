import { createHash } from "node:crypto";
import type { RequestListener } from "node:http";
import path from "node:path";
import { build } from "esbuild";
import type { Browser, BrowserContext } from "playwright-core";
import { afterAll, afterEach, beforeAll, beforeEach, expect, vi } from "vitest";
import type { ClientConfig } from "../../../core/config/client-config";
import { listenHttp } from "../../../tools/sandbox/listen";
import { launchBrowser } from "../../support/browser";
import { startFaultProxy } from "../../support/fault-proxy";
import { deploy, useSandbox } from "../../support/sandbox";
import type { FileSpec } from "./page";

declare const driver: any;

export type Way = "direct" | "signer";
export const MIB = 1024 ** 2;
export const USER = "auth0|1001";
export const FOLDER = `users/${USER}/`;
/** Sizes that go in one request, in two parts and in six. */
export const SMALL = 200_000;
export const TWO_PARTS = 9 * MIB;
export const SIX_PARTS = 26 * MIB;

export function until<T>(condition: () => T | Promise<T>) {
  return vi.waitUntil(condition, { timeout: 90_000, interval: 20 });
}

const RELAYING_WORKER = `
  addEventListener("activate", (event) => event.waitUntil(clients.claim()));
  addEventListener("fetch", (event) => event.respondWith(fetch(event.request)));`;

/** Serves the page and its scripts. Whatever is under /app/ goes to `app`. */
async function serveSite(script: string, app: RequestListener) {
  const { outputFiles } = await build({ entryPoints: [script], bundle: true, minify: true, write: false });
  const scripts = { "/page.js": outputFiles[0].text, "/relay.js": RELAYING_WORKER };
  const html = '<meta charset="utf-8"><input type="file"><script src="/page.js"></script>';
  return listenHttp((request, response) => {
    if (request.url.startsWith("/app/")) return app(request, response);
    const text = scripts[request.url];
    response.writeHead(200, { "content-type": text ? "text/javascript" : "text/html" }).end(text ?? html);
  });
}

/** A deployed stack, and for each test a new browser profile whose traffic goes through a fault proxy. */
export function useRig(way: Way, script = path.join(__dirname, "page.ts")) {
  const sandbox = useSandbox();
  const settings = way === "signer" ? { signer: {} } : {};
  let browser: Browser;
  let site: Awaited<ReturnType<typeof serveSite>>;
  let providerArn: string | undefined;
  const stacks = new Map<string, ReturnType<typeof deploy>>();

  async function openTab({ user = USER, clockShiftMs = 0, host = "127.0.0.1", ...options }: any = {}) {
    const page = await rig.context.newPage();
    if (clockShiftMs) await page.clock.setSystemTime(Date.now() + clockShiftMs);
    const tab = {
      page,
      setToken: (token: string) => page.evaluate((token) => Object.assign(driver, { token }) && undefined, token),
      signIn: async (sub: string, claims = {}) => tab.setToken(await sandbox.signIn.token({ sub, ...claims })),
      async load() {
        await page.goto(site.url.replace("127.0.0.1", host));
        await page.evaluate((options) => driver.connect(options), { config: rig.config, ...options });
        await tab.signIn(user);
      },
      async start(spec?: FileSpec, options?: object) {
        const id = await page.evaluate(([spec, options]) => driver.start(spec, options), [spec, options]);
        return {
          outcome: () => page.evaluate((id) => driver.uploads[id].outcome, id),
          state: () => page.evaluate((id) => driver.uploads[id].upload.state, id),
          abort: () => page.evaluate((id) => driver.uploads[id].abort(), id),
          press: (button: "pause" | "resume" | "cancel") =>
            page.evaluate(([id, button]) => driver.uploads[id].upload[button](), [id, button]),
        };
      },
      upload: async (spec: FileSpec, options?: object) => (await tab.start(spec, options)).outcome(),
      call: (method: string, ...args: unknown[]) =>
        page.evaluate(([method, args]) => driver.call(method, args), [method, args]),
      storage: () => page.evaluate(() => ({ ...localStorage })) as Promise<Record<string, string>>,
      /** How many finished parts the resume records hold. */
      savedParts: async () =>
        Object.values(await tab.storage()).flatMap((text) => Object.keys(JSON.parse(text).parts)).length,
    };
    await tab.load();
    return tab;
  }

  const rig = {
    way,
    sandbox,
    config: {} as ClientConfig,
    context: {} as BrowserContext,
    proxy: {} as Awaited<ReturnType<typeof startFaultProxy>>,
    /** Answers the site's paths under /app/. */
    app: ((_, response) => response.end()) as RequestListener,
    siteUrl: () => site.url,
    openTab,

    /** A further stack, which is deployed when it is first asked for. */
    stack(name: string, more: object) {
      const identity = { ...sandbox.signIn.identity, providerArn };
      if (!stacks.has(name))
        stacks.set(name, deploy(sandbox, name, { ...settings, origins: [site.url], identity, ...more }));
      return stacks.get(name);
    },

    /** Users may only write, and may not overwrite. */
    strictConfig: async () => (await rig.stack("strict", { permissions: ["write"], preventOverwrite: true })).config,

    async keys({ bucket } = rig.config) {
      const { Contents = [] } = await sandbox.aws.s3.listObjectsV2({ Bucket: bucket });
      // A signer's locks and outcomes are no files. A staged file is one, and must not be left behind.
      return Contents.map(({ Key }) => Key).filter((key) => !key.startsWith(".dropbucket/signer/"));
    },

    async unfinished({ bucket } = rig.config) {
      return (await sandbox.aws.s3.listMultipartUploads({ Bucket: bucket })).Uploads ?? [];
    },

    /** The numbers of the parts that have been sent, sorted. */
    partsSent: () =>
      rig.proxy
        .of("part")
        .map(({ part }) => part)
        .sort((a, b) => a - b),

    /** The upload succeeded, S3 holds the very bytes under the same CRC32, and progress only rose. */
    async expectStored({ error, key, size, checksum, sha256, events }, { bucket } = rig.config) {
      expect(error).toBeUndefined();
      const object = await sandbox.aws.s3.getObject({ Bucket: bucket, Key: key, ChecksumMode: "ENABLED" });
      const bytes = (await object.Body?.transformToByteArray()) as Uint8Array;
      expect(createHash("sha256").update(bytes).digest("hex")).toBe(sha256);
      expect(object.ChecksumCRC32).toBe(checksum);
      const loaded = events.map((event) => event.loaded);
      expect(loaded).toEqual(loaded.toSorted((a, b) => a - b));
      expect(events.at(-1)).toMatchObject({ state: "done", loaded: size, total: bytes.length });
      return object;
    },
  };

  beforeAll(async () => {
    [browser, site] = await Promise.all([
      launchBrowser(),
      serveSite(script, (request, response) => rig.app(request, response)),
    ]);
    const permissions = ["write", "read", "list", "delete"];
    const { config, outputs } = await deploy(sandbox, "client", { ...settings, origins: [site.url], permissions });
    rig.config = config;
    providerArn = outputs.oidcProviderArn;
  });

  beforeEach(async () => {
    const { s3, sts } = sandbox.endpoints;
    rig.proxy = await startFaultProxy([site.url, site.url.replace("127.0.0.1", "localhost"), s3, sts]);
    rig.context = await browser.newContext({ proxy: { server: rig.proxy.url, bypass: "<-loopback>" } });
  });

  afterEach(async () => {
    await rig.context.close();
    rig.proxy.close();
    for (const { config } of [rig, ...(await Promise.all(stacks.values()))]) {
      const Bucket = config.bucket;
      for (const Key of await rig.keys(config)) await sandbox.aws.s3.deleteObject({ Bucket, Key });
      for (const { Key, UploadId } of await rig.unfinished(config)) {
        await sandbox.aws.s3.abortMultipartUpload({ Bucket, Key, UploadId });
      }
    }
  });

  afterAll(async () => {
    await browser?.close();
    site?.close();
  });

  return rig;
}

export type Rig = ReturnType<typeof useRig>;

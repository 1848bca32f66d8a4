// The client's main flows in three engines: directly against the sandbox, and through the signer against versitygw.
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { S3 } from "@aws-sdk/client-s3";
import { createSigner, toNodeHandler } from "dropbucket/signer";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import type { ClientConfig } from "../../core/config/client-config";
import { deploy, useSandbox } from "../support/sandbox";
import { type Browser, chromium, firefox, webkit } from "./support/browsers";
import { type Relay, startRelay } from "./support/relay";
import { type Site, serveSite } from "./support/site";
import { expectStored, LARGE, SMALL, sha256 } from "./support/stored";
import { useVersitygw } from "./support/versitygw";

const ENGINES = { Chromium: chromium, Firefox: firefox, WebKit: webkit };
const DIRECT = "directly, to the sandbox";
const SIGNED = "through the signer, to versitygw";
const NAME = "Q3 plan & notes, größe 2.bin";
const CHANGES = {
  // No request fails for this one, since S3 has the changed part already.
  "is edited at its start": (file: string) => writeFileSync(file, "another start", { flag: "r+" }),
  "is rewritten": (file: string) => writeFileSync(file, randomBytes(LARGE)),
};

const sandbox = useSandbox();
const gateway = useVersitygw();
const ways: Record<string, { config: ClientConfig; s3: S3; relay: Relay }> = {};
const onDisk = { small: { path: "", sha256: "" }, large: { path: "", sha256: "" } };
let site: Site;
let folder: string;

function writeFile(name: string, size: number) {
  const bytes = randomBytes(size);
  writeFileSync(path.join(folder, name), bytes);
  return { path: path.join(folder, name), sha256: sha256(bytes) };
}

beforeAll(async () => {
  folder = mkdtempSync(path.join(tmpdir(), "dropbucket-"));
  Object.assign(onDisk, { small: writeFile(NAME, SMALL), large: writeFile("video.mp4", LARGE) });
  site = await serveSite();
  const settings = { origins: [site.url], permissions: ["write", "read", "list", "delete"] };

  const toSandbox = await startRelay(sandbox.endpoints.s3);
  const { config } = await deploy(sandbox, "browsers", settings);
  const endpoints = { ...config.endpoints, s3: toSandbox.url };
  ways[DIRECT] = { config: { ...config, endpoints }, s3: sandbox.aws.s3, relay: toSandbox };

  const toGateway = await startRelay(gateway.url);
  const { identity, discoveryUrl } = sandbox.signIn;
  const { outputs } = await gateway.deploy({ ...settings, identity, signer: { selfHosted: true } });
  const ticketSecret = randomBytes(32).toString("hex");
  const options = { ticketSecret, discoveryUrl, credentials: gateway.root, endpoint: toGateway.url };
  site.api = toNodeHandler(createSigner({ config: outputs.signerConfig, ...options }));
  ways[SIGNED] = { config: outputs.clientConfig, s3: gateway.s3, relay: toGateway };
});

afterAll(() => {
  for (const { relay } of Object.values(ways)) relay.close();
  site?.close();
  if (folder) rmSync(folder, { recursive: true });
});

const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 120_000, interval: 50 });

describe.each(Object.keys(ENGINES))("%s", (engine) => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await ENGINES[engine]();
    console.error(`Testing in ${browser.version}`);
  });
  afterAll(() => browser?.close());

  describe.each([DIRECT, SIGNED])("%s", (way) => {
    let subject: string;
    const relay = () => ways[way].relay;
    const stored = (outcome) => expectStored(ways[way].s3, ways[way].config.bucket, outcome);
    const timesSent = (part: number) => relay().partsSeen.filter((seen) => seen === part).length;

    async function load() {
      await browser.goto(site.url);
      await browser.call("connect", ways[way].config, await sandbox.signIn.token({ sub: subject }));
    }

    async function unfinishedInS3() {
      const { Uploads = [] } = await ways[way].s3.listMultipartUploads({ Bucket: ways[way].config.bucket });
      return Uploads.filter(({ Key }) => Key?.includes(subject));
    }

    /** Leaves the large file with its first part stored, and another in mid-flight. */
    async function startAndStall(file = onDisk.large.path) {
      relay().hold();
      await browser.pick("input", file);
      await browser.call("start", null);
      await until(() => relay().partsStored.includes(1) && timesSent(2) > 0);
      // A round trip later, the page has also read the first part's answer.
      await browser.call("ask", "list");
    }

    beforeEach(() => {
      subject = `auth0|${randomBytes(4).toString("hex")}`;
      return load();
    });
    afterEach(() => relay().cut());

    test("a small file from disk is stored, listed, downloaded under its name and removed", async () => {
      await browser.pick("input", onDisk.small.path);
      const outcome = await browser.call("upload", null);
      await stored({ ...outcome, sha256: onDisk.small.sha256 });
      expect(await browser.call("ask", "list")).toMatchObject([{ key: outcome.key, size: SMALL }]);

      const url = await browser.call("ask", "downloadUrl", outcome.key);
      expect(await browser.call("download", url)).toEqual({ status: 200, sha256: onDisk.small.sha256 });
      expect(decodeURIComponent(`${(await fetch(url)).headers.get("content-disposition")}`)).toContain(NAME);

      await browser.call("ask", "remove", outcome.key);
      expect(await browser.call("ask", "list")).toEqual([]);
    });

    test("a large file from disk is stored with its type, and progress rises some times a second", async () => {
      await browser.pick("input", onDisk.large.path);
      const outcome = await browser.call("upload", null);
      const object = await stored({ ...outcome, sha256: onDisk.large.sha256 });
      expect(object.ContentType).toBe("video/mp4");
      const loaded = outcome.progress.map((event) => event.loaded);
      expect(loaded).toEqual(loaded.toSorted((a, b) => a - b));
      expect(outcome.progress.at(-1)).toMatchObject({ state: "done", loaded: LARGE, total: LARGE });
      expect(loaded.length).toBeLessThan(10 + 25 * outcome.seconds);
    });

    test.each([0, SMALL, LARGE])("a Blob of %i bytes made in the page is stored", async (size) => {
      const outcome = await browser.call("upload", { size, name: "made.png", type: "image/png" });
      expect(await stored(outcome)).toMatchObject({ ContentLength: size, ContentType: "image/png" });
    });

    test("a pause closes the requests in flight, and a resume keeps the finished part", async () => {
      await startAndStall();
      expect(await browser.call("press", "pause")).toBe("paused");
      await relay().untilAbandoned();
      relay().cut();

      await browser.call("press", "resume");
      await stored(await browser.call("outcome"));
      expect(timesSent(1)).toBe(1);
    });

    test("a cancelled upload leaves nothing in the bucket", async () => {
      await startAndStall();
      expect(await unfinishedInS3()).toHaveLength(1);
      await browser.call("press", "cancel");
      expect((await browser.call("outcome")).error.code).toBe("Cancelled");
      await until(async () => (await unfinishedInS3()).length === 0);
      expect(await browser.call("ask", "list")).toEqual([]);
      expect(await browser.call("ask", "unfinished")).toEqual([]);
    });

    test("a cut costs only the parts in flight", async () => {
      await startAndStall();
      relay().cut();
      await stored(await browser.call("outcome"));
      expect(timesSent(1)).toBe(1);
      expect(timesSent(2)).toBeGreaterThan(1);
    });

    test.each(Object.entries(CHANGES))(
      "a file that %s on disk midway is reported, and nothing is stored",
      async (_, change) => {
        const file = writeFile("changing.mp4", LARGE);
        // Some engines compare the file's time in whole seconds.
        utimesSync(file.path, 1, 1);
        await startAndStall(file.path);
        change(file.path);
        relay().cut();
        expect((await browser.call("outcome")).error?.code).toBe("FileUnreadable");
        expect(await browser.call("ask", "list")).toEqual([]);
      },
    );

    test.each([SMALL, LARGE])(
      "a file of %i bytes that is saved longer once it is picked is not stored cut short",
      async (size) => {
        const file = writeFile("growing.bin", size);
        utimesSync(file.path, 1, 1);
        await browser.pick("input", file.path);
        expect(await browser.call("pickedSize")).toBe(size);
        writeFile("growing.bin", size + 1);
        expect((await browser.call("upload", null)).error?.code).toBe("FileUnreadable");
        expect(await browser.call("ask", "list")).toEqual([]);
      },
    );

    test("a Content-Security-Policy that blocks the bucket is named", async () => {
      await browser.call("allowOnly", `'self' ${sandbox.endpoints.sts}`);
      const { error } = await browser.call("upload", { size: SMALL });
      expect(error.message).toContain(`Content-Security-Policy blocks ${relay().url}`);
    });

    test("after a reload the same file goes on from its finished part", async () => {
      await startAndStall();
      await load();
      relay().cut();
      expect(await browser.call("ask", "unfinished")).toMatchObject([{ name: "video.mp4", size: LARGE }]);
      await browser.pick("input", onDisk.large.path);
      await stored({ ...(await browser.call("upload", null)), sha256: onDisk.large.sha256 });
      expect(timesSent(1)).toBe(1);
      expect(await unfinishedInS3()).toEqual([]);
    });

    test.each(["small", "large"])("Dropzone stores a %s file that is picked in it", async (size) => {
      await browser.call("addDropzone");
      await browser.pick(".dz-hidden-input", onDisk[size].path);
      await stored({ ...(await browser.call("outcome")), sha256: onDisk[size].sha256 });
    });
  });
});

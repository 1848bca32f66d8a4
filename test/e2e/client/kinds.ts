import { expect, test } from "vitest";
import { THREAT_MARKER } from "../../../tools/sandbox/scanner/scan";
import { FOREVER, s3Error } from "../../support/fault-proxy";
import { outcome, s3As } from "../../support/sandbox";
import { FOLDER, type Rig, SMALL, TWO_PARTS, USER, until } from "./rig";

const CACHE_CONTROL = "public, max-age=86400";
const CLEAN_TAG = { Key: "GuardDutyMalwareScanStatus", Value: "NO_THREATS_FOUND" };

export function kindsAndScan(rig: Rig) {
  const limits = rig.way === "signer" ? { maxFileBytes: SMALL, contentTypes: ["image/*"] } : {};
  const kinds = {
    avatar: {
      prefix: "avatars/{sub}/",
      permissions: ["write", "read", "list"],
      cacheControl: CACHE_CONTROL,
      ...limits,
    },
    film: { prefix: "films/{sub}/", cacheControl: CACHE_CONTROL },
    export: { prefix: "exports/{sub}/", permissions: ["read"] },
  };

  /** The page's copy of the config can be edited, as its user could edit it. */
  async function open(edit: (config: any) => void = () => {}) {
    const { config } = await rig.stack("kinds", { kinds, malwareScan: {} });
    const edited = structuredClone(config);
    edit(edited);
    const tab = await rig.openTab({ config: edited, stallSeconds: 600 });
    /** The status that S3 gives the page for a download. */
    const download = (url: string) => tab.page.evaluate(async (url) => (await fetch(url)).status, url);
    return { config, tab, download };
  }

  async function expectClean(stored, config) {
    await rig.sandbox.scanner.settled();
    return rig.expectStored(stored, config);
  }

  test("each kind has its own folder, Cache-Control and permissions", async () => {
    const { config, tab } = await open();
    const avatar = await tab.upload({ size: SMALL, type: "image/png" }, { kind: "avatar" });
    const film = await tab.upload({ size: TWO_PARTS }, { kind: "film" });
    const plain = await tab.upload({ size: 1 });
    const folders = [avatar, film, plain].map(({ key }) => key.split("/", 2).join("/"));
    expect(folders).toEqual([`avatars/${USER}`, `films/${USER}`, `users/${USER}`]);
    const objects = await Promise.all([avatar, film, plain].map((stored) => expectClean(stored, config)));
    expect(objects.map(({ CacheControl }) => CacheControl)).toEqual([CACHE_CONTROL, CACHE_CONTROL, undefined]);

    expect(await tab.call("list", { kind: "avatar" })).toMatchObject([{ key: avatar.key }]);
    expect(await tab.call("list", "none/", { kind: "avatar" })).toEqual([]);
    expect((await tab.call("list", { kind: "film" })).error.code).toBe("AccessDenied");
    expect((await tab.upload({ size: 1 }, { kind: "constructor" })).error.code).toBe("InvalidInput");
  });

  test("a page that edits its config still cannot write a kind that is read-only", async () => {
    const { config, tab } = await open((edited) => edited.kinds.export.permissions.push("write"));
    for (const size of [1, TWO_PARTS]) {
      expect((await tab.upload({ size }, { kind: "export" })).error).toMatchObject({
        code: "AccessDenied",
        status: 403,
      });
    }
    expect(await rig.keys(config)).not.toContainEqual(expect.stringMatching(/^exports/));
  });

  if (rig.way === "signer") {
    test("a kind's limits hold against an edited config, a swapped file, and another kind's grant", async () => {
      const { config, tab } = await open((edited) => Object.assign(edited.kinds, { avatar: edited.kinds.film }));
      const refusalOf = async (file, options) => (await tab.upload(file, { kind: "avatar", ...options })).error;
      expect(await refusalOf({ size: SMALL + 1, type: "image/png" }, {})).toMatchObject({ status: 413 });
      expect(await refusalOf({ size: 1, type: "text/html" }, {})).toMatchObject({ status: 415 });
      expect(await refusalOf({ size: 1 }, { kind: "film", key: `../../avatars/${USER}/a` })).toMatchObject({
        status: 400,
      });

      // The signer grants a form in good faith, and the page then changes it.
      await tab.page.evaluate(`{
        const { send } = XMLHttpRequest.prototype;
        XMLHttpRequest.prototype.send = function (body) {
          if (body instanceof FormData) driver.change(body);
          send.call(this, body);
        };
      0 }`);
      for (const [kind, change, reason] of [
        ["avatar", `form.set("file", new Blob([new Uint8Array(${SMALL + 1})]))`, /EntityTooLarge|BadDigest/],
        ["avatar", 'form.set("Content-Type", "text/html")', /AccessDenied/],
        ["film", 'form.set("key", form.get("key").replace("films", "avatars"))', /AccessDenied/],
      ] as const) {
        await tab.page.evaluate(`void (driver.change = (form) => ${change})`);
        await tab.page.evaluate((options) => globalThis.driver.connect(options), { config, retries: 0 });
        expect((await refusalOf({ size: 10, type: "image/png" }, { kind })).reason).toMatch(reason);
      }
      expect(await rig.keys(config)).not.toContainEqual(expect.stringMatching(/^(avatars|films)/));
    });
  }

  test("a file is unreadable before its verdict, readable when clean, and stays blocked when flagged", async () => {
    const { config, tab, download } = await open();
    const release = rig.sandbox.scanner.hold();
    const { key } = await tab.upload({ size: SMALL });
    await tab.page.setInputFiles("input", {
      name: "a.txt",
      mimeType: "text/plain",
      buffer: Buffer.from(THREAT_MARKER),
    });
    const { key: flagged } = await (await tab.start()).outcome();

    async function stateOf(key: string) {
      const url = await tab.call("downloadUrl", key);
      return [await tab.call("scanStatus", key), url.error?.code ?? (await download(url))];
    }
    async function expectRefusedByS3(key: string) {
      if (rig.way === "signer") return;
      const s3 = await s3As(rig.sandbox, config, USER);
      expect(await outcome(s3.getObject({ Bucket: config.bucket, Key: key }))).toBe("AccessDenied");
    }
    expect(await stateOf(key)).toEqual(["scanning", "BeingScanned"]);
    await expectRefusedByS3(key);
    release();
    await rig.sandbox.scanner.settled();
    expect(await stateOf(key)).toEqual(["clean", 200]);
    expect(await stateOf(flagged)).toEqual(["blocked", "Blocked"]);
    await expectRefusedByS3(flagged);

    if (rig.way === "signer") return;
    const s3 = await s3As(rig.sandbox, config, USER);
    const Bucket = config.bucket;
    const tagging = s3.putObjectTagging({ Bucket, Key: flagged, Tagging: { TagSet: [CLEAN_TAG] } });
    const Tagging = `${CLEAN_TAG.Key}=${CLEAN_TAG.Value}`;
    const atUpload = s3.putObject({ Bucket, Key: `${FOLDER}mine`, Body: "a", Tagging });
    expect(await Promise.all([tagging, atUpload].map(outcome))).toEqual(["AccessDenied", "AccessDenied"]);
    expect(await stateOf(flagged)).toEqual(["blocked", "Blocked"]);
  });

  test("while reads are denied, an upload resumes in its kind, and is confirmed after a lost answer", async () => {
    const { config, tab } = await open();
    const release = rig.sandbox.scanner.hold();
    rig.proxy.fault = ({ step, part }) => step === "part" && part === 2 && { until: FOREVER };
    await tab.start({ size: TWO_PARTS }, { kind: "film" });
    await until(async () => (await tab.savedParts()) === 1 && rig.proxy.of("part").length === 2);
    await tab.load();
    await until(async () => (await tab.call("unfinished")).length);
    expect(await tab.call("unfinished")).toMatchObject([{ name: "file.bin", kind: "film" }]);

    rig.proxy.fault = ({ step, earlier }) => {
      if (step !== "finish") return undefined;
      return earlier === 0 ? { lose: "answer" } : rig.way === "direct" && s3Error(404, "NoSuchUpload");
    };
    const stored = await tab.upload({ size: TWO_PARTS }, { kind: "film" });
    expect([stored.error, rig.partsSent()]).toEqual([undefined, [1, 2, 2]]);
    expect(await tab.call("scanStatus", stored.key)).toBe("scanning");
    release();
    await expectClean(stored, config);
  });
}

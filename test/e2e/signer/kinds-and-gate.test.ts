// A self-hosted signer that has the exported policy alone, on a stack with kinds and a malware scan.
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createSigner, reply, SignerError, toNodeHandler } from "../../../signer/index";
import { examine } from "../../../tools/doctor/examine";
import { listenHttp } from "../../../tools/sandbox/listen";
import { THREAT_MARKER } from "../../../tools/sandbox/scanner/scan";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { ask, MIB, SECRET, USER_A } from "../../signer/support";
import { expectFailures, scanningOnRequest, withStatus } from "../../support/doctor";
import { deploy, ORIGIN, useSandbox } from "../../support/sandbox";
import { BYTES, FILM, LARGE, PHOTO, send, sendParts } from "./by-hand";

const sandbox = useSandbox();
const CACHE = "public, max-age=86400";
const COOKIE = "session=0123456789abcdef";
const AVATAR = { ...PHOTO, kind: "avatar" };
const WITHOUT_HOOK = { onUploaded: undefined };
let deployed: Awaited<ReturnType<typeof deploy>>;
let options: any;

beforeAll(async () => {
  deployed = await deploy(sandbox, "gated", {
    identity: undefined,
    signer: { selfHosted: true, maxFileBytes: 1000 },
    malwareScan: {},
    kinds: {
      avatar: { prefix: "avatars/{sub}/", maxFileBytes: 100, contentTypes: ["image/*"], cacheControl: CACHE },
      video: { prefix: "videos/{sub}/", maxFileBytes: 6 * MIB, permissions: ["write"], cacheControl: CACHE },
      export: { prefix: "exports/{sub}/", permissions: ["read"] },
    },
  });
  options = {
    config: deployed.outputs.signerConfig,
    ticketSecret: SECRET,
    credentials: await serverCredentials(sandbox, "server", deployed.outputs.signerPolicy),
    endpoint: sandbox.endpoints.s3,
    authorize: () => USER_A,
    log: () => {},
  };
});

function caller(more = {}) {
  const signer = createSigner({ ...options, onUploaded: ({ size }) => reply({ size }), ...more });
  return (route: string, body: object) => ask(signer, route, body);
}

/** Keeps back the scanner's verdicts until the returned function is called. */
function holdScans() {
  const release = sandbox.scanner.hold();
  onTestFinished(release);
  return () => {
    release();
    return sandbox.scanner.settled();
  };
}

test.each([
  ["put", {}, { result: { size: 5 } }],
  ["put", WITHOUT_HOOK, {}],
  ["post", WITHOUT_HOOK, {}],
])("a file sent by %s is confirmed before its verdict, and read only after it", async (route, hooks, told) => {
  const [call, scan] = [caller(hooks), holdScans()];
  const grant = await call(route, { ...AVATAR, name: "Q3 plan & notes, v2.png" });
  expect((await call("confirm", grant)).code).toBe("NotStored");
  expect(await send(grant, BYTES)).toBe("stored");
  expect(await call("confirm", grant)).toMatchObject({ key: grant.key, kind: "avatar", size: 5, ...told });
  const { key } = grant;
  expect([(await call("scanStatus", { key })).status, (await call("download", { key })).code]).toEqual([
    "scanning",
    "BeingScanned",
  ]);

  await scan();
  const download = await fetch((await call("download", { key })).url);
  expect([await download.text(), download.headers.get("cache-control")]).toEqual(["hello", CACHE]);
  expect(decodeURIComponent(`${download.headers.get("content-disposition")}`)).toContain("Q3 plan & notes, v2.png");
});

test("a multipart upload is resumed and finished twice before its verdict", async () => {
  const [call, scan] = [caller(), holdScans()];
  const upload = await sendParts(call, { ...FILM, kind: "video" });
  expect((await call("parts", upload)).parts).toHaveLength(2);
  for (const _ of [1, 2])
    expect(await call("finish", upload)).toMatchObject({ kind: "video", result: { size: LARGE.length } });
  await scan();
  expect((await call("scanStatus", { key: upload.key })).status).toBe("clean");
  const object = await sandbox.aws.s3.headObject({ Bucket: deployed.config.bucket, Key: upload.key });
  expect(object.CacheControl).toBe(CACHE);
});

test("a file that the app refuses before its verdict is gone", async () => {
  const call = caller({ onUploaded: () => Promise.reject(new SignerError("Refused", "No.")) });
  holdScans();
  const small = await call("put", AVATAR);
  expect(await send(small, BYTES)).toBe("stored");
  const large = await sendParts(call, { ...FILM, kind: "video" });
  expect([(await call("confirm", small)).code, (await call("finish", large)).code]).toEqual(["Refused", "Refused"]);
  for (const { key } of [small, large]) {
    expect((await sandbox.aws.s3.listObjectsV2({ Bucket: deployed.config.bucket, Prefix: key })).KeyCount).toBe(0);
  }
});

test("a flagged file stays blocked, even to a URL that was signed for the clean file before it", async () => {
  const call = caller({ chooseKey: () => "report" });
  const threat = Buffer.from(THREAT_MARKER);
  const store = async (bytes: Buffer) => {
    const grant = await call("put", { name: "report", size: bytes.length });
    expect(await send(grant, bytes)).toBe("stored");
    const stored = await call("confirm", grant);
    await sandbox.scanner.settled();
    return stored;
  };
  const { key } = await store(BYTES);
  const { url } = await call("download", { key });
  expect((await store(threat)).size).toBe(threat.length);
  expect([(await call("download", { key })).code, (await fetch(url)).status]).toEqual(["Blocked", 403]);
});

test("a clean file comes back when the app refuses the one that replaced it", async () => {
  const store = async (onUploaded: () => unknown) => {
    const call = caller({ chooseKey: () => "kept.png", onUploaded });
    const grant = await call("put", AVATAR);
    await send(grant, Buffer.from(onUploaded.name));
    return { key: grant.key, code: (await call("confirm", grant)).code };
  };
  const hooks = { first: () => {}, later: () => Promise.reject(new SignerError("Refused", "No.")) };
  const { key } = await store(hooks.first);
  await sandbox.scanner.settled();
  const scan = holdScans();
  expect((await store(hooks.later)).code).toBe("Refused");
  await scan();
  expect(await (await fetch((await caller()("download", { key })).url)).text()).toBe("first");
});

test("under a key that is used again, the older unscanned file does not pass for the new one", async () => {
  const call = caller({ ...WITHOUT_HOOK, chooseKey: () => "me.png" });
  holdScans();
  expect(await send(await call("put", AVATAR), BYTES)).toBe("stored");
  const again = await call("put", AVATAR);
  expect((await call("confirm", again)).code).toBe("NotStored");
  expect(await send(again, BYTES)).toBe("stored");
  expect((await call("confirm", again)).key).toBe(again.key);
});

test("S3 holds a grant to its own kind's folder, size and Cache-Control", async () => {
  const call = caller(WITHOUT_HOOK);
  const form = await call("post", { ...AVATAR, size: undefined });
  expect(await send(form, Buffer.alloc(101))).toBe("EntityTooLarge");
  expect(await send(form, BYTES, { "Cache-Control": "no-store" })).toBe("AccessDenied");
  const video = await call("put", { name: "a", size: 101, kind: "video" });
  const intoAvatars = { ...video, url: video.url.replace("/videos/", "/avatars/") };
  expect(await send(intoAvatars, Buffer.alloc(101))).toBe("SignatureDoesNotMatch");
});

describe("doctor", () => {
  async function doctorWith(edit = (config: any) => config) {
    const signer = createSigner({
      ...options,
      config: edit(JSON.parse(options.config)),
      origins: [ORIGIN],
      authorize: (request) => (request.headers.get("cookie") === COOKIE ? USER_A : undefined),
    });
    const { url, close } = await listenHttp(toNodeHandler(signer));
    onTestFinished(close);
    const config = { ...deployed.config, signer: { ...deployed.config.signer, url } };
    return examine({ config, origin: ORIGIN, cookie: COOKIE, waitSeconds: 0, fetch: scanningOnRequest(sandbox) });
  }

  test("passes each kind and the scan", async () => {
    const report = await doctorWith();
    expectFailures(report, {});
    expect(withStatus(report, "warn")).toEqual({});
    expect(Object.keys(withStatus(report, "pass"))).toEqual(expect.arrayContaining(["scan-verdict", "scan-gate"]));
    const kinds = report.checks.filter(({ id }) => id === "kind");
    expect(Object.fromEntries(kinds.map(({ kind, status }) => [kind, status]))).toEqual({
      avatar: "pass",
      video: "pass",
      export: "pass",
    });
  });

  test("names each kind in which the signer's config is looser than the stack's", async () => {
    const report = await doctorWith((config) => {
      config.kinds.avatar.contentTypes = undefined;
      config.kinds.video.prefix = "videos/";
      config.kinds.export.permissions = ["read", "write"];
      return config;
    });
    const failed = report.checks.filter(({ status }) => status === "fail");
    expect(Object.fromEntries(failed.map(({ kind, detail }) => [kind, detail]))).toEqual({
      avatar: expect.stringContaining("can upload another type"),
      video: expect.stringContaining("does not follow the prefix"),
      export: expect.stringContaining("can upload, which the kind forbids"),
    });
  });
});

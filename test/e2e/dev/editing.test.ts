// One project, edited and restarted as its user would. The tests follow on from each other.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { get } from "node:http";
import path from "node:path";
import type { S3 } from "@aws-sdk/client-s3";
import { decodeJwt } from "jose";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { listenHttp } from "../../../tools/sandbox/listen";
import { IDENTITY, ISSUER, launchIn, linkedProject, writeFiles } from "../../support/dev";
import { patterned } from "../../support/dropzone-site";
import { entriesIn } from "../../support/entries";
import { descendantsOf, processes } from "../../support/processes";
import { COLD_START_MS, outcome } from "../../support/sandbox";

const APP = "http://localhost:5173";
const PATIENTLY = { timeout: 120_000, interval: 100 };
const PART = patterned(5 * 1024 ** 2);
const PROGRAM = `
import { BrowserUploads } from "dropbucket";
import { settings } from "./settings.js";

const uploads = new BrowserUploads("media", {
  origins: ["https://shop.example.com", "http://localhost:8080"],
  identity: ${JSON.stringify(IDENTITY)},
  kms: {},
  versioning: {},
  ...(await Promise.resolve(settings)),
});
export const { clientConfig, roles } = uploads;
`;
const settings = (permissions: string, after = "") =>
  `export const settings: object = { prefix: "orgs/{tag:org}/{sub}/", permissions: [${permissions}] };\n${after}`;
const GOOD = settings('"write", "read"');

const dir = linkedProject({ "package.json": '{ "type": "module" }', "index.ts": PROGRAM, "settings.ts": GOOD });
let dev: ReturnType<typeof launchIn>;
let config;
let s3: S3;
let file;

async function start(...flags: string[]) {
  dev = launchIn(dir, ["dev", `--origin=${APP}/some/page`, ...flags]);
  return dev.says(/^Ready/m);
}

const signIn = () => dev.s3As(dev.outputs().clientConfig, "sub=alice&tag=org=acme");
const stored = async (where = file) => Buffer.from(await (await s3.getObject(where)).Body.transformToByteArray());
const edit = (files) => {
  writeFiles(dir, files);
  return dev.says();
};

beforeAll(async () => {
  await start();
  config = dev.outputs().clientConfig;
  s3 = await signIn();
  file = { Bucket: config.bucket, Key: "orgs/acme/alice/note.txt" };
  await s3.putObject({ ...file, Body: "hello" });
}, COLD_START_MS);
afterAll(async () => {
  await dev?.stop();
  rmSync(dir, { recursive: true });
});

test("only the admitted origins, and no other site, can read a token", async () => {
  const { url, tokenUrl } = dev.running();
  const ask = (headers) =>
    new Promise((resolve) =>
      get(tokenUrl, { headers }, (it) => resolve([it.resume().statusCode, it.headers["access-control-allow-origin"]])),
    );
  for (const origin of [APP, "http://localhost:8080", url]) expect(await ask({ origin })).toEqual([200, origin]);
  expect(await ask({ host: `localhost:${new URL(url).port}` })).toEqual([200, undefined]);
  for (const origin of ["https://shop.example.com", "http://localhost:9999", "null"]) {
    expect(await ask({ origin })).toEqual([403, undefined]);
  }
  expect(await ask({ "sec-fetch-site": "cross-site" })).toEqual([403, undefined]);
  expect(await ask({ host: "other.test" })).toEqual([307, undefined]);
});

test("the bucket admits --origin beside the program's own, and no other", async () => {
  const preflight = async (origin) => {
    const headers = { origin, "access-control-request-method": "PUT" };
    return (await fetch(`${config.endpoints.s3}/${config.bucket}/x`, { method: "OPTIONS", headers })).status;
  };
  expect(await Promise.all([APP, "https://shop.example.com", "http://localhost:9999"].map(preflight))).toEqual([
    200, 200, 403,
  ]);
});

test("dropbucket token gives any subject and tags, and says what is wrong with a request", async () => {
  const token = (...flags) => launchIn(dir, ["token", ...flags]).ended;
  const [usual, chosen, badTag, badIssuer] = await Promise.all([
    token(),
    token("--sub", "a b&c", "--tag", "org=x=y", "--tag=team=red"),
    token("--tag", "org"),
    token("--issuer", "https://other.test/"),
  ]);
  const tags = (principal_tags) => ({ "https://aws.amazon.com/tags": { principal_tags } });
  expect(decodeJwt(usual.stdout.trim())).toMatchObject({ iss: ISSUER, aud: "acme-web", ...tags({ org: ["org-a"] }) });
  expect(decodeJwt(chosen.stdout.trim())).toMatchObject({ sub: "a b&c", ...tags({ org: ["x=y"], team: ["red"] }) });
  expect(badTag).toMatchObject({ code: 1, stderr: expect.stringContaining("is not NAME=VALUE") });
  expect(badIssuer).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`It accepts "${ISSUER}" for "acme-web"`),
  });
});

test("a second dev in the same project is refused, even with --reset, and harms nothing", async () => {
  const { code, stderr } = await launchIn(dir, ["dev", "--reset"]).ended;
  expect([code, stderr]).toEqual([1, expect.stringContaining(`already runs in this project, at ${dev.running().url}`)]);
  expect(String(await stored())).toBe("hello");
});

test.each([
  ["a syntax error", { "settings.ts": "export const = 1;" }, "settings.ts:1:14"],
  ["a refused setting", { "settings.ts": settings('"raed"') }, 'Did you mean "read"?'],
  [
    "a late exception",
    { "settings.ts": settings('"write"', 'setTimeout(() => { throw new Error("oh no"); }, 1500);') },
    "oh no",
  ],
  ["the line of an exception", { "settings.ts": `${GOOD}type A = 1;\n\nnull.length;` }, "settings.ts:4:"],
  ["a broken config file", { "Pulumi.dev.yaml": "config: [" }, "Pulumi.dev.yaml is not valid YAML"],
])("%s is told once, and the last good stack keeps running", async (_name, files, error) => {
  const told = await edit(files);
  expect(told.split(error), told).toHaveLength(2);
  expect(told).toContain("The last good stack is still running");
  expect(told).not.toContain("node_modules");
  expect([dev.outputs().clientConfig, String(await stored())]).toEqual([config, "hello"]);
});

test("a module that was missing is noticed when it appears, and the access diff is printed", async () => {
  const told = await edit({ "Pulumi.dev.yaml": "", "settings.ts": 'export * from "./later.js";' });
  expect(told).toContain("later.js");
  const list = () => outcome(s3.listObjectsV2({ Bucket: config.bucket, Prefix: "orgs/acme/alice/" }));
  expect(await list()).toBe("AccessDenied");
  expect(await edit({ "later.ts": settings('"write", "read", "list"') })).toMatch(/\+ .*list.*^Redeployed/ms);
  expect([await list(), dev.outputs().clientConfig.permissions]).toEqual(["allowed", ["write", "read", "list"]]);
});

test("a new role is refused until it is accepted, and the diff then names it and can read the policy that names a new distribution", async () => {
  const staff = { identity: { ...IDENTITY, subjects: ["ann"] }, prefix: "orgs/", permissions: ["read"] };
  const more = { additionalRoles: { staff }, cdn: { publicPrefix: "public/" } };
  const editTo = (changes) => edit({ "later.ts": `${GOOD}Object.assign(settings, ${JSON.stringify(changes)});` });
  const refusal = await editTo(more);
  expect(refusal).toMatch(/refuses this change.*restart with --reset.*The last good stack is still running/s);
  const told = await editTo({ ...more, acceptChanges: entriesIn(refusal) });
  expect(told).toContain(`assume role "${dev.outputs().roles.staff.clientConfig.roleArn.split("/").at(-1)}"`);
  expect(told).toContain('Anyone on the internet can now download the files under "public/"');
  expect(told).not.toContain("Cannot tell");
});

test("a program that never ends is given up at the next edit", async () => {
  const mark = path.join(dir, "looping");
  writeFiles(dir, { "later.ts": `${GOOD}(await import("node:fs")).writeFileSync("looping", ""); for (;;);` });
  await vi.waitFor(() => expect(existsSync(mark)).toBe(true), PATIENTLY);
  expect(await edit({ "later.ts": GOOD })).toMatch(/^(?!.*Error).*^Redeployed/ms);
});

test("after kill -9, a restart has the last file, the unfinished upload and the session", async () => {
  const [last, large] = ["last.bin", "large.bin"].map((name) => ({ ...file, Key: `orgs/acme/alice/${name}` }));
  const { UploadId } = await s3.createMultipartUpload(large);
  const send = async (PartNumber) => ({
    PartNumber,
    ETag: (await s3.uploadPart({ ...large, UploadId, PartNumber, Body: PART })).ETag,
  });
  const first = await send(1);
  const children = descendantsOf(dev.pid).map(({ pid }) => pid);
  await s3.putObject({ ...last, Body: PART });
  await dev.stop("SIGKILL");
  await vi.waitFor(() => expect(processes().filter(({ pid }) => children.includes(pid))).toEqual([]), PATIENTLY);
  expect((await launchIn(dir, ["token"]).ended).stderr).toContain('"dropbucket dev" is not running');

  await start();
  await s3.completeMultipartUpload({ ...large, UploadId, MultipartUpload: { Parts: [first, await send(2)] } });
  expect((await stored(last)).equals(PART)).toBe(true);
  expect((await stored(large)).equals(Buffer.concat([PART, PART]))).toBe(true);
});

test("a stop in the middle of an update leaves the last good stack, which a broken program then starts on", async () => {
  const stall = `import * as pulumi from "@pulumi/pulumi"; if (!pulumi.runtime.isDryRun()) setInterval(() => {}, 1000);`;
  writeFiles(dir, { "later.ts": settings('"write"', stall) });
  await vi.waitFor(async () => expect(await outcome(stored())).toBe("AccessDenied"), PATIENTLY);
  const children = descendantsOf(dev.pid).map(({ pid }) => pid);
  expect(await dev.stop()).toBe(0);
  expect(processes().filter(({ pid }) => children.includes(pid))).toEqual([]);
  expect(readdirSync(path.join(dir, ".dropbucket")).sort()).toEqual([".gitignore", "outputs.json", "stacks"]);

  writeFiles(dir, { "later.ts": `${GOOD}throw new Error("oh no");` });
  expect(await start()).toMatch(/oh no.*The last good stack is still running/s);
  expect(String(await stored())).toBe("hello");
});

test("a port that has been taken is replaced, unless --port asks for it", async () => {
  writeFiles(dir, { "later.ts": GOOD });
  await dev.stop();
  const port = new URL(config.endpoints.s3).port;
  onTestFinished((await listenHttp(() => {}, Number(port))).close);
  const strict = await launchIn(dir, ["dev", "--port", port]).ended;
  expect([strict.code, strict.stderr]).toEqual([1, expect.stringContaining(`port ${port}: it is in use`)]);

  expect(await start()).toContain(`port ${port} is in use`);
  s3 = await signIn();
  expect(String(await stored())).toBe("hello");
});

test("--reset deletes the files, and --once prints the outputs", async () => {
  await dev.stop();
  const account = path.join(dir, ".dropbucket/stacks/dev/aws");
  expect(readdirSync(account).length).toBeGreaterThan(1);
  const { code, stdout } = await launchIn(dir, ["dev", "--reset", "--once"]).ended;
  expect([code, JSON.parse(stdout)]).toEqual([0, dev.outputs()]);
  expect(dev.outputs().clientConfig.bucket).not.toBe(config.bucket);
  expect([readdirSync(account), existsSync(path.join(dir, ".dropbucket/dev.json"))]).toEqual([["account"], false]);
});

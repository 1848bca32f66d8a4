// Two projects at once: one under `dev`, which also runs its server, and one under `dropbucket/sandbox`.
import { readdirSync, rmSync } from "node:fs";
import { S3 } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { createUploader } from "../../../client/index";
import { type Sandbox, startSandbox } from "../../../tools/sandbox";
import { launchBrowser } from "../../support/browser";
import { IDENTITY, launchIn, linkedProject, writeFiles } from "../../support/dev";
import { processes } from "../../support/processes";
import { COLD_START_MS, outcome } from "../../support/sandbox";

const STAFF = { issuer: "https://login.example.com/realms/staff", audiences: ["office"], subjects: ["ann"] };

const selfHosted = (maxFileBytes: number) => ({
  "infra/main.ts": `import { BrowserUploads } from "dropbucket";
const signer: object = { selfHosted: true, url: "https://shop.example.com/api/uploads", maxFileBytes: ${maxFileBytes} };
export = { page: new BrowserUploads("media", { origins: ["https://shop.example.com"], identity: ${JSON.stringify(IDENTITY)}, signer }).clientConfig };`,
});

const SERVER = `
const { createSigner, toNodeHandler } = require("dropbucket/signer");
const server = require("node:http").createServer(toNodeHandler(createSigner())).listen(0, "127.0.0.1", () =>
  console.error("Serving", JSON.stringify({ pid: process.pid, port: server.address().port, tokenUrl: process.env.DROPBUCKET_TOKEN_URL })));
process.on("SIGUSR2", () => process.exit(7));`;

const LAMBDAS = `const { BrowserUploads } = require("dropbucket");
const site = (name, identity) => new BrowserUploads(name, { origins: ["https://shop.example.com"], identity, signer: {} });
const [shop, staff] = [site("shop", ${JSON.stringify(IDENTITY)}), site("staff", ${JSON.stringify(STAFF)})];
module.exports = { shop: shop.clientConfig, staff: staff.clientConfig, signerUrl: shop.signerUrl };`;

const devDir = linkedProject(
  { "Pulumi.yaml": "name: shop\nruntime: nodejs\nmain: infra/main.ts", "server.js": SERVER, ...selfHosted(1000) },
  { typescript: false },
);
const testDir = linkedProject({ "index.js": LAMBDAS });
let dev: ReturnType<typeof launchIn>;
let sandbox: Sandbox;
let server;

const nextServer = async () => JSON.parse(/^Serving (.*)/m.exec(await dev.says(/^Serving .*\n|^Error/m))[1]);
const upload = (config, getToken, bytes = 5) =>
  createUploader({ config, getToken, retries: 0 }).upload(new File(["x".repeat(bytes)], "note.txt")).done;

function uploadThroughServer(bytes: number) {
  // With no limit in the page's config, only the server can refuse.
  const config = { ...dev.outputs().page, signer: { url: `http://127.0.0.1:${server.port}/api/uploads` } };
  return upload(config, async () => (await fetch(`${server.tokenUrl}?sub=alice`)).text(), bytes);
}

beforeAll(async () => {
  dev = launchIn(devDir, ["dev", "--", process.execPath, "server.js"], { AWS_SESSION_TOKEN: "their-own" });
  [server, sandbox] = await Promise.all([
    nextServer(),
    startSandbox({ dir: testDir, origins: ["http://localhost:5173"] }),
  ]);
}, COLD_START_MS);
afterAll(async () => {
  await Promise.all([dev?.stop(), sandbox?.stop()]);
  for (const dir of [devDir, testDir]) rmSync(dir, { recursive: true });
});

test("dropbucket/sandbox gives each Lambda signer tokens of its own issuer, and writes nothing in the project", async () => {
  const { shop, staff, signerUrl } = sandbox.outputs;
  const { key } = await upload(shop, () => sandbox.token({ sub: "alice" }));
  const stored = await new S3(sandbox.awsConfig).getObject({ Bucket: shop.bucket, Key: key });
  expect(await stored.Body.transformToString()).toBe("xxxxx");
  expect((await upload(staff, () => sandbox.token({ issuer: STAFF.issuer }))).key).toMatch(/^users\/ann\//);
  await expect(upload(staff, () => sandbox.token())).rejects.toMatchObject({ status: 401 });

  const headers = { origin: "http://localhost:5173", "access-control-request-method": "POST" };
  const preflight = await fetch(signerUrl, { method: "OPTIONS", headers });
  expect(preflight.headers.get("access-control-allow-origin")).toBe(headers.origin);
  expect(readdirSync(testDir).sort()).toEqual(["Pulumi.yaml", "index.js", "node_modules", "package.json"]);
});

test("dropbucket/sandbox rejects with the program's error", async () => {
  writeFiles(testDir, { "index.js": 'console.log("last words"); process.exit(3);' });
  await expect(startSandbox({ dir: testDir })).rejects.toThrow(/^last words\s+The program exited with code 3\.$/);
});

test("the environment file's key holds signerPolicy and no more", async () => {
  const env = Object.fromEntries([...dev.read("signer.env").matchAll(/^(\w+)='(.*)'$/gm)].map((it) => it.slice(1)));
  const credentials = { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY };
  const s3 = new S3({ region: env.AWS_REGION, endpoint: env.AWS_ENDPOINT_URL_S3, forcePathStyle: true, credentials });
  const Bucket = JSON.parse(env.DROPBUCKET_SIGNER).bucket;
  const put = (Key) => s3.putObject({ Bucket, Key, Body: "x" });
  const tries = [put("users/a/file"), put("other/file"), s3.deleteObject({ Bucket, Key: "other/b" }), s3.listBuckets()];
  expect(await Promise.all(tries.map(outcome))).toEqual(["allowed", "AccessDenied", "AccessDenied", "AccessDenied"]);
});

test("the demo stands in for the app's server, shows the snippet, and follows an edit, as the app does", async () => {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(dev.running().url);
  await page.getByText("Up to 1 kB each").waitFor();
  await page
    .locator("input[type=file]")
    .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
  await page.getByRole("button", { name: "Download a.txt" }).waitFor();
  expect(await page.getByRole("button", { name: "Delete a.txt" }).count()).toBe(0);
  expect(await page.locator("pre").innerText()).toMatch(new RegExp(`config: outputs.page,.*${server.tokenUrl}`, "s"));
  expect(dev.outputs().page.signer.url).toBe("/api/uploads");
  await expect(uploadThroughServer(2000)).rejects.toMatchObject({ status: 413 });

  writeFiles(devDir, selfHosted(5000));
  const earlier = server;
  server = await nextServer();
  await page.getByText("Up to 5 kB each").waitFor();
  expect((await uploadThroughServer(2000)).key).toMatch(/^users\/alice\//);
  expect(processes().filter(({ pid }) => pid === earlier.pid)).toEqual([]);
});

test("dev ends with its command, and with that one's exit code", async () => {
  process.kill(server.pid, "SIGUSR2");
  expect((await dev.ended).code).toBe(7);
});

test("the command ends when dev is killed outright", async () => {
  await dev.stop();
  dev = launchIn(devDir, ["dev", "--", "sh", "-c", `"$0" server.js; true`, process.execPath]);
  const { pid } = await nextServer();
  const isRunning = () => processes().some((it) => it.pid === pid);
  onTestFinished(() => void (isRunning() && process.kill(pid)));
  await dev.stop("SIGKILL");
  await vi.waitFor(() => expect(isRunning()).toBe(false), { timeout: 20_000 });
});

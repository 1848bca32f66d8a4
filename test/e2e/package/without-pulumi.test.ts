// dropbucket-client and dropbucket-signer, installed as a web app would install them.
import { cpSync, existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { runOrFail } from "../../../tools/sandbox/run";
import { ROOT } from "../../support/checkout";
import { COMMAND_MS, cloneOfSource, npmInstall, oncePerRun, tarball } from "../../support/packed";
import { deploy, useSandbox } from "../../support/sandbox";
import { expectPageToBundle, FIXTURES, packagesIn, tool } from "./support";

vi.setConfig({ testTimeout: 2 * COMMAND_MS });

const sandbox = useSandbox();

const projectWith = (...names: Parameters<typeof tarball>[0][]) =>
  oncePerRun(names.join("+"), async (folder) => npmInstall(folder, ...(await Promise.all(names.map(tarball)))));

test("dropbucket-client installs nothing else, and has its types and source maps", async () => {
  const project = await projectWith("dropbucket-client");
  expect(packagesIn(path.join(project, "package-lock.json"))).toEqual(["dropbucket-client"]);
  expect(readdirSync(path.join(project, "node_modules/dropbucket-client/dist/client"))).toContain("index.mjs.map");

  await expectPageToBundle(project, "dropbucket-client");
  await tool(project, "tsc", "--noEmit", "--strict", "--module", "preserve", "--target", "es2022", "page.ts");
  const packed = await tarball("dropbucket-client");
  await tool(ROOT, "publint", "run", packed, "--strict");
  await tool(ROOT, "attw", packed, "--profile", "node16", "--exclude-entrypoints", "dropbucket.min.js");
});

test("dropbucket-signer brings a few small libraries, and no Pulumi", async () => {
  const project = await projectWith("dropbucket-signer");
  const packages = packagesIn(path.join(project, "package-lock.json"));
  expect(packages).toEqual(["dropbucket-signer", "jose", "tldts", "tldts-core"]);
  const vendor = readdirSync(path.join(project, "node_modules/dropbucket-signer/dist/vendor"));
  expect(vendor.filter((file) => file.endsWith(".txt"))).toEqual(["aws-credentials.licences.txt"]);

  const packed = await tarball("dropbucket-signer");
  await tool(ROOT, "publint", "run", packed, "--strict");
  await tool(ROOT, "attw", packed);
});

test("the two upload a file between them, with credentials that the signer finds by itself", async () => {
  const project = await projectWith("dropbucket-client", "dropbucket-signer");
  const { outputs, config } = await deploy(sandbox, "web-app", { identity: undefined, signer: { selfHosted: true } });
  cpSync(path.join(FIXTURES, "web-app"), project, { recursive: true });
  const env = { ...sandbox.env, SIGNER_CONFIG: outputs.signerConfig, CLIENT_CONFIG: JSON.stringify(config) };
  const options = { cwd: project, env, signal: AbortSignal.timeout(COMMAND_MS) };

  const key = (await runOrFail("The app failed:", process.execPath, ["app.mjs"], options)).trim();
  expect(key).toMatch(/^users\/alice\/.*\/note\.txt$/);
  const { Body } = await sandbox.aws.s3.getObject({ Bucket: outputs.bucketName, Key: key });
  expect(await Body.transformToString()).toBe("hello");
});

test("packing leaves no built file in the source folders", async () => {
  await tarball("dropbucket-signer");
  const clone = await cloneOfSource();
  expect(["client/dist", "signer/dist"].filter((folder) => existsSync(path.join(clone, folder)))).toEqual([]);
});

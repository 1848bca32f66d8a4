// Installs the package as a user would, in empty projects outside the checkout.
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { describe, expect, test, vi } from "vitest";
import { peerDependencies, version } from "../../../package.json";
import { run, runOrFail } from "../../../tools/sandbox/run";
import { copyCheckout, lendNodeModules, ROOT } from "../../support/checkout";
import { useNodeLanguageHost } from "../../support/node-language-host";
import { useSandbox } from "../../support/sandbox";

const FIXTURES = path.join(ROOT, "test/package/fixtures");

// With an empty npm cache, an install can take minutes.
vi.setConfig({ testTimeout: 20 * 60_000 });

const sandbox = useSandbox();
const withNodeHost = useNodeLanguageHost(sandbox);
const inScratch = (...names: string[]) => path.join(sandbox.env.HOME, ...names);

/** `npm test` leaves the checkout's tools on PATH, where they would hide a missing dependency. */
const USER_ENV = {
  ...process.env,
  NODE_ENV: undefined,
  NODE_PATH: undefined,
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.endsWith("node_modules/.bin"))
    .join(path.delimiter),
};

function sh(cwd: string, command: string, ...args: string[]): Promise<string> {
  return runOrFail(`${command} ${args.join(" ")} failed:`, command, args, { cwd, env: USER_ENV });
}

async function tool(cwd: string, name: string, ...args: string[]) {
  const { code, stdout, stderr } = await run(path.join(ROOT, "node_modules/.bin", name), args, { cwd });
  expect(code, stdout + stderr).toBe(0);
}

async function emptyProjectWith(name: string, ...specs: string[]): Promise<string> {
  const project = inScratch(name);
  mkdirSync(project);
  writeFileSync(path.join(project, "package.json"), JSON.stringify({ name, private: true }));
  await sh(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...specs);
  return project;
}

/** A bundle names each library's file in a comment, and the lent libraries lie elsewhere. */
function digestOf(file: string): string {
  const text = readFileSync(file, "utf8").replace(/^\/\/ .*node_modules\/.*$/gm, "");
  return createHash("sha256").update(text).digest("hex");
}

function filesIn(folder: string): Record<string, string> {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(
    files
      .map((entry) => path.join(entry.parentPath, entry.name))
      .map((file) => [path.relative(folder, file), digestOf(file)])
      .filter(([file]) => !file.startsWith("node_modules")),
  );
}

/** Bundles a page for a browser, where Node's modules do not resolve, and runs the bundle. */
async function expectPageToBundle(project: string, client: string) {
  const page = readFileSync(path.join(FIXTURES, "page/page.ts"), "utf8").replaceAll("CLIENT", client);
  writeFileSync(path.join(project, "page.ts"), page);
  const { metafile } = await build({
    absWorkingDir: project,
    entryPoints: ["page.ts"],
    outfile: "bundle.js",
    bundle: true,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((file) => !/dist\/client\/.*\.mjs$/.test(file))).toEqual(["page.ts"]);
  expect(await sh(project, "node", "bundle.js")).toMatch(/^function UploadError: .*bucket/);
}

/** Runs at the first call, so that tests share an install, and one test alone makes only those that it needs. */
function shared<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T>;
  return () => (made ??= make());
}

const clone = shared(async () => {
  const folder = inScratch("clone");
  await copyCheckout(folder);
  const git = (...args) => sh(folder, "git", "-c", "user.name=Test", "-c", "user.email=test@example.com", ...args);
  await git("init");
  await git("add", "--all");
  await git("commit", "--no-gpg-sign", "--no-verify", "--message=Test");
  await lendNodeModules(folder);
  return folder;
});

async function pack(folder: string, name: string): Promise<string> {
  await sh(path.join(await clone(), folder), "npm", "pack", `--pack-destination=${inScratch()}`);
  return inScratch(`${name}-${version}.tgz`);
}

async function programWith(name: string, ...specs: string[]): Promise<string> {
  const project = await emptyProjectWith(name, ...specs);
  cpSync(path.join(FIXTURES, "program"), project, { recursive: true });
  return project;
}

/** What Pulumi's TypeScript template installs, at the oldest Pulumi that the package accepts. */
const TEMPLATE = [
  "typescript@5",
  "@types/node@20",
  ...Object.entries(peerDependencies).map(([name, range]) => `${name}@${range.slice(1)}`),
];

const tarball = shared(() => pack(".", "dropbucket"));
const fromTarball = shared(async () => programWith("from-tarball", ...TEMPLATE, await tarball()));
const fromGit = shared(async () => programWith("from-git", `git+${pathToFileURL(await clone())}`));

describe.each([
  ["npm pack", fromTarball],
  ["a git URL", fromGit],
])("installed from %s", (_, installed) => {
  test("loads by require and by import, with the project's own Pulumi and nothing of the sandbox or CLI", async () => {
    const project = await installed();
    const { loaded, entries } = JSON.parse(await sh(project, "node", "load.mjs"));
    for (const { required, imported } of Object.values<any>(entries)) expect(imported).toEqual(required);
    expect(entries.dropbucket.required).toContain("BrowserUploads");

    const distinct = (pattern: RegExp) => [...new Set(loaded.flatMap((file) => pattern.exec(file)?.[1] ?? []))].sort();
    expect(distinct(/dropbucket\/dist\/(\w+)/)).toEqual(["components", "core", "policies"]);
    expect(distinct(/(.*@pulumi\/[^/]+)/)).toEqual(
      ["aws", "pulumi"].map((name) => path.join(project, "node_modules/@pulumi", name)),
    );
    expect(distinct(/node_modules\/(@aws-sdk|jose|oauth2-mock-server)\//)).toEqual([]);
  });

  test("lets a page bundle the client", async () => expectPageToBundle(await installed(), "dropbucket/client"));

  test("runs the command line", async () => {
    expect(await sh(await installed(), "npx", "--no", "--", "dropbucket", "--version")).toBe(`${version}\n`);
  });
});

// The tests that follow are slow, and this is why once is enough.
test("the git URL builds the very files that npm pack does, with no source or test among them", async () => {
  const [packed, built] = [await fromTarball(), await fromGit()].map((it) =>
    filesIn(path.join(it, "node_modules/dropbucket")),
  );
  expect(built).toEqual(packed);
  expect(Object.keys(packed).filter((file) => /^test|(?<!\.d)\.ts$|\.pyc$/.test(file))).toEqual([]);
});

test("a TypeScript program previews under the installed policy pack", async () => {
  const options = { cwd: await fromTarball(), env: withNodeHost() };
  await runOrFail("pulumi stack init failed:", "pulumi", ["stack", "init", "dev"], options);
  const args = ["preview", "--color=never", "--policy-pack", "node_modules/dropbucket/policy-pack"];
  const { code, stdout, stderr } = await run("pulumi", args, options);
  expect(code, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/aws:iam:Role +media +create/);
  expect(stdout).toMatch(/aws:lambda:Function +signed\S* +create/);
  expect(stdout).toContain(`✅ dropbucket@v${version}`);
});

test("the installed package serves its schema to other languages", async () => {
  const args = ["package", "get-schema", "./node_modules/dropbucket/provider"];
  const schema = await runOrFail("get-schema failed:", "pulumi", args, {
    cwd: await fromTarball(),
    env: withNodeHost(),
  });
  expect(Object.keys(JSON.parse(schema).resources)).toContain("dropbucket:index:BrowserUploads");
});

test("every entry's types resolve", async () =>
  tool(await fromTarball(), "tsc", "--noEmit", "--strict", "--skipLibCheck", "--module", "node20", "types.mts"));

test("npx dropbucket sandbox --once deploys and uploads, in a project that installed nothing else", async () => {
  const outputs = JSON.parse(await sh(await fromGit(), "npx", "--no", "--", "dropbucket", "sandbox", "--once"));
  expect(outputs.clientConfig).toMatchObject({ bucket: outputs.bucketName, prefix: "users/{sub}/" });
});

test("publint and arethetypeswrong find nothing", async () => {
  await tool(ROOT, "publint", "run", await tarball(), "--strict");
  await tool(ROOT, "attw", await tarball(), "--exclude-entrypoints", "client/dropbucket.min.js");
});

test("client/ packs alone, with its types, and installs nothing else", async () => {
  const alone = await pack("client", "dropbucket-client");
  expect(existsSync(inScratch("clone/client/dist"))).toBe(false);
  const project = await emptyProjectWith("front-end", alone);
  expect(readdirSync(path.join(project, "node_modules"))).toEqual([".package-lock.json", "dropbucket-client"]);

  await expectPageToBundle(project, "dropbucket-client");
  await tool(project, "tsc", "--noEmit", "--strict", "--module", "preserve", "--target", "es2022", "page.ts");
  await tool(ROOT, "publint", "run", alone, "--strict");
  await tool(ROOT, "attw", alone, "--profile", "node16", "--exclude-entrypoints", "dropbucket.min.js");
});

// Installs the package as a user would, in empty projects outside the checkout.
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test, vi } from "vitest";
import { version } from "../../../package.json";
import { run, runOrFail } from "../../../tools/sandbox/run";
import { ROOT } from "../../support/checkout";
import { useNodeLanguageHost } from "../../support/node-language-host";
import {
  COMMAND_MS,
  cloneOfSource,
  installedBesidePulumi,
  npmInstall,
  oncePerRun,
  sh,
  tarball,
} from "../../support/packed";
import { useSandbox } from "../../support/sandbox";
import { expectPageToBundle, FIXTURES, packagesIn, tool } from "./support";

// One test may wait for a pack and two installs. Each command has a shorter limit of its own.
vi.setConfig({ testTimeout: 2 * COMMAND_MS });

const sandbox = useSandbox();
const withNodeHost = useNodeLanguageHost(sandbox);
const underPulumi = (cwd: string) => ({ cwd, env: withNodeHost(), signal: AbortSignal.timeout(COMMAND_MS / 2) });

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

function withProgram(project: string): string {
  cpSync(path.join(FIXTURES, "program"), project, { recursive: true });
  return project;
}

const fromTarball = async () => withProgram(await installedBesidePulumi());
const fromGit = async () =>
  withProgram(
    await oncePerRun("from-git", async (folder) => npmInstall(folder, `git+${pathToFileURL(await cloneOfSource())}`)),
  );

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
    expect(distinct(/(dist\/vendor|node_modules\/(jose|yaml))\//)).toEqual([]);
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

test("it adds at most 15 packages to a Pulumi project", async () => {
  const project = await fromTarball();
  const before = packagesIn(path.join(project, "lock-before.json"));
  const added = packagesIn(path.join(project, "package-lock.json")).filter((name) => !before.includes(name));
  expect(added).toContain("dropbucket");
  expect(added.length, added.join(" ")).toBeLessThanOrEqual(15);
});

test("each bundle of libraries comes with their licences", async () => {
  const vendor = path.join(await fromTarball(), "node_modules/dropbucket/dist/vendor");
  const bundles = readdirSync(vendor).filter((file) => file.endsWith(".bundle.js"));
  const texts = bundles.map((file) =>
    readFileSync(path.join(vendor, file.replace("bundle.js", "licences.txt")), "utf8"),
  );
  const named = [...texts.join("\n").matchAll(/^(\S+) \d+\.\d+\.\d+ \((.*)\)$/gm)];
  expect(named.map(([, name]) => name)).toEqual(expect.arrayContaining(["@aws-sdk/client-s3", "express"]));
  expect(named.filter(([, , licence]) => !/^(MIT|ISC|Apache-2\.0|0BSD|BSD-[23]-Clause)$/.test(licence))).toEqual([]);
  expect(texts.join()).toContain("Permission is hereby granted");
});

test("a TypeScript program previews under the installed policy pack", async () => {
  const options = underPulumi(await fromTarball());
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
  const schema = await runOrFail("get-schema failed:", "pulumi", args, underPulumi(await fromTarball()));
  expect(Object.keys(JSON.parse(schema).resources)).toContain("dropbucket:index:BrowserUploads");
});

test("every entry's types resolve", async () =>
  tool(await fromTarball(), "tsc", "--noEmit", "--strict", "--skipLibCheck", "--module", "node20", "types.mts"));

test("the types pass in a plain Pulumi project, with a clientConfig from a JSON file, and name no zod type", async () => {
  const project = await fromTarball();
  const { outputs } = JSON.parse(readFileSync(path.join(ROOT, "test/upgrade/fixtures/0.1.0/signer.json"), "utf8"));
  writeFileSync(path.join(project, "client-config.json"), JSON.stringify(outputs.clientConfig));
  const files = await sh(project, "npx", "--no", "--", "tsc", "--project", "tsconfig.plain.json", "--listFiles");
  expect(files).toContain("dropbucket/dist/components/index.d.ts");
  expect(files).not.toMatch(/node_modules\/(zod|jose)\//);
});

test("npx dropbucket sandbox --once deploys and uploads, in a project that installed nothing else", async () => {
  const outputs = JSON.parse(await sh(await fromGit(), "npx", "--no", "--", "dropbucket", "sandbox", "--once"));
  expect(outputs.clientConfig).toMatchObject({ bucket: outputs.bucketName, prefix: "users/{sub}/" });
});

test("the bundled XML reader serves the cors command", async () => {
  const file = path.join(ROOT, "test/tools/cli/fixtures/cors.xml");
  expect(await sh(await fromTarball(), "npx", "--no", "--", "dropbucket", "cors", file)).toContain("allowedOrigins");
});

test("publint and arethetypeswrong find nothing", async () => {
  await tool(ROOT, "publint", "run", await tarball("dropbucket"), "--strict");
  await tool(ROOT, "attw", await tarball("dropbucket"), "--exclude-entrypoints", "client/dropbucket.min.js");
});

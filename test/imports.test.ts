import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";

const from = (specifier: string) => `import "${specifier}";`;
const each = (folder: string, ...specifiers: string[]) => specifiers.map((it) => [folder, from(it)]);

const REFUSED = [
  ...each("core/objects", "../../policies/arns", "../../signer/ticket", "../../client/errors", "node:crypto"),
  ["core/objects", "fetch('x');"],
  ...each("policies", "../components", "../client/errors", "@pulumi/pulumi", "node:fs", "fs", "@aws-sdk/client-s3"),
  ["policies", "fetch('x');"],
  ["policies", "process.env.X;"],
  ["policies", "console.log(1);"],
  ...each("components", "../tools/sandbox/start", "../tools/cli/main", "../signer", "@aws-sdk/client-s3"),
  ...each("components/cdn", "../../tools/sandbox/start", "../../signer/ticket"),
  ...each(
    "components/cdn",
    "../events/events",
    "../signer/plan",
    "../identity/args",
    "../schema",
    "..",
    "../../components/key/keys",
  ),
  ...each(
    "components/framework",
    "../cdn/cdn",
    "../folders/folders",
    "../browser-uploads",
    "@pulumi/pulumi/runtime/state",
  ),
  ...each("components/folders", "../role/iam-role", "../changes/guard"),
  ...each("components/changes", "../key/keys"),
  ...each("components", "@pulumi/pulumi/runtime/mocks"),
  ...each("provider", "../tools/sandbox/start", "../scripts/build"),
  ...each("tools/review", "../../components", "../doctor/run"),
  ...each("tools/review/model", "../../cli/input"),
  ...each("tools/doctor", "../review/report", "../../components", "../../signer/bearer", "../cli/command"),
  ...each("signer", "../client/errors", "../components/args", "../policies/arns", "@pulumi/aws"),
  ...each("client", "node:crypto", "crypto", "@pulumi/pulumi", "@aws-sdk/client-s3", "zod", "../signer/ticket"),
  ...each("client", "../core/settings/schema", "../core/cors/schema", "../policies/arns", "../components"),
  ...each("client/dropzone", "../../tools/sandbox/throttle", "../../core/settings/schema"),
  ["client", "Buffer.from('x');"],
  ["client", "import('zod');"],
  ...each("tools/sandbox", "../cli/command", "../../test/support/cli"),
  ...each("tools/cli", "../../test/support/cli"),
];

const ALLOWED = [
  ...each("core/config", "../signer/protocol", "zod"),
  ...each("policies", "./document", "../core/settings/problems"),
  ...each("components/cdn", "../../policies/arns", "../framework/account", "@pulumi/aws", "./settings"),
  ...each("components/signer", "../folders/folders", "../role/iam-role", "../key/grants"),
  ...each("components", "./cdn/cdn", "./framework/scope", "../core/signer/deployment"),
  ...each("tools/review/changes", "../model/signer", "../../../core/signer/deployment"),
  ...each("client/dropzone", "../types", "../../core/objects/parts"),
  ...each("client", "../core/signer/protocol"),
];

const CASES = [...REFUSED, ...ALLOWED];
const fileOf = (entry: string[]) => `${entry[0]}/case-${CASES.indexOf(entry)}.ts`;
let complaints: string[];

beforeAll(() => {
  const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-imports-"));
  const { linter, overrides } = JSON.parse(readFileSync("biome.json", "utf8"));
  writeFileSync(path.join(folder, "biome.json"), JSON.stringify({ linter, overrides }));
  for (const entry of CASES) {
    mkdirSync(path.join(folder, entry[0]), { recursive: true });
    writeFileSync(path.join(folder, fileOf(entry)), entry[1]);
  }
  const args = ["lint", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(path.resolve("node_modules/.bin/biome"), args, { cwd: folder, encoding: "utf8" });
  rmSync(folder, { recursive: true });
  complaints = stdout.split("\n").filter((line) => line.startsWith("::error title=lint/style/noRestricted"));
}, 60_000);

const isRefused = (entry: string[]) => complaints.some((line) => line.includes(fileOf(entry)));

test("the linter refuses each import that points the wrong way", () => {
  expect(REFUSED.filter((entry) => !isRefused(entry))).toEqual([]);
});

test("the linter allows those that point the right way", () => {
  expect(ALLOWED.filter(isRefused)).toEqual([]);
});

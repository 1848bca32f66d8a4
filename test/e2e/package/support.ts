import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { build } from "esbuild";
import { expect } from "vitest";
import { run } from "../../../tools/sandbox/run";
import { ROOT } from "../../support/checkout";
import { sh } from "../../support/packed";

export const FIXTURES = path.join(ROOT, "test/package/fixtures");

/** Runs one of the checkout's own tools, which must pass. */
export async function tool(cwd: string, name: string, ...args: string[]) {
  const { code, stdout, stderr } = await run(path.join(ROOT, "node_modules/.bin", name), args, { cwd });
  expect(code, stdout + stderr).toBe(0);
}

/** The packages that a lock file installs. A second copy of one counts too. */
export function packagesIn(lockFile: string): string[] {
  const folders = Object.keys(JSON.parse(readFileSync(lockFile, "utf8")).packages);
  return folders.filter(Boolean).map((folder) => folder.replace("node_modules/", ""));
}

/** Bundles a page for a browser, where Node's modules do not resolve, and runs the bundle. */
export async function expectPageToBundle(project: string, client: string) {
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

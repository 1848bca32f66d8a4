import { writeFile } from "node:fs/promises";
import path from "node:path";
import { expect, test } from "vitest";
import { run, runOrFail } from "../../../tools/sandbox/run";
import { cached } from "../../../tools/sandbox/tools/cache";
import { ROOT } from "../../support/checkout";

/** The other end of the supported range from the Node that runs the rest. */
const MAJOR = process.versions.node.startsWith("20.") ? 24 : 20;

/** The npm package `node` has an install script that picks the build for this machine. */
async function installNode(folder: string): Promise<void> {
  const manifest = { dependencies: { node: `${MAJOR}` }, allowScripts: { node: true } };
  await writeFile(path.join(folder, "package.json"), JSON.stringify(manifest));
  await runOrFail(`npm could not install Node ${MAJOR}:`, "npm", ["install", "--ignore-scripts=false"], {
    cwd: folder,
  });
}

test(`the unit tests pass on Node ${MAJOR} too`, { timeout: 20 * 60_000 }, async () => {
  const bin = path.join(await cached(`node-${MAJOR}`, installNode), "node_modules/node/bin");
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("VITEST"));
  const env = { ...Object.fromEntries(inherited), PATH: [bin, process.env.PATH].join(path.delimiter), NO_COLOR: "1" };
  expect((await run("node", ["--version"], { env })).stdout).toMatch(new RegExp(`^v${MAJOR}\\.`));

  const args = ["node_modules/vitest/vitest.mjs", "run", "--project=unit", "--maxWorkers=1", "--reporter=dot"];
  const { code, stdout, stderr } = await run("node", args, { cwd: ROOT, env });
  expect(code, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/Tests +\d+ passed/);
});

// Runs the unit tests on the other end of the supported range from the Node that runs the rest.
import { spawnSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { runOrFail } from "../tools/sandbox/run";
import { cached, findOnPath } from "../tools/sandbox/tools/cache";
import { condaPrefix, installFromCondaForge } from "./conda-forge";
import { ROOT } from "./root";

const MAJOR = process.versions.node.startsWith("20.") ? 24 : 20;

/** Returns the folder that holds conda-forge's `node`. */
async function fromCondaForge(micromamba: string): Promise<string> {
  const install = (folder: string): Promise<void> => installFromCondaForge(micromamba, `nodejs=${MAJOR}`, folder);
  return path.join(condaPrefix(await cached(`conda-node-${MAJOR}`, install)), "bin");
}

/** For a machine without micromamba. The npm package `node` is a third party's copy, which an install script picks. */
async function fromNpm(): Promise<string> {
  const folder = await cached(`node-${MAJOR}`, async (cwd) => {
    const manifest = { dependencies: { node: `${MAJOR}` }, allowScripts: { node: true } };
    await writeFile(path.join(cwd, "package.json"), JSON.stringify(manifest));
    await runOrFail(`npm could not install Node ${MAJOR}:`, "npm", ["install", "--ignore-scripts=false"], { cwd });
  });
  return path.join(folder, "node_modules/node/bin");
}

async function main(): Promise<number> {
  const micromamba = findOnPath("micromamba");
  const bin = await (micromamba ? fromCondaForge(micromamba) : fromNpm());
  const env = { ...process.env, PATH: [bin, process.env.PATH].join(path.delimiter) };
  const version = await runOrFail(`Node ${MAJOR} does not start:`, "node", ["--version"], { env });
  if (!version.startsWith(`v${MAJOR}.`)) throw new Error(`Expected Node ${MAJOR} in ${bin}. Delete that folder.`);
  console.error(`The unit tests, on Node ${version.trim()}:`);
  const args = ["node_modules/vitest/vitest.mjs", "run", "--project=unit-*", "--reporter=dot"];
  return spawnSync("node", args, { cwd: ROOT, env, stdio: "inherit" }).status ?? 1;
}

main().then(process.exit, (error: Error) => {
  console.error(error.message);
  process.exit(1);
});

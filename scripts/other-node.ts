// Runs the unit tests on the other end of the supported range from the Node that runs the rest.
import { spawnSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { runOrFail } from "../tools/sandbox/run";
import { cached } from "../tools/sandbox/tools/cache";
import { ROOT } from "./root";

const MAJOR = process.versions.node.startsWith("20.") ? 24 : 20;

/** The npm package `node` has an install script that picks the build for this machine. */
async function installNode(folder: string): Promise<void> {
  const manifest = { dependencies: { node: `${MAJOR}` }, allowScripts: { node: true } };
  await writeFile(path.join(folder, "package.json"), JSON.stringify(manifest));
  await runOrFail(`npm could not install Node ${MAJOR}:`, "npm", ["install", "--ignore-scripts=false"], {
    cwd: folder,
  });
}

async function main(): Promise<number> {
  const bin = path.join(await cached(`node-${MAJOR}`, installNode), "node_modules/node/bin");
  const env = { ...process.env, PATH: [bin, process.env.PATH].join(path.delimiter) };
  const version = await runOrFail(`Node ${MAJOR} does not start:`, "node", ["--version"], { env });
  if (!version.startsWith(`v${MAJOR}.`)) throw new Error(`Expected Node ${MAJOR} in ${bin}. Delete that folder.`);
  console.error(`The unit tests, on Node ${version.trim()}:`);
  const args = ["node_modules/vitest/vitest.mjs", "run", "--project=unit", "--reporter=dot"];
  return spawnSync("node", args, { cwd: ROOT, env, stdio: "inherit" }).status ?? 1;
}

main().then(process.exit, (error: Error) => {
  console.error(error.message);
  process.exit(1);
});

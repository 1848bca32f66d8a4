// Runs Ruff or mypy with the arguments given, from a virtual environment in the tool cache.
import { spawnSync } from "node:child_process";
import { pythonWith } from "../tools/sandbox/tools/python";

const VERSIONS: Record<string, string> = { mypy: "2.5.0", ruff: "0.17.8" };

async function main([name = "", ...args]: string[]): Promise<number> {
  const version = VERSIONS[name];
  if (!version) throw new Error(`"${name}" is not a Python tool here. Give ${Object.keys(VERSIONS).join(" or ")}.`);
  const python = await pythonWith({ name, version }, { progress: console.error });
  return spawnSync(python, ["-m", name, ...args], { stdio: "inherit" }).status ?? 1;
}

main(process.argv.slice(2)).then(process.exit, (error: Error) => {
  console.error(error.message);
  process.exit(1);
});

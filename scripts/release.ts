// `npm run release -- VERSION [--replace]` prepares a release. It commits and publishes nothing.
import { spawnSync } from "node:child_process";
import { ROOT } from "./root";
import { raiseVersion } from "./version";

function runScript(name: string, ...args: string[]): void {
  const { status } = spawnSync("npm", ["run", "--silent", name, "--", ...args], { cwd: ROOT, stdio: "inherit" });
  if (status !== 0) throw new Error(`"npm run ${name}" failed. Fix that, and run the release again.`);
}

const [version = "", ...recordFlags] = process.argv.slice(2);
try {
  raiseVersion(ROOT, version);
  runScript("generate");
  runScript("record", ...recordFlags);
  runScript("pack:all", ROOT);
  console.error(`${version} is ready. Read the changes, run .ci/run, and commit.`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}

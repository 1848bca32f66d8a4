import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { type BuildOptions, build } from "esbuild";

const root = path.join(__dirname, "..");
const NODE_FOLDERS = ["cli", "components", "doctor", "policies", "review", "sandbox", "signer"];

function sourcesIn(folder: string): string[] {
  if (!existsSync(path.join(root, folder))) return [];
  return readdirSync(path.join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts") && !file.endsWith(".d.ts"))
    .map((file) => path.join(folder, file));
}

/** One output file for each source file, so that importing the components loads nothing else. */
const nodeModules: BuildOptions = {
  entryPoints: ["index.ts", ...NODE_FOLDERS.flatMap(sourcesIn)],
  outdir: "dist",
  outbase: ".",
  platform: "node",
  format: "cjs",
  target: "node20",
};

const builds: BuildOptions[] = [nodeModules];

Promise.all(builds.map((options) => build({ absWorkingDir: root, logLevel: "warning", ...options }))).catch(() => {
  // esbuild has printed the errors.
  process.exitCode = 1;
});

import { readdirSync } from "node:fs";
import path from "node:path";
import { type BuildOptions, build } from "esbuild";
import { CLIENT_ENTRIES, clientBuilds, DEMO_PAGE } from "./client-build";
import { licenceComment } from "./licence";
import { ROOT } from "./root";
import { withVendoredLibraries } from "./vendor";

const NODE_FOLDERS = ["components", "core", "policies", "provider", "signer", "tools"];

function sourcesIn(folder: string): string[] {
  return readdirSync(path.join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts") && !file.endsWith(".d.ts"))
    .map((file) => path.join(folder, file))
    .filter((file) => !file.startsWith(path.normalize(DEMO_PAGE)));
}

/** `doctor` makes its requests with the client's own modules. The client's entries are bundles, built below. */
const clientModules = sourcesIn("client").filter(
  (file) => file !== "client/index.ts" && !CLIENT_ENTRIES.slice(1).includes(path.dirname(file)),
);

/** One output file for each source file, so that importing the components loads nothing else. */
const nodeModules: BuildOptions = {
  entryPoints: ["index.ts", ...NODE_FOLDERS.flatMap(sourcesIn), ...clientModules],
  outdir: "dist",
  outbase: ".",
  // A checkout has every library installed, and builds faster without this.
  ...(process.argv.includes("--vendor") && withVendoredLibraries),
  platform: "node",
  format: "cjs",
  target: "node20",
};

/** The signer that the component deploys. Names are kept, so that a stack trace in its log can be read. */
const lambda: BuildOptions = {
  entryPoints: ["signer/lambda.ts"],
  outfile: "dist/lambda/index.js",
  bundle: true,
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  legalComments: "none",
  footer: { js: licenceComment("jose") },
  platform: "node",
  format: "cjs",
  target: "node20",
};

/** The sandbox's corrections to the emulator, which Python runs from dist/. */
const emulator: BuildOptions = {
  entryPoints: ["tools/sandbox/emulator/*.py"],
  outdir: "dist/tools/sandbox/emulator",
  loader: { ".py": "copy" },
};

const providerSchema: BuildOptions = {
  entryPoints: ["provider/schema.json"],
  outdir: "dist/provider",
  loader: { ".json": "copy" },
};

const builds: BuildOptions[] = [nodeModules, emulator, providerSchema, ...clientBuilds, lambda];

Promise.all(builds.map((options) => build({ absWorkingDir: ROOT, logLevel: "warning", ...options }))).catch(() => {
  // esbuild has printed the errors.
  process.exitCode = 1;
});

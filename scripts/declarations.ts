import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import path from "node:path";

const root = path.join(__dirname, "..");
const ES_MODULE_ENTRIES = ["dist/client", "dist/client/dropzone"];

const tsc = require.resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json"], { cwd: root, stdio: "inherit" });

// TypeScript takes a .d.ts here for CommonJS, and would allow a default import that the .mjs does not have.
for (const folder of ES_MODULE_ENTRIES) {
  writeFileSync(path.join(root, folder, "index.d.mts"), 'export * from "./index.js";\n');
}

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { CLIENT_ENTRIES } from "./client-build";
import { ROOT } from "./root";

const tsc = require.resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json"], { cwd: ROOT, stdio: "inherit" });

// TypeScript takes a .d.ts here for CommonJS, and would allow a default import that the .mjs does not have.
for (const folder of CLIENT_ENTRIES) {
  writeFileSync(path.join(ROOT, "dist", folder, "index.d.mts"), 'export * from "./index.js";\n');
}

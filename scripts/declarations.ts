import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { CLIENT_ENTRIES } from "./client-build";
import { ROOT } from "./root";

const tsc = require.resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json"], { cwd: ROOT, stdio: "inherit" });

// TypeScript takes a .d.ts here for CommonJS, and would allow a default import that the .mjs does not have.
for (const folder of CLIENT_ENTRIES) {
  const declarations = path.join(ROOT, "dist", folder, "index.d.ts");
  const [, defaultName] =
    /export (?:\{[^}]*?(?=\w+ as default)|default )(\w+)/.exec(readFileSync(declarations, "utf8")) ?? [];
  const defaultExport = defaultName ? `export { ${defaultName} as default } from "./index.js";\n` : "";
  writeFileSync(declarations.replace(/ts$/, "mts"), `export * from "./index.js";\n${defaultExport}`);
}

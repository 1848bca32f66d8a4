// Pulumi runs `npm install` in this folder alone. A clone still has to be built, and an installed package does not.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

const root = new URL("..", import.meta.url);

if (existsSync(new URL("scripts/build.ts", root))) {
  process.exitCode = spawnSync("npm run setup", { cwd: root, shell: true, stdio: "inherit" }).status ?? 1;
}

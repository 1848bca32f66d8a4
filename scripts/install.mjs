// Plain JavaScript, because it runs before any compiler is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const stamp = new URL("node_modules/.installed-lock", root);

/** @returns {string} */
function lockDigest() {
  return createHash("sha256")
    .update(readFileSync(new URL("package-lock.json", root)))
    .digest("hex");
}

if (!process.features.require_module) {
  console.error(`Node ${process.versions.node} is too old for dropbucket: install Node 20.19, 22.12 or later.`);
  process.exit(1);
}

// npm's `prepare` may follow an install of npm's own, which leaves no stamp.
const installed = process.argv.includes("--if-absent")
  ? existsSync(new URL("node_modules/tsx", root))
  : existsSync(stamp) && readFileSync(stamp, "utf8") === lockDigest();

if (!installed) {
  console.error("Installing npm packages...");
  const { status } = spawnSync("npm ci --ignore-scripts --include=dev --dry-run=false", {
    cwd: root,
    shell: true,
    stdio: [0, 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(stamp, lockDigest());
}

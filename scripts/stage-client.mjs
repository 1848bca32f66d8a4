// npm packs nothing from above a package's folder, so the client's files are copied into client/ while it packs.
import { cpSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";

const root = path.join(import.meta.dirname, "..");
const client = path.join(root, "client");
const staged = new Set();

/**
 * Copies a file, and with a declaration file those that it imports.
 * @param {string} file
 * @returns {void}
 */
function stage(file) {
  if (staged.has(file)) return;
  staged.add(file);
  cpSync(path.join(root, file), path.join(client, file));
  if (!file.endsWith(".d.ts")) return;
  for (const [, imported] of readFileSync(path.join(root, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]*)"/g)) {
    stage(path.join(path.dirname(file), `${imported}.d.ts`));
  }
}

/**
 * @param {string | object} target
 * @returns {string[]}
 */
function filesOf(target) {
  return typeof target === "string" ? [path.normalize(target)] : Object.values(target).flatMap(filesOf);
}

for (const name of ["dist", "LICENSE"]) rmSync(path.join(client, name), { recursive: true, force: true });

if (!process.argv.includes("--remove")) {
  const { exports } = JSON.parse(readFileSync(path.join(client, "package.json"), "utf8"));
  for (const file of ["LICENSE", ...filesOf(exports).filter((name) => name.startsWith("dist"))]) stage(file);
}

// npm packs nothing from above a package's folder, so the built files are copied into client/ or signer/ while it packs.
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";

const root = path.join(import.meta.dirname, "..");
const folder = process.cwd();
const staged = new Set();

/**
 * The files that must travel with this one.
 * @param {string} file
 * @returns {string[]}
 */
function companionsOf(file) {
  const text = readFileSync(path.join(root, file), "utf8");
  const isTypes = /\.d\.m?ts$/.test(file);
  const references = isTypes ? /(?:from |import\()"(\.[^"]*)"/g : /require\("(\.[^"]*)"\)/g;
  const imported = [...text.matchAll(references)].map(([, name = ""]) => {
    const target = path.join(path.dirname(file), name.replace(/\.js$/, ""));
    const isFolder = existsSync(path.join(root, target));
    return target + (isFolder ? "/index" : "") + (isTypes ? ".d.ts" : ".js");
  });
  const beside = [`${file}.map`, file.replace(/\.bundle\.js$/, ".licences.txt")];
  return [...imported, ...beside.filter((name) => existsSync(path.join(root, name)))];
}

/**
 * @param {string} file
 * @returns {void}
 */
function stage(file) {
  if (staged.has(file)) return;
  staged.add(file);
  cpSync(path.join(root, file), path.join(folder, file));
  if (/\.m?[jt]s$/.test(file)) companionsOf(file).forEach(stage);
}

/**
 * @param {string | object} target
 * @returns {string[]}
 */
function filesOf(target) {
  return typeof target === "string" ? [path.normalize(target)] : Object.values(target).flatMap(filesOf);
}

if (path.dirname(folder) !== root) throw new Error("Run this in client/ or signer/.");

for (const name of ["dist", "LICENSE"]) rmSync(path.join(folder, name), { recursive: true, force: true });

if (!process.argv.includes("--remove")) {
  const { exports } = JSON.parse(readFileSync(path.join(folder, "package.json"), "utf8"));
  for (const file of ["LICENSE", ...filesOf(exports).filter((name) => name.startsWith("dist"))]) stage(file);
}

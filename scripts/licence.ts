// Bundled libraries ask that their licence goes wherever their code does.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./root";

/** A few packages name their licence and ship no text. Others in the same bundle carry the text of those licences. */
function licenceIn(folder: string): string {
  const read = (file: string): string => readFileSync(path.join(ROOT, folder, file), "utf8").trim();
  const { name, version, license } = JSON.parse(read("package.json"));
  const files = readdirSync(path.join(ROOT, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [`${name} ${version} (${license})`, ...files.sort().map(read)].join("\n\n");
}

/** The licences of the packages that these files belong to. */
export function licencesOf(files: string[]): string {
  const folders = files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  return `${[...new Set(folders)].map(licenceIn).sort().join("\n\n-----\n\n")}\n`;
}

export function licenceComment(...packages: string[]): string {
  return `/*!\n${licencesOf(packages.map((name) => `node_modules/${name}`))}*/\n`;
}

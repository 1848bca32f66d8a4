import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./checkout";

const MADE_BY_TOOLS = /^(\..*|node_modules|dist|sdks|venv)$/;

export function filesIn(folder: string): string[] {
  return readdirSync(path.join(ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => !MADE_BY_TOOLS.test(name))
    .flatMap((entry) => (entry.isDirectory() ? filesIn(`${folder}/${entry.name}`) : `${folder}/${entry.name}`));
}

/** Every page of prose, by its path from the root. */
export const PAGES = [...readdirSync(ROOT), ...filesIn("docs"), ...filesIn("examples")].filter((file) =>
  file.endsWith(".md"),
);

export const read = (file: string) => readFileSync(path.join(ROOT, file), "utf8");

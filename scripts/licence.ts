import { readFileSync } from "node:fs";
import path from "node:path";

/** Bundled libraries ask that their licence goes wherever their code does. */
export function licenceComment(file: string): string {
  return `/*! ${path.dirname(file)}\n${readFileSync(path.join(__dirname, "../node_modules", file), "utf8")}*/\n`;
}

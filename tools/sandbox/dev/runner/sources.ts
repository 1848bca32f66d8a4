import { appendFileSync, statSync } from "node:fs";
import path from "node:path";
import type { RunnerSettings } from "./settings";

/** Differs once a file is changed, replaced, made or deleted. */
export function stampOf(file: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(file);
    return `${mtimeMs} ${size} ${ino}`;
  } catch {
    return "missing";
  }
}

const NOT_A_SOURCE = /\/(node_modules|\.dropbucket)\/|^\/(proc|sys|dev)\//;

/** Notes that the program depends on a file, so that an edit to it redeploys. */
export function noteSource(name: string, { sourcesLog, cache }: RunnerSettings): void {
  const file = path.resolve(name);
  if (NOT_A_SOURCE.test(file) || file.startsWith(cache)) return;
  appendFileSync(sourcesLog, `${JSON.stringify([file, stampOf(file)])}\n`);
}

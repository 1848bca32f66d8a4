import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import type { PROGRAMS } from "./programs";

export const RELEASES = path.join(__dirname, "fixtures");

export interface ReleasedStack {
  /** Such as "0.1.0/default.json". */
  file: string;
  name: string;
  config: Record<string, unknown>;
  /** Absent where the stack runs `index.ts`. */
  program?: keyof typeof PROGRAMS;
  outputs: Record<string, any>;
  state: any;
}

/** Stacks as each release deployed them. `npm run record` adds the current version's. */
export function releasedStacks(): ReleasedStack[] {
  return readdirSync(RELEASES, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".json"))
    .sort()
    .map((file) => ({ file, ...JSON.parse(readFileSync(path.join(RELEASES, file), "utf8")) }));
}

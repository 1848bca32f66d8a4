import { setTimeout as sleep } from "node:timers/promises";
import { stampOf } from "./runner/sources";

const POLL_MS = 100;

/** Files, each with its stamp as it was when it was read. */
export type Stamps = Map<string, string>;

export const stampsOf = (files: Iterable<string>): Stamps => new Map([...files].map((file) => [file, stampOf(file)]));

export function changedIn(stamps: Stamps): string[] {
  return [...stamps].filter(([file, stamp]) => stampOf(file) !== stamp).map(([file]) => file);
}

/**
 * Resolves, with the changed files, once an edit has settled: an editor may save in several steps.
 * It polls, since events miss a file that is replaced, and do not cross into containers or WSL.
 */
export async function nextChange(stamps: Stamps, signal: AbortSignal): Promise<string[]> {
  while (changedIn(stamps).length === 0) await sleep(POLL_MS, undefined, { signal });
  for (;;) {
    const latest = stampsOf(stamps.keys());
    await sleep(POLL_MS, undefined, { signal });
    if (changedIn(latest).length === 0) return changedIn(stamps);
  }
}

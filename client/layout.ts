// Where a file is cut into parts. S3 wants them numbered without gaps, so a part's size can change only
// while no later part is kept.
import { CONNECTIONS } from "../core/objects/parts";

/** Larger parts need fewer round trips, but little is gained beyond this. */
const LARGEST_PART_BYTES = 16 * 1024 ** 2;
/** No part is more than this share of what is left, so that all the connections finish together. */
const SHARE_OF_REST = 1 / 5;

export interface PlannedPart {
  /** From 1. */
  number: number;
  start: number;
  size: number;
}

/**
 * A file's parts, in order. `sizes` holds those that are fixed already, and gains the others as they are asked for.
 * Each of those is one connection's share of the `window` at that moment, but no less than `smallest`.
 */
export function* planParts(
  fileBytes: number,
  sizes: number[],
  smallest: number,
  window: () => number,
): Generator<PlannedPart, void> {
  for (let start = 0, index = 0; start < fileBytes; index++) {
    const left = fileBytes - start;
    const suited = Math.min(window() / CONNECTIONS, LARGEST_PART_BYTES, left * SHARE_OF_REST);
    sizes[index] ??= Math.max(smallest, Math.floor(suited));
    const size = Math.min(sizes[index] as number, left);
    yield { number: index + 1, start, size };
    start += size;
  }
}

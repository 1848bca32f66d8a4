// Where a file is cut into parts. S3 wants them numbered without gaps, so a part's size can change only
// while no later part is kept.
import { CONNECTIONS } from "../../core/objects/parts";

/** Larger parts need fewer round trips, but little is gained beyond this. */
const LARGEST_PART_BYTES = 16 * 1024 ** 2;

export interface PlannedPart {
  /** From 1. */
  number: number;
  start: number;
  size: number;
}

/**
 * A file's parts, in order. `sizes` holds those that are fixed already, and gains the others as they are asked for.
 * Each of those is at most one connection's share of the `window` at that moment, but no less than `smallest`.
 */
export function* planParts(
  fileBytes: number,
  sizes: number[],
  smallest: number,
  window: () => number,
): Generator<PlannedPart, void> {
  // Each connection is to carry an equal share of the file, so that they all finish together.
  const shares: number[] = Array(CONNECTIONS).fill(fileBytes / CONNECTIONS);
  for (let start = 0, index = 0; start < fileBytes; index++) {
    // The connection with the most left to carry is the next to be free.
    const share = shares.sort((left, right) => left - right).pop() as number;
    const partsInShare = Math.ceil(share / Math.min(window() / CONNECTIONS, LARGEST_PART_BYTES));
    sizes[index] ??= Math.max(smallest, Math.ceil(share / partsInShare));
    const size = Math.min(sizes[index] as number, fileBytes - start);
    yield { number: index + 1, start, size };
    shares.push(share - size);
    start += size;
  }
}

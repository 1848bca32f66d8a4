// Where a file is cut into parts. S3 wants them numbered without gaps, so a part's size can change only
// while no later part is kept.

/** No part is more than this share of what is left, so that all the connections finish together. */
const SHARE_OF_REST = 1 / 3;

export interface Range {
  start: number;
  size: number;
}

export interface PlannedPart extends Range {
  /** From 1. */
  number: number;
}

/**
 * A file's parts, in order. `sizes` holds those that are fixed already, and gains the others as they are asked for.
 * Each of those has the size that is `wanted` at that moment, but no less than `smallest`.
 */
export function* planParts(
  fileBytes: number,
  sizes: number[],
  smallest: number,
  wanted: () => number,
): Generator<PlannedPart, void> {
  for (let start = 0, index = 0; start < fileBytes; index++) {
    const left = fileBytes - start;
    sizes[index] ??= Math.max(smallest, Math.min(wanted(), Math.ceil(left * SHARE_OF_REST)));
    const size = Math.min(sizes[index] as number, left);
    yield { number: index + 1, start, size };
    start += size;
  }
}

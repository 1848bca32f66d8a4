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

/** What a part's size follows from, at the moment when it is asked for. */
export interface Capacity {
  /** How many bytes may be in flight on one connection. */
  each: number;
  /** Over how many connections the rest of the file is to be spread. */
  connections: number;
}

/**
 * A file's parts, in order. `sizes` holds those that are fixed already, and gains the others as they are asked for.
 * Each of those is at most what one connection may carry at that moment, but no less than `smallest`.
 */
export function* planParts(
  fileBytes: number,
  sizes: number[],
  smallest: number,
  capacity: () => Capacity,
): Generator<PlannedPart, void> {
  let shares: number[] = [];
  for (let start = 0, index = 0; start < fileBytes; index++) {
    const { each, connections } = capacity();
    // Each connection is to carry an equal share of the rest, so that they all finish together.
    if (shares.length !== connections) shares = Array(connections).fill((fileBytes - start) / connections);
    // The connection with the most left to carry is the next to be free.
    const share = shares.sort((left, right) => left - right).pop() as number;
    const largest = Math.min(each, LARGEST_PART_BYTES);
    const even = Math.max(smallest, Math.ceil(share / Math.ceil(share / largest)));
    const rest = fileBytes - start;
    // Where even one host's connections are too few, a scrap at the end is not worth two round trips of its own.
    const takesScrap = connections > CONNECTIONS && even < rest && rest <= Math.min(even + smallest / 2, largest);
    sizes[index] ??= takesScrap ? rest : even;
    const size = Math.min(sizes[index] as number, rest);
    yield { number: index + 1, start, size };
    shares.push(share - size);
    start += size;
  }
}

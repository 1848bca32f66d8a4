import { base64 } from "../core/objects/encoding";
import { within } from "./abort";
import type { Content } from "./authoriser";
import { checksumOf, crc32 } from "./crc32";
import { UploadError } from "./errors";
import type { Range } from "./layout";

/** Stored digests depend on this size. */
const BLOCK_BYTES = 256 * 1024;
/** How much is read at once. It is a whole number of blocks. */
const SLICE_BYTES = 8 * BLOCK_BYTES;
const HASH_BYTES = 32;
const READ_MS = 20_000;
/** For its first seconds, Chromium has no room for slices of a large Blob that was made in the page. */
const REREAD_FOR_MS = 6000;
const REREAD_AFTER_MS = 250;

export interface Fingerprint extends Content {
  crc: number;
  /** From SHA-256. A CRC32 cannot vouch for old parts: it misses any edit to a block that ends in its own CRC32. */
  digest: string;
}

export function unreadable(cause?: unknown): never {
  const message = "The file has changed or moved, is a folder, or is slow to read. Pick it again.";
  throw new UploadError("FileUnreadable", message, { cause });
}

/** Reads a slice whole, since `stream()` can stall on iOS. A slice that has failed stays broken, so each try cuts anew. */
async function readSlice(blob: Blob, start: number, end: number, signal: AbortSignal): Promise<Uint8Array> {
  let cause: unknown;
  let giveUpAt: number | undefined;
  do {
    signal.throwIfAborted();
    const buffer = await within(READ_MS, signal, blob.slice(start, end).arrayBuffer()).catch((error) => {
      cause = error;
    });
    // Firefox reads what is left of a file that has shrunk, and raises no error.
    if (buffer) return buffer.byteLength === end - start ? new Uint8Array(buffer) : unreadable();
    giveUpAt ??= performance.now() + REREAD_FOR_MS;
    await within(REREAD_AFTER_MS, signal);
  } while (performance.now() < giveUpAt);
  return unreadable(cause);
}

/** Reads one slice at a time, so memory does not grow with the file. */
async function* slicesOf(blob: Blob, { start, size }: Range, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const end = start + size;
  for (let from = start; from < end; from += SLICE_BYTES) {
    yield readSlice(blob, from, Math.min(from + SLICE_BYTES, end), signal);
  }
}

export async function readChecksum(blob: Blob, range: Range, signal: AbortSignal): Promise<string> {
  let crc = 0;
  for await (const slice of slicesOf(blob, range, signal)) crc = crc32(slice, crc);
  return checksumOf(crc);
}

export async function fingerprint(blob: Blob, range: Range, signal: AbortSignal): Promise<Fingerprint> {
  // SHA-256 cannot be fed in pieces here, so each block is hashed behind the hash of those before it.
  const chained = new Uint8Array(HASH_BYTES + BLOCK_BYTES);
  async function hash(block: Uint8Array): Promise<void> {
    chained.set(block, HASH_BYTES);
    const digest = await crypto.subtle.digest("SHA-256", chained.subarray(0, HASH_BYTES + block.length));
    chained.set(new Uint8Array(digest));
  }

  let crc = 0;
  for await (const slice of slicesOf(blob, range, signal)) {
    crc = crc32(slice, crc);
    for (let at = 0; at < slice.length; at += BLOCK_BYTES) await hash(slice.subarray(at, at + BLOCK_BYTES));
  }
  // The chain always ends with a block that is not full.
  if (range.size % BLOCK_BYTES === 0) await hash(new Uint8Array());
  return { size: range.size, crc, checksum: checksumOf(crc), digest: base64(chained.subarray(0, 12)) };
}

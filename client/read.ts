import { base64 } from "../core/objects/encoding";
import type { Content } from "./authoriser";
import { checksumOf, crc32 } from "./crc32";
import { UploadError } from "./errors";

/** A fast disk keeps one stream so full that the page gets no turn. Opening the next stream gives it one. */
const STREAM_BYTES = 4 * 1024 ** 2;
/** Stored digests depend on this size. */
const BLOCK_BYTES = 256 * 1024;

export interface Fingerprint extends Content {
  crc: number;
  /** From SHA-256. A CRC32 cannot vouch for old parts: it misses any edit to a block that ends in its own CRC32. */
  digest: string;
}

export function unreadable(cause?: unknown): never {
  throw new UploadError("FileUnreadable", "The file has changed or moved, or is a folder. Pick it again.", { cause });
}

/** Reads through one small buffer, so memory does not grow with the file. */
export async function fingerprint(blob: Blob, signal: AbortSignal): Promise<Fingerprint> {
  const { size } = blob;
  // SHA-256 cannot be fed in pieces here, so each block is hashed behind the hash of those before it.
  const block = new Uint8Array(32 + Math.min(size + 1, BLOCK_BYTES));
  let filled = 32;
  let crc = 0;
  let unread = size;

  async function takeBlock(): Promise<void> {
    crc = crc32(block.subarray(32, filled), crc);
    block.set(new Uint8Array(await crypto.subtle.digest("SHA-256", block.subarray(0, filled))));
    filled = 32;
  }

  for (let start = 0; start < size; start += STREAM_BYTES) {
    signal.throwIfAborted();
    const reader = blob
      .slice(start, start + STREAM_BYTES)
      .stream()
      .getReader();
    for (let chunk: Uint8Array | undefined; ; ) {
      if (!chunk?.length) chunk = (await reader.read().catch(unreadable)).value;
      if (!chunk) break;
      const piece = chunk.subarray(0, block.length - filled);
      block.set(piece, filled);
      filled += piece.length;
      unread -= piece.length;
      chunk = chunk.subarray(piece.length);
      if (filled === block.length) await takeBlock();
    }
  }
  // Firefox reads what is left of a file that has shrunk, and raises no error.
  if (unread) unreadable();
  await takeBlock();
  return { size, crc, checksum: checksumOf(crc), digest: base64(block.subarray(0, 12)) };
}

import { base64 } from "../../core/objects/encoding";
import { within } from "../abort";
import { UploadError } from "../errors";
import type { Pool } from "../network/pool";
import type { Content } from "../sign-in/session";
import { WEB_CRYPTO } from "../sign-in/sigv4";
import { checksumOf, crc32 } from "./crc32";

/** Stored digests depend on this size. */
const BLOCK_BYTES = 256 * 1024;
/** How much is read at once. It is a whole number of blocks. */
const SLICE_BYTES = 8 * BLOCK_BYTES;
const HASH_BYTES = 32;
const READ_MS = 30_000;
/** For its first seconds, Chromium has no room for slices of a large Blob that was made in the page. */
const REREADS = 12;
const REREAD_AFTER_MS = 500;

export interface Fingerprint extends Content {
  crc: number;
  /** From SHA-256. A CRC32 cannot vouch for old parts: it misses any edit to a block that ends in its own CRC32. */
  digest: string;
}

export function unreadable(cause?: unknown): never {
  const message = "The file has changed or moved, or is a folder. Pick it again.";
  throw new UploadError("FileUnreadable", message, { cause });
}

/** Chromium, WebKit and Node refuse to read a file that has changed since it was picked. Firefox reads its new bytes. */
function refusesChangedFiles(): boolean {
  return !globalThis.XMLHttpRequest || Boolean(globalThis.navigator?.userAgent?.includes("AppleWebKit"));
}

/** Reads a slice whole, since `stream()` can stall on iOS. A slice that has failed stays broken, so each try cuts anew. */
async function readSlice(
  blob: Blob,
  start: number,
  end: number,
  signal: AbortSignal,
): Promise<Uint8Array<ArrayBuffer>> {
  // A slice would hide that the file has grown, and so be only the start of its new version.
  const readsToEnd = end - start === blob.size && !refusesChangedFiles();
  let buffer: ArrayBuffer | undefined;
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    try {
      buffer = await within(READ_MS, signal, (readsToEnd ? blob : blob.slice(start, end)).arrayBuffer());
      break;
    } catch (cause) {
      if (failures === REREADS) unreadable(cause);
      await within(REREAD_AFTER_MS, signal);
    }
  }
  signal.throwIfAborted();
  // Firefox reads what is left of a file that has shrunk, and raises no error.
  return buffer?.byteLength === end - start ? new Uint8Array(buffer) : unreadable();
}

/**
 * Node gives a file of 4 GiB or more a size that is short by a multiple of that. Its other bytes are still there,
 * so they turn up in the place of a mark that is put after the file.
 */
export async function assertTrueSize(blob: Blob): Promise<void> {
  const mark = "dropbucket";
  if ((await new Blob([blob, mark]).slice(blob.size).text()) === mark) return;
  throw new UploadError("FileTooLarge", "Node takes at most 4 GiB. Split the file.", { maxFileBytes: 2 ** 32 - 1 });
}

/** Reads a file that goes in one request. */
export function readWhole(blob: Blob, readers: Pool, signal: AbortSignal): Promise<Content> {
  const { size } = blob;
  async function read(): Promise<Content> {
    const bytes = size > 0 ? await readSlice(blob, 0, size, signal) : new Uint8Array();
    return { size, checksum: checksumOf(crc32(bytes)) };
  }
  // Only a read of the whole file shows that it has grown, so the larger ones take turns.
  return size > SLICE_BYTES ? readers(signal, read) : read();
}

/** Reads one slice at a time, so memory does not grow with the file. */
export async function fingerprint(blob: Blob, start: number, size: number, signal: AbortSignal): Promise<Fingerprint> {
  // SHA-256 cannot be fed in pieces here, so each block is hashed behind the hash of those before it.
  const chained = new Uint8Array(HASH_BYTES + Math.min(size, BLOCK_BYTES));
  async function hash(block: Uint8Array): Promise<void> {
    chained.set(block, HASH_BYTES);
    chained.set(await WEB_CRYPTO.sha256(chained.subarray(0, HASH_BYTES + block.length)));
  }

  let crc = 0;
  const end = start + size;
  for (let from = start; from < end; from += SLICE_BYTES) {
    const slice = await readSlice(blob, from, Math.min(from + SLICE_BYTES, end), signal);
    crc = crc32(slice, crc);
    for (let at = 0; at < slice.length; at += BLOCK_BYTES) await hash(slice.subarray(at, at + BLOCK_BYTES));
  }
  // The chain always ends with a block that is not full.
  if (size % BLOCK_BYTES === 0) await hash(new Uint8Array());
  return { size, crc, checksum: checksumOf(crc), digest: base64(chained.subarray(0, 12)) };
}

/** Counts the bytes that the file has now. Its `size`, and the end of any slice, stay as they were when it was picked. */
async function assertNotGrown(blob: Blob, signal: AbortSignal): Promise<void> {
  let bytes = 0;
  function count(chunk: Uint8Array): void {
    bytes += chunk.length;
    if (bytes > blob.size) unreadable();
  }
  await blob
    .stream()
    .pipeTo(new WritableStream({ write: count }), { signal })
    .catch((cause) => {
      signal.throwIfAborted();
      unreadable(cause);
    });
}

/** Throws unless the file still holds what was read from it, which may otherwise be a mix of two versions. */
export async function assertUnchanged(
  blob: Blob,
  parts: (Fingerprint & { start: number })[],
  signal: AbortSignal,
): Promise<void> {
  if (refusesChangedFiles()) return;
  async function assertSameBytes(): Promise<void> {
    for (const { start, size, digest } of parts) {
      if ((await fingerprint(blob, start, size, signal)).digest !== digest) unreadable();
    }
  }
  await Promise.all([assertSameBytes(), assertNotGrown(blob, signal)]);
}

import type { Content } from "./authoriser";
import { checksumOf, crc32 } from "./crc32";
import { UploadError } from "./errors";

/** A few milliseconds of work, after which the page gets a turn. Stored digests depend on this size. */
const CHUNK_BYTES = 2 * 1024 ** 2;

export interface Fingerprint extends Content {
  crc: number;
  /** From SHA-256. A CRC32 cannot vouch for old parts: it misses any edit to a block that ends in its own CRC32. */
  digest: string;
}

export function readChunk(blob: Blob, start: number, length: number): Promise<ArrayBuffer> {
  return blob
    .slice(start, start + length)
    .arrayBuffer()
    .catch((cause) => {
      throw new UploadError("FileUnreadable", "The file has changed or moved, or is a folder. Pick it again.", {
        cause,
      });
    });
}

async function sha256(bytes: BufferSource): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
}

/** Reads a chunk at a time and keeps none, so memory does not grow with the file. */
export async function fingerprint(blob: Blob, signal: AbortSignal): Promise<Fingerprint> {
  const hashes: number[] = [];
  let crc = 0;
  for (let start = 0; start < blob.size; start += CHUNK_BYTES) {
    signal.throwIfAborted();
    const chunk = await readChunk(blob, start, CHUNK_BYTES);
    crc = crc32(chunk, crc);
    hashes.push(...(await sha256(chunk)));
  }
  const digest = btoa(String.fromCharCode(...(await sha256(new Uint8Array(hashes))))).slice(0, 16);
  return { size: blob.size, crc, checksum: checksumOf(crc), digest };
}

export const SAMPLE = { name: "sample.bin", size: 300_000_000 };
const BLOCK_BYTES = 1_000_000;

/** A large file that costs one block of memory. It is the same each time, so that it resumes after a reload. */
export function sampleFile(): File {
  const block = new Blob([Uint8Array.from({ length: BLOCK_BYTES }, (_, index) => index % 251)]);
  const blocks = Array.from({ length: SAMPLE.size / BLOCK_BYTES }, () => block);
  return new File(blocks, SAMPLE.name, { type: "application/octet-stream", lastModified: Date.UTC(2026, 0) });
}

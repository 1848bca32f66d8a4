import { crc32 as reference } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { crc32, joinCrc32 } from "../../client/transfers/crc32";
import { fingerprint as fingerprintOf } from "../../client/transfers/read";

const bytes = fc.uint8Array({ maxLength: 300, size: "max" });
const fingerprint = (blob: Blob) => fingerprintOf(blob, 0, blob.size, new AbortController().signal);

test("the CRC32 of two runs, continued or joined, is zlib's of the whole", () => {
  const property = fc.property(bytes, bytes, (first, second) => {
    const whole = reference(Buffer.concat([first, second])) | 0;
    expect(crc32(second, crc32(first))).toBe(whole);
    expect(joinCrc32(crc32(first), crc32(second), second.length)).toBe(whole);
  });
  fc.assert(property, { seed: 1 });
});

test("joining holds for a part of 5 GiB, whose length passes 32 bits", () => {
  const GIB = 1024 ** 3;
  const stepwise = [1, 2, 3, 4, 5].reduce((crc) => joinCrc32(crc, 0, GIB), 0x12345678);
  expect(joinCrc32(0x12345678, 0, 5 * GIB)).toBe(stepwise);
});

test.each([0, 1, 262_143, 262_144, 262_145, 4 * 1024 ** 2 + 5])(
  "the fingerprint of %i bytes does not depend on the pieces in which they arrive",
  async (size) => {
    const content = Buffer.alloc(size, "thirteen long");
    const whole = await fingerprint(new Blob([content]));
    const pieces = [content.subarray(0, 7), content.subarray(7, 100_001), content.subarray(100_001)];
    expect(await fingerprint(new Blob(pieces))).toEqual(whole);
    expect(whole.crc).toBe(reference(content) | 0);
  },
);

test("the digest sees an edit that the CRC32 misses", async () => {
  const edited = Buffer.alloc(1_000_000);
  edited.set([0x41, 0x06, 0x71, 0xdb, 0x01], 1000);
  const [before, after] = await Promise.all(
    [Buffer.alloc(1_000_000), edited].map((content) => fingerprint(new Blob([content]))),
  );
  expect(after.checksum).toBe(before.checksum);
  expect(after.digest).not.toBe(before.digest);
});

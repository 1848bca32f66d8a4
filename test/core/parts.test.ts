import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_OBJECT_BYTES, partCount, partLength, partSizeFor } from "../../core/objects/parts";

const MIB = 1024 ** 2;

test("any file up to S3's limit is cut into parts that S3 takes", () => {
  const sizes = fc.oneof(...[1e8, 1e12, MAX_OBJECT_BYTES].map((max) => fc.integer({ min: 1, max })));
  const property = fc.property(sizes, (size) => {
    const partSize = partSizeFor(size);
    const count = partCount(size, partSize);
    const last = partLength(size, partSize, count);
    expect(partSize).toBeGreaterThanOrEqual(5 * MIB);
    expect(partSize).toBeLessThanOrEqual(5120 * MIB);
    expect(count).toBeLessThanOrEqual(10_000);
    expect(last).toBeGreaterThan(0);
    expect((count - 1) * partSize + last).toBe(size);
  });
  fc.assert(property, { seed: 1, numRuns: 1000, examples: [[50e12], [MAX_OBJECT_BYTES]] });
});

test("parts are as small as S3 allows", () => {
  expect([9 * MIB, 50_000 * MIB, 100_000 * MIB].map(partSizeFor)).toEqual([5 * MIB, 5 * MIB, 10 * MIB]);
});

import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Throttle } from "../../sandbox/throttle";

const chunks = Array.from({ length: 10 }, (_, index) => Buffer.alloc(1000, index));

test("requests share one limit, and their bytes arrive unchanged", async () => {
  const throttle = new Throttle();
  throttle.bytesPerSecond = 50_000;
  const start = performance.now();
  const bodies = await Promise.all([1, 2].map(() => buffer(throttle.pace(Readable.from(chunks)))));
  // Together they need 400 ms, and each alone 200 ms. A busy machine only takes longer.
  expect(performance.now() - start).toBeGreaterThan(300);
  expect(bodies).toEqual([Buffer.concat(chunks), Buffer.concat(chunks)]);
});

test("lifting the limit frees a request that is under way", async () => {
  const throttle = new Throttle();
  throttle.bytesPerSecond = 100;
  const large = Buffer.alloc(1_000_000);
  const paced = throttle.pace(Readable.from([Buffer.alloc(1), large]));
  await paced.next();
  throttle.bytesPerSecond = Number.POSITIVE_INFINITY;
  expect((await paced.next()).value).toBe(large);
});

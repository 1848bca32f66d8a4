import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Throttle } from "../../../tools/sandbox/throttle";

const chunks = Array.from({ length: 10 }, (_, index) => Buffer.alloc(1000, index));

test("requests share one limit, and their bytes arrive unchanged", async () => {
  const throttle = new Throttle();
  throttle.bytesPerSecond = 25_000;
  const start = performance.now();
  const bodies = await Promise.all([1, 2].map(() => buffer(throttle.pace(Readable.from(chunks)))));
  // Together they need 800 ms, and each alone 400 ms, less 200 ms of slack. A busy machine only takes longer.
  expect(performance.now() - start).toBeGreaterThan(500);
  expect(bodies).toEqual([Buffer.concat(chunks), Buffer.concat(chunks)]);
});

test("an older part finishes before a shorter one that came later, and a small file waits for neither", async () => {
  const throttle = new Throttle();
  throttle.bytesPerSecond = 1e9;
  const finished = [];
  const send = async (url, count) => {
    await buffer(throttle.pace(Object.assign(Readable.from(chunks.slice(0, count)), { url })));
    finished.push(url);
  };
  await Promise.all([send("/a?partNumber=1", 10), send("/a?partNumber=2", 2), send("/small", 2)]);
  expect(finished).toEqual(["/small", "/a?partNumber=1", "/a?partNumber=2"]);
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

test("a limit for one origin leaves the uploads of others alone", async () => {
  const throttle = Object.assign(new Throttle(), { bytesPerSecond: 25_000, origin: "http://demo.test" });
  const finished = [];
  const send = async (origin) => {
    await buffer(throttle.pace(Object.assign(Readable.from(chunks), { headers: { origin } })));
    finished.push(origin);
  };
  await Promise.all([send("http://demo.test"), send("http://app.test"), send(undefined)]);
  expect(finished).toEqual(["http://app.test", undefined, "http://demo.test"]);
});

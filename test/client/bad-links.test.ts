// Links that are slow and keep dropping.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { UploadError } from "../../client/errors";
import { countStored, retry } from "../../client/network/retry";
import { MAX_SINGLE_BYTES, MIN_PART_BYTES } from "../../core/objects/parts";
import { uploaderWith } from "./fake-browser";
import { BY_PUT, FakeLink, fileOf, MB, useFakeLink } from "./fake-link";

useFakeLink();
const STEPS_PER_PIECE = 20;

interface Link {
  /** In bytes a second, once the first `fastSeconds` are over. */
  speed: number;
  fastSeconds: number;
  /** How long it then stays up, in times the largest request that cannot be made smaller. */
  spell: number;
  buffer: number;
}

/** Returns how the uploads ended, in the order that they did. */
async function uploadOver({ speed, fastSeconds, spell, buffer }: Link, sizes: number[]) {
  const piece = Math.max(...sizes.map((size) => (size > MAX_SINGLE_BYTES ? MIN_PART_BYTES : size)));
  const link = new FakeLink(buffer);
  const uploader = uploaderWith(BY_PUT);
  const outcomes = [];
  for (const [index, size] of sizes.entries()) {
    const { done } = uploader.upload(fileOf(size, index));
    done.then(
      () => outcomes.push("done"),
      (error) => outcomes.push(error.code),
    );
  }
  for (let step = 0; step < fastSeconds * 10; step++) await link.carry(4 * MB, 0.1);

  const pieces = sizes.reduce((sum, size) => sum + Math.ceil(size / MIN_PART_BYTES), 0);
  for (let spells = 0; outcomes.length < sizes.length && spells < 2 * pieces + 50; spells++) {
    for (let step = 0; step < spell * STEPS_PER_PIECE; step++) {
      await link.carry(piece / STEPS_PER_PIECE, piece / STEPS_PER_PIECE / speed);
    }
    link.cut();
  }
  return outcomes;
}

const links = fc.record({
  speed: fc.constantFrom(0.1 * MB, 0.25 * MB, 2.5 * MB),
  fastSeconds: fc.constantFrom(0, 3),
  spell: fc.constantFrom(1.1, 1.5, 1.9, 2.2, 3.5),
  buffer: fc.constantFrom(0, 0.2 * MB, 4.1 * MB),
});
const work = fc.constantFrom([400 * MB], Array(3).fill(200 * MB), Array(120).fill(3 * MB), [
  ...Array(100).fill(0.1 * MB),
  200 * MB,
]);

test("every upload finishes within its retries, if the link stays up for one smallest part or one small file", async () => {
  const property = fc.asyncProperty(links, work, async (link, sizes) => {
    expect(await uploadOver(link, sizes)).toEqual(sizes.map(() => "done"));
  });
  await fc.assert(property, { seed: 14, numRuns: 12, endOnFailure: true });
});

test("a file that never gets through still fails, once the others are done", async () => {
  const link = { speed: 0.25 * MB, fastSeconds: 0, spell: 0.5, buffer: 0 };
  expect(await uploadOver(link, [3 * MB, 1000, 1000])).toEqual(["done", "done", "Network"]);
});

test.each([
  [true, 125],
  [false, 7500],
])(
  "where others get through is %s, a request that keeps being cut waits %i ms at the least",
  async (isMoving, shortest) => {
    vi.spyOn(Math, "random").mockReturnValue(0);
    const startedAt: number[] = [];
    const done = retry(async () => {
      if (startedAt.push(performance.now()) === 10) return;
      if (isMoving) countStored();
      throw new UploadError("Network", "Cut.", { transient: true });
    }, 10);
    await vi.advanceTimersByTimeAsync(100_000);
    await done;
    expect(startedAt[9] - startedAt[8]).toBe(shortest);
  },
);

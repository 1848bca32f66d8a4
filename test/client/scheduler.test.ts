import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Headroom } from "../../client/network/headroom";
import { type Load, Scheduler } from "../../client/network/scheduler";
import { planParts } from "../../client/transfers/part-plan";
import { MAX_OBJECT_BYTES, MIN_PART_BYTES, partSizeFor } from "../../core/objects/parts";
import { simulate } from "./simulated-link";

const MB = 1e6;
const MIB = 1024 ** 2;
const OFFICE = { speed: 40 * MB, connectionSpeed: 8 * MB, roundTrip: 0.08 };
const FAR = { speed: 80 * MB, connectionSpeed: 4 * MB, roundTrip: 0.15 };
const HOME = { speed: 2.5 * MB, roundTrip: 0.04 };
const MOBILE = { speed: 0.25 * MB, roundTrip: 0.15, cutEvery: 45 };
const SEEDED = { seed: 14, numRuns: 120, endOnFailure: true };

const links = fc.record({
  speed: fc.integer({ min: 0, max: 9 }).map((power) => 0.1 * MB * 2 ** power),
  roundTrip: fc.integer({ min: 5, max: 300 }).map((ms) => ms / 1000),
  buffer: fc.constantFrom(0, 0.2 * MB, 4.1 * MB),
  progress: fc.boolean(),
});
const smallFiles = fc.array(fc.integer({ min: 1, max: 8 * MIB }), { minLength: 1, maxLength: 12 });
const largeFiles = fc.array(fc.integer({ min: 9 * MIB, max: 40 * MIB }), { minLength: 1, maxLength: 3 });
const work = fc.oneof(
  smallFiles,
  largeFiles,
  fc.tuple(largeFiles, smallFiles).map((both) => both.flat()),
);

/** From 20 kB to 8 MB, with as many of each order of magnitude, and in no order. */
const MIXED = Array.from({ length: 400 }, (_, index) => Math.round(20_000 * 400 ** (((index * 149) % 400) / 400)));

const capacityOf = (window: number, connections: number) => ({ each: window / connections, connections });
const sum = (sizes: number[]) => sizes.reduce((total, size) => total + size, 0);
/** The largest request that cannot be made smaller. */
const unitOf = (files: number[]) => Math.max(...files.map((size) => (size > 8 * MIB ? MIN_PART_BYTES : size)));

describe("on any link", () => {
  test("an upload finishes if the link stays up for one smallest part or one small file", () => {
    const property = fc.property(links, work, fc.integer({ min: 102, max: 400 }), (link, files, percent) => {
      const cutEvery = (unitOf(files) / link.speed + 2 * link.roundTrip) * (percent / 100);
      const requests = sum(files.map((size) => Math.ceil(size / MIN_PART_BYTES)));
      // At worst, every other spell between cuts gets one request through.
      const limit = 2 * (requests + 1) * cutEvery;
      expect(simulate({ ...link, cutEvery }, files, { partsVary: false, hosts: 4, limit }).finished).toBe(true);
    });
    fc.assert(property, SEEDED);
  });

  test("what a cut could lose is some seconds of the link, or two requests where those take longer", () => {
    const property = fc.property(links, work, (link, files) => {
      const firstWindow = new Scheduler(1, () => {}).link.window;
      const { mostAtRisk, mostOnHost, finished } = simulate(link, files, { hosts: 4 });
      expect([finished, mostOnHost <= 6]).toEqual([true, true]);
      expect(mostAtRisk).toBeLessThanOrEqual(Math.max(8 * link.speed, 2 * unitOf(files) + firstWindow));
    });
    fc.assert(property, SEEDED);
  });

  test("a steady link is kept busy, and no byte goes twice", () => {
    const property = fc.property(links, (link) => {
      const size = Math.max(60 * link.speed, 30 * MIB);
      const { seconds, sent } = simulate({ ...link, roundTrip: link.roundTrip / 3 }, [size]);
      expect(size / link.speed / seconds).toBeGreaterThan(0.85);
      expect(sent / size).toBeCloseTo(1);
    });
    fc.assert(property, { ...SEEDED, numRuns: 40 });
  });
});

describe.each([0, 4.1 * MB])("with buffers of %i bytes", (buffer) => {
  test.each([
    ["Office", OFFICE, [256 * MIB], buffer ? 0.83 : 0.8],
    ["Home", HOME, [90 * MB], 0.95],
    ["Flaky", { ...HOME, cutEvery: 15 }, [90 * MB], 0.85],
    ["Flaky, many files", { ...HOME, cutEvery: 15 }, Array(30).fill(3 * MB), 0.8],
    ["Mobile", MOBILE, [20 * MB], 0.6],
  ])("%s gets its share of the link", (_, link, files, share) => {
    expect(sum(files) / link.speed / simulate({ ...link, buffer }, files).seconds).toBeGreaterThan(share);
  });

  test("parts grow on a fast link, and stay smallest on a slow one", () => {
    const { largestPart } = simulate({ ...OFFICE, buffer }, [512 * MIB]);
    expect(largestPart).toBeGreaterThan(14 * MIB);
    expect(largestPart).toBeLessThanOrEqual(16 * MIB);
    expect(simulate({ ...HOME, buffer }, [512 * MIB]).largestPart).toBe(MIN_PART_BYTES);
  });

  test.each([0.2, 1, 3])("where each connection is held to %f MB/s, all six come to be used", (megabytes) => {
    const link = { speed: 40 * MB, connectionSpeed: megabytes * MB, roundTrip: 0.05, buffer };
    const { seconds } = simulate(link, [600 * MB]);
    expect((600 * MB) / seconds).toBeGreaterThan(4.5 * link.connectionSpeed);
  });

  test.each([
    ["Far", FAR, [1024 * MIB], 0.68],
    ["Far, photos", FAR, Array(400).fill(2 * MB), 0.7],
    ["Far, mixed sizes", FAR, MIXED, 0.45],
    ["Far, cut every 15 s", { ...FAR, cutEvery: 15 }, [2048 * MIB], 0.58],
    ["1 MB/s a connection", { speed: 20 * MB, connectionSpeed: MB, roundTrip: 0.25 }, [2000 * MB], 0.75],
    ["1 MB/s a connection, mixed sizes", { speed: 20 * MB, connectionSpeed: MB, roundTrip: 0.25 }, MIXED, 0.6],
    ["Office, small files", OFFICE, Array(240).fill(100_000), 0.33],
  ])("%s gets its share of the link, over six connections to each of four hosts", (_, link, files, share) => {
    const { seconds, ...seen } = simulate({ ...link, buffer }, files, { hosts: 4 });
    expect(seen).toMatchObject({ mostInFlight: 24, mostOnHost: 6 });
    expect(sum(files) / link.speed / seconds).toBeGreaterThan(share);
  });

  test.each([
    ["a film", [1000 * MB]],
    ["photos", Array(200).fill(2 * MB)],
    ["mixed sizes", MIXED],
  ])("with %s, a link that one connection can fill sees no extra host", (_, files) => {
    for (const speed of [1, 2.5, 6, 12, 30]) {
      const { probed } = simulate({ speed: speed * MB, roundTrip: 0.03, buffer }, files, { hosts: 4 });
      expect([speed, probed]).toEqual([speed, []]);
    }
  });

  test("neither does one that three connections fill", () => {
    const link = { speed: 12 * MB, connectionSpeed: 4 * MB, roundTrip: 0.1, buffer };
    expect(simulate(link, [500 * MB], { hosts: 4 }).probed).toEqual([]);
  });

  test("a fast link that comes back slow after a cut gets no more than a slow one", () => {
    const link = { ...FAR, speed: (now) => (now < 15 ? FAR.speed : MB), cutEvery: 15, buffer };
    const storedBy = (limit) => simulate(link, [4000 * MB], { partsVary: false, hosts: 4, limit }).stored;
    expect(storedBy(165) - storedBy(15)).toBeGreaterThan(0.5 * 150 * MB);
  });

  test("when a fast link turns slow without a cut, the extra requests give way", () => {
    const link = { ...OFFICE, speed: (now) => (now < 3 ? 40 * MB : 0.25 * MB), buffer };
    const storedBy = (limit) => simulate(link, [1000 * MB], { limit }).stored;
    expect(storedBy(100)).toBeGreaterThan(storedBy(30));
  });
});

test("a trial that began in company ends, though no later request has more", () => {
  const headroom = new Headroom();
  const sample = { bytes: MIN_PART_BYTES, seconds: 4.2, sharers: 2 };
  headroom.delivered(sample);
  expect(headroom.admits(MIN_PART_BYTES, 1)).toBe(true);
  headroom.delivered(sample);
  expect(headroom.admits(MIN_PART_BYTES, 1)).toBe(false);
});

test("a call and a small file take the next connections that come free, and no part gives way", () => {
  const scheduler = new Scheduler(1, () => {});
  scheduler.link.speed = 100 * MB;
  const log: string[] = [];
  function add(name: string, facts: Partial<Load>) {
    const load = { bytes: 1000, ...facts, start: () => log.push(name), stop: () => log.push(`${name} stops`) };
    scheduler.add(load, 0);
    return load;
  }
  const parts = [1, 2, 3, 4, 5, 6, 7].map((number) => add(`part ${number}`, { isPart: true }));
  add("file", {});
  add("call", { bytes: 0 });
  for (const part of parts.slice(0, 3)) scheduler.end(part, "delivered", 0);
  expect(log.slice(5)).toEqual(["part 6", "call", "file", "part 7"]);
});

describe("before the first answer", () => {
  /** How many parts may be in flight, once the first has reported these times and bytes. */
  function partsAllowedAfter(...reports: [number, number][]) {
    const scheduler = new Scheduler(1, () => {});
    const load = { bytes: MIN_PART_BYTES, isPart: true, start() {}, stop() {} };
    scheduler.add(load, 0);
    for (const [seconds, bytes] of reports) scheduler.progress(load, bytes, seconds);
    return Math.max(1, Math.floor(scheduler.link.window / MIN_PART_BYTES));
  }

  test("the filling of a large buffer is not taken for the link's speed", () => {
    expect(partsAllowedAfter([0.1, 1 * MB], [0.2, 2.5 * MB], [0.3, 5 * MB])).toBe(1);
  });

  test.each([
    [0.3, 6],
    [0.4, 4],
    [0.65, 2],
    [1, 1],
    [0, 1],
  ])("a first part that leaves the page in %f s makes room for %i", (seconds, parts) => {
    expect(partsAllowedAfter([seconds, MIN_PART_BYTES])).toBe(parts);
  });
});

test("on a fast link every connection gets an equal share of a large file", () => {
  const property = fc.property(fc.integer({ min: 100 * MIB, max: 2000 * MIB }), (size) => {
    const carried = Array(6).fill(0);
    for (const part of planParts(size, [], MIN_PART_BYTES, () => capacityOf(120 * MB, 6))) {
      carried[carried.indexOf(Math.min(...carried))] += part.size;
    }
    expect(Math.max(...carried) - Math.min(...carried)).toBeLessThan(10);
  });
  fc.assert(property, SEEDED);
});

test.each([
  [240 * MB, 2],
  [120 * MB, 3],
])("with a window of %i bytes, a file of 12 MB goes in %i parts", (window, count) => {
  expect([...planParts(12 * MB, [], MIN_PART_BYTES, () => capacityOf(window, 24))]).toHaveLength(count);
});

test("however the link varies, a file is cut into parts that S3 takes", () => {
  const sizes = fc.oneof(...[1e8, 1e11, MAX_OBJECT_BYTES].map((max) => fc.integer({ min: 1, max })));
  const property = fc.property(sizes, fc.array(fc.nat(500 * MB), { minLength: 1 }), (size, windows) => {
    let asked = 0;
    const capacity = () => capacityOf(windows[asked++ % windows.length], asked % 7 < 3 ? 6 : 24);
    const parts = [...planParts(size, [], partSizeFor(size), capacity)];
    expect(parts.length).toBeLessThanOrEqual(10_000);
    expect(sum(parts.map((part) => part.size))).toBe(size);
    const isWrong = (part, index) => part.size < MIN_PART_BYTES || parts[index + 1].start !== part.start + part.size;
    expect(parts.slice(0, -1).filter(isWrong)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

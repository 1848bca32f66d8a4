// What the upload benchmark runs, and the targets that it holds the results to.
import type { Task } from "../pages/harness";
import { FAR, FLAKY, HOME, type LinkShape, MOBILE, OFFICE } from "./link";

const MIB = 1024 ** 2;

export interface Contender {
  name: string;
  page: string;
  throughSigner?: boolean;
  options?: { extraHosts?: boolean; upload?: object };
  /** Has the bucket's other hosts take connections and never answer, as behind some firewalls. */
  extraHostsSilent?: boolean;
  /** How many browsers may run at once where this one does, each on a link of its own. The row's number, if absent. */
  atOnce?: number;
}

export interface Medians {
  /** `Infinity` if it did not finish, and `NaN` if it was not run. */
  seconds(contender: Contender): number;
  /** The bytes that went over the link, as a multiple of the files'. */
  sent(contender: Contender): number;
  /** The time that the link alone needs, as a share of the time taken. */
  share(contender: Contender): number;
}

/** An aim is shown, but missing it fails nothing. */
export type Target = { claim: string; value: number; isAim?: boolean } & ({ least: number } | { most: number });

export interface Row extends Pick<Task, "sizes" | "sparse" | "interruption"> {
  title: string;
  link: LinkShape;
  contenders: Contender[];
  /** As for a contender. One, if absent. */
  atOnce?: number;
  targets(medians: Medians): Target[];
}

const DIRECT: Contender = { name: "dropbucket", page: "dropbucket" };
const SIGNER: Contender = { name: "dropbucket, signer", page: "dropbucket", throughSigner: true };
const ONE_HOST: Contender = {
  name: "dropbucket, extraHosts: false",
  page: "dropbucket",
  options: { extraHosts: false },
};
const BLOCKED: Contender = { name: "dropbucket, extra hosts silent", page: "dropbucket", extraHostsSilent: true };
const LIB_STORAGE: Contender = { name: "lib-storage", page: "lib-storage" };
const UPPY: Contender = { name: "Uppy", page: "uppy" };
const BARE: Contender = { name: "Bare requests on 24 connections", page: "bare" };
const BOTH_WAYS = [DIRECT, SIGNER];
const PEERS = [LIB_STORAGE, UPPY];

/** A slow link leaves the CPU idle. */
const SLOW_AT_ONCE = 12;

export function bytesOf({ sizes }: Row): number {
  return sizes.reduce((total, size) => total + size, 0);
}

/** Enough parts at once to fill every connection, and as many for each. */
function tuned(bytes: number, parts: number): Contender {
  const upload = { queueSize: 12, partSize: Math.ceil(bytes / parts) };
  return { name: `lib-storage, tuned: ${parts} parts`, page: "lib-storage", options: { upload } };
}

/** On Far one host carries under a third of the link, so three such clients need the CPU of one that fills it. */
function onOneHost(contender: Contender): Contender {
  return { ...contender, atOnce: 3 };
}

function speedOver({ seconds }: Medians, other: Contender, least: number): Target {
  return { claim: `dropbucket: speed over ${other.name}`, value: seconds(other) / seconds(DIRECT), least };
}

function timeOver({ seconds }: Medians, ours: Contender, other: Contender, most: number): Target {
  return { claim: `${ours.name}: time over ${other.name}`, value: seconds(ours) / seconds(other), most };
}

function overBestPeer({ seconds }: Medians, ours: Contender, least: number): Target {
  const value = Math.min(...PEERS.map(seconds)) / seconds(ours);
  return { claim: `${ours.name}: speed over the best peer`, value, least };
}

function ofTheLink({ share }: Medians, ours: Contender, least: number): Target {
  return { claim: `${ours.name}: share of the link`, value: share(ours), least };
}

function interrupted(interruption: Task["interruption"], peers: Contender[]): Row {
  return {
    title: `Home, 90 MB, a ${interruption} at 80%`,
    link: HOME,
    atOnce: SLOW_AT_ONCE,
    sizes: [90e6],
    interruption,
    contenders: [...BOTH_WAYS, ...peers],
    targets: ({ sent }) =>
      BOTH_WAYS.map((ours) => ({ claim: `${ours.name}: bytes sent`, value: sent(ours), most: 1.25 })),
  };
}

/** The slowest come first, since they are started in this order. */
export const SLOW_ROWS: Record<string, Row> = {
  mobile: {
    title: "Mobile, 20 MB",
    link: MOBILE,
    atOnce: SLOW_AT_ONCE,
    sizes: [20e6],
    contenders: [...BOTH_WAYS, ...PEERS],
    targets: (medians) => BOTH_WAYS.map((ours) => ofTheLink(medians, ours, 0.6)),
  },
  reload: interrupted("reload", PEERS),
  // lib-storage cannot pause.
  pause: interrupted("pause", [UPPY]),
  flaky: {
    title: "Flaky, 90 MB",
    link: FLAKY,
    atOnce: SLOW_AT_ONCE,
    sizes: [90e6],
    contenders: [...BOTH_WAYS, ...PEERS],
    targets: (medians) =>
      BOTH_WAYS.flatMap((ours) => [
        overBestPeer(medians, ours, 1.2),
        { ...ofTheLink(medians, ours, 0.85), isAim: true },
      ]),
  },
};

/** Smaller parts cost it more round trips, and larger ones more copying. */
const TUNED_FOR_OFFICE = tuned(256 * MIB, 36);
const TUNED_FOR_FAR = tuned(1024 * MIB, 72);

export const OFFICE_ROWS: Record<string, Row> = {
  large: {
    title: "Office, 256 MiB",
    link: OFFICE,
    sizes: [256 * MIB],
    contenders: [...BOTH_WAYS, LIB_STORAGE, TUNED_FOR_OFFICE, { ...UPPY, atOnce: SLOW_AT_ONCE }, BARE],
    targets: (medians) => [
      speedOver(medians, LIB_STORAGE, 1.5),
      speedOver(medians, TUNED_FOR_OFFICE, 1),
      { ...ofTheLink(medians, DIRECT, 0.92), isAim: true },
      timeOver(medians, SIGNER, DIRECT, 1.15),
    ],
  },
  small: {
    title: "Office, 240 files of 100 kB",
    link: OFFICE,
    sizes: Array(240).fill(100_000),
    contenders: [...BOTH_WAYS, ...PEERS, BARE],
    targets: (medians) => [overBestPeer(medians, DIRECT, 4), overBestPeer(medians, SIGNER, 3)],
  },
};

function farBatch(files: number, megabytes: number): Row {
  return {
    title: `Far, ${files} files of ${megabytes} MB`,
    link: FAR,
    sizes: Array(files).fill(megabytes * 1e6),
    sparse: true,
    contenders: [...BOTH_WAYS, ...PEERS.map(onOneHost), BARE],
    targets: (medians) => [overBestPeer(medians, DIRECT, 2.5)],
  };
}

export const FAR_ROWS: Record<string, Row> = {
  film: {
    title: "Far, 1 GiB",
    link: FAR,
    sizes: [1024 * MIB],
    sparse: true,
    // Uppy sends one part at a time, and would need over five minutes.
    contenders: [...BOTH_WAYS, ...[ONE_HOST, BLOCKED, LIB_STORAGE].map(onOneHost), TUNED_FOR_FAR, BARE],
    targets: (medians) => [
      speedOver(medians, LIB_STORAGE, 4),
      speedOver(medians, TUNED_FOR_FAR, 2.5),
      { ...speedOver(medians, BARE, 0.9), isAim: true },
      timeOver(medians, SIGNER, DIRECT, 1.2),
      timeOver(medians, BLOCKED, ONE_HOST, 1.05),
    ],
  },
  clips: farBatch(60, 12),
  photos: farBatch(400, 2),
};

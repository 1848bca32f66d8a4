// What the upload benchmark runs, and the targets that it holds the results to.
import type { Task } from "../pages/harness";
import { FLAKY, HOME, type LinkShape, MOBILE, OFFICE } from "./link";

const MIB = 1024 ** 2;

export interface Contender {
  name: string;
  page: string;
  throughSigner?: boolean;
  options?: { extraHosts?: boolean; upload?: object };
  /** It leaves the CPU idle even on a fast link, so its runs may go side by side. */
  light?: boolean;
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

export interface Row extends Pick<Task, "files" | "bytesEach" | "interruption"> {
  title: string;
  link: LinkShape;
  contenders: Contender[];
  targets(medians: Medians): Target[];
}

const DIRECT: Contender = { name: "dropbucket", page: "dropbucket" };
const SIGNER: Contender = { name: "dropbucket, signer", page: "dropbucket", throughSigner: true };
const SPREAD: Contender = { name: "dropbucket, extraHosts", page: "dropbucket", options: { extraHosts: true } };
const LIB_STORAGE: Contender = { name: "lib-storage", page: "lib-storage" };
const UPPY: Contender = { name: "Uppy", page: "uppy" };
/** Enough parts at once to fill every connection. With fewer, larger parts it is slower, as it copies them about. */
const TUNED: Contender = {
  name: "lib-storage, tuned: 36 parts",
  page: "lib-storage",
  options: { upload: { queueSize: 12, partSize: Math.ceil((256 * MIB) / 36) } },
};
const BOTH_WAYS = [DIRECT, SIGNER];
const PEERS = [LIB_STORAGE, UPPY];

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
    files: 1,
    bytesEach: 90e6,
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
    files: 1,
    bytesEach: 20e6,
    contenders: [...BOTH_WAYS, ...PEERS],
    targets: (medians) => BOTH_WAYS.map((ours) => ofTheLink(medians, ours, 0.6)),
  },
  reload: interrupted("reload", PEERS),
  // lib-storage cannot pause.
  pause: interrupted("pause", [UPPY]),
  flaky: {
    title: "Flaky, 90 MB",
    link: FLAKY,
    files: 1,
    bytesEach: 90e6,
    contenders: [...BOTH_WAYS, ...PEERS],
    targets: (medians) =>
      BOTH_WAYS.flatMap((ours) => [
        overBestPeer(medians, ours, 1.2),
        { ...ofTheLink(medians, ours, 0.85), isAim: true },
      ]),
  },
};

export const OFFICE_ROWS: Record<string, Row> = {
  large: {
    title: "Office, 256 MiB",
    link: OFFICE,
    files: 1,
    bytesEach: 256 * MIB,
    contenders: [...BOTH_WAYS, LIB_STORAGE, TUNED, { ...UPPY, light: true }],
    targets({ seconds }) {
      const lead = { claim: "dropbucket: speed over lib-storage", value: seconds(LIB_STORAGE) / seconds(DIRECT) };
      return [
        { ...lead, least: 1.5 },
        { ...lead, least: 1.6, isAim: true },
        { claim: "dropbucket: speed over tuned lib-storage", value: seconds(TUNED) / seconds(DIRECT), least: 1 },
        { claim: "The signer's time over the direct way's", value: seconds(SIGNER) / seconds(DIRECT), most: 1.15 },
      ];
    },
  },
  small: {
    title: "Office, 240 files of 100 kB",
    link: OFFICE,
    files: 240,
    bytesEach: 100_000,
    contenders: [...BOTH_WAYS, SPREAD, ...PEERS],
    targets: (medians) => [overBestPeer(medians, DIRECT, 1.5), overBestPeer(medians, SPREAD, 4)],
  },
};

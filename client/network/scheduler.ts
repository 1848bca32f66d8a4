// Decides which requests are in flight: enough to fill the link, and no more than it makes safe in a few seconds.
// No I/O and no clock: times are given, in seconds.
import { CONNECTIONS } from "../../core/objects/parts";
import { LinkEstimate } from "./link-estimate";

/** The system's buffers may take this much of a request at any pace, so only progress beyond it tells of the link. */
const BUFFERED_BYTES = 4 * 1024 ** 2;
/** With no answer for this long, and for so many times the time expected, the link has changed. */
const OVERDUE_SECONDS = 12;
const OVERDUE_TIMES = 4;

/** A request to the bucket. */
export interface Load {
  /** The length of its file or part. A short call, such as Complete, has none. */
  bytes: number;
  isPart?: boolean;
  /** Whether any of the bucket's hosts will take it. */
  anyHost?: boolean;
  /** Host 0 is the bucket's main one. */
  start(host: number): void;
  /** Tells it to give way. It has then left the scheduler, and may be added again. */
  stop(): void;
}

/** An end that says nothing of the link or the host, such as a pause, has none. */
export type Outcome = "delivered" | "cut" | "refused" | undefined;

interface Flight extends Load {
  host: number;
  startedAt: number;
  /** How many requests have been in flight during each of its seconds, added up. */
  shared: number;
}

function bytesOf(flights: Flight[]): number {
  return flights.reduce((total, { bytes }) => total + bytes, 0);
}

/** Calls go first, then whole files, then parts. */
function rank({ bytes, isPart }: Load): number {
  if (bytes === 0) return 0;
  return isPart ? 2 : 1;
}

export class Scheduler {
  readonly link = new LinkEstimate();
  #hosts: number[];
  #waiting: Load[] = [];
  #flights = new Map<Load, Flight>();
  /** Progress is a rough guide, and serves only until a large request has ended. */
  #trustsProgress = true;
  #now = 0;
  /** When a file or part was last delivered, or else when they began to go. */
  #heardAt = 0;

  constructor(hosts: number) {
    this.#hosts = [...Array(hosts).keys()];
  }

  /** How long all that is in flight should take, or 0 if that is unknown. */
  get expectedSeconds(): number {
    return this.link.speed && bytesOf(this.#carrying()) / this.link.speed;
  }

  add(load: Load, now: number): void {
    this.#advanceTo(now);
    this.#waiting.push(load);
    this.#waiting.sort((left, right) => rank(left) - rank(right));
    this.#dispatch();
  }

  progress(load: Load, bytes: number, now: number): void {
    this.#advanceTo(now);
    const flight = this.#flights.get(load);
    if (flight?.bytes === bytes && this.#trustsProgress) this.link.sent(bytes - BUFFERED_BYTES, now - flight.startedAt);
    this.#dispatch();
  }

  /** Removes a load, whether it is waiting or in flight. An extra host on which it failed is dropped. */
  end(load: Load, outcome: Outcome, now: number): void {
    this.#advanceTo(now);
    const { bytes, host, startedAt = now, shared = 0 } = this.#flights.get(load) ?? {};
    this.#flights.delete(load);
    this.#waiting = this.#waiting.filter((other) => other !== load);
    if (outcome === "delivered") {
      if (bytes && now > startedAt) this.link.delivered(bytes, startedAt, now, shared / (now - startedAt));
      if (load.bytes > BUFFERED_BYTES) this.#trustsProgress = false;
      this.#heardAt = now;
    } else if (host && outcome) {
      this.#hosts = this.#hosts.filter((other) => other !== host);
    } else if (bytes && outcome === "cut") {
      this.#cut();
    }
    this.#dispatch();
  }

  /** The files and parts in flight, oldest first. */
  #carrying(): Flight[] {
    return [...this.#flights.values()].filter(({ bytes }) => bytes > 0);
  }

  #advanceTo(now: number): void {
    const carrying = this.#carrying();
    for (const flight of carrying) flight.shared += carrying.length * (now - this.#now);
    this.#now = now;
    if (carrying.length === 0) this.#heardAt = now;
  }

  #dispatch(): void {
    const isOverdue = this.#now - this.#heardAt > Math.max(OVERDUE_SECONDS, OVERDUE_TIMES * this.expectedSeconds);
    while (isOverdue && this.#carrying().length > 1) {
      this.#cut();
      this.#stopYoungest();
    }

    for (let [load] = this.#waiting; load && this.#fits(load); [load] = this.#waiting) {
      // A small file or a call does not wait while parts fill every connection.
      if (!load.isPart && this.#count(({ isPart }) => isPart) === CONNECTIONS) this.#stopYoungest();
      const hosts = load.anyHost ? this.#hosts : [0];
      const host = hosts.find((it) => this.#count((flight) => flight.host === it) < CONNECTIONS);
      if (host === undefined) return;
      this.#waiting.shift();
      this.#flights.set(load, { ...load, host, startedAt: this.#now, shared: 0 });
      load.start(host);
    }
  }

  #count(test: (flight: Flight) => unknown): number {
    return [...this.#flights.values()].filter(test).length;
  }

  #fits({ bytes, isPart }: Load): boolean {
    const carrying = this.#carrying();
    // A small file does not wait for a part, which on a slow link is far larger than the window.
    const rivals = carrying.filter((flight) => isPart || !flight.isPart);
    return bytes === 0 || carrying.length === 0 || bytes + bytesOf(rivals) <= this.link.allowance;
  }

  #cut(): void {
    this.link.cut();
    this.#trustsProgress = false;
  }

  /** The youngest has the least to lose. */
  #stopYoungest(): void {
    const load = [...this.#flights.keys()].findLast(({ bytes }) => bytes > 0) as Load;
    this.#flights.delete(load);
    load.stop();
  }
}

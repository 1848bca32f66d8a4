// Decides which requests are in flight: enough to fill the link, and no more than it makes safe in a few seconds.
// No I/O and no clock: times are given, in seconds.
import { CONNECTIONS } from "../core/objects/parts";
import { LinkEstimate } from "./link-estimate";

/** The system's buffers may take this much at once, so progress up to here says nothing about the link. */
const BUFFERED_BYTES = 4 * 1024 ** 2;
const FILLING_SECONDS = 0.09;
/** Larger parts need fewer round trips, but little is gained beyond this. */
const LARGEST_PART_BYTES = 16 * 1024 ** 2;
/** How long a file or a call waits before it takes a connection from a part. */
const PATIENCE_SECONDS = 0.5;
/** With no answer for this long, and for so many times the time expected, the link has changed. */
const OVERDUE_SECONDS = 12;
const OVERDUE_TIMES = 4;

/** A request to the bucket. A call carries no file. Calls go first, then whole files, then parts. */
export interface Load {
  type: "call" | "file" | "part";
  bytes: number;
  /** Whether any of the bucket's hosts will take it. */
  anyHost?: boolean;
  /** Whether it has been sent before, which puts it first among its type. */
  again?: boolean;
}

/** `stopped` is any end that says nothing about the link, such as a pause or a refusal. */
export type Outcome = "delivered" | "cut" | "stopped";

/** Host 0 is the bucket's main one. A load that is stopped has left the scheduler, and may be added again. */
export type Order = { start: Load; host: number } | { stop: Load };

interface Flight {
  load: Load;
  host: number;
  startedAt: number;
  /** `requestSeconds` when it started. */
  requestSeconds: number;
  /** Each report of its progress. */
  reports: { bytes: number; time: number }[];
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** The speed that a request's progress shows: beyond what the buffers can hold, or once they have had time to fill. */
function shownSpeed({ startedAt, reports }: Flight): number {
  const { bytes = 0, time = Infinity } = reports.at(-1) ?? {};
  const filled = reports.find((report) => report.time >= (reports[0]?.time ?? 0) + FILLING_SECONDS);
  const since = filled && time >= filled.time + FILLING_SECONDS ? (bytes - filled.bytes) / (time - filled.time) : 0;
  return Math.max(since, (bytes - BUFFERED_BYTES) / (time - startedAt), 0);
}

export class Scheduler {
  #link = new LinkEstimate();
  readonly #hosts: Set<number>;
  readonly #queues: Record<Load["type"], Load[]> = { call: [], file: [], part: [] };
  readonly #flights = new Map<Load, Flight>();
  /** Progress is a rough guide, and serves only until a large request has ended. */
  #trustsProgress = true;
  /** The seconds that all files and parts have spent in flight, up to `now`. */
  #requestSeconds = 0;
  #now = 0;
  /** When a file or part was last delivered, or else when they began to go. */
  #heardAt = 0;
  #blockedSince?: number;

  constructor(hosts = 1) {
    this.#hosts = new Set(Array(hosts).keys());
  }

  /** The size of part that suits the link. S3's least size may be more. */
  get partBytes(): number {
    return Math.floor(Math.min(this.#link.windowBytes / CONNECTIONS, LARGEST_PART_BYTES));
  }

  /** How long all that is in flight should take. */
  get expectedSeconds(): number {
    return sum(this.#carrying().map(({ load }) => load.bytes)) / this.#link.bytesPerSecond || 0;
  }

  /** Whether the link makes so many bytes safe within a few seconds. */
  suits(bytes: number): boolean {
    return bytes <= this.#link.windowBytes;
  }

  add(load: Load, now: number): void {
    // After a rest, this may be another network.
    if (this.isIdle && now > this.#now + OVERDUE_SECONDS) {
      this.#link = new LinkEstimate();
      this.#trustsProgress = true;
    }
    if (load.again) this.#queues[load.type].unshift(load);
    else this.#queues[load.type].push(load);
  }

  progress(load: Load, bytes: number, now: number): void {
    const flight = this.#flights.get(load);
    if (!flight || !this.#trustsProgress) return;
    flight.reports.push({ bytes, time: now });
    this.#link.atLeast(sum(this.#carrying().map(shownSpeed)));
  }

  /** Removes a load, whether it is waiting or in flight. */
  end(load: Load, outcome: Outcome, now: number): void {
    this.#advanceTo(now);
    const flight = this.#flights.get(load);
    this.#flights.delete(load);
    this.#queues[load.type] = this.#queues[load.type].filter((waiting) => waiting !== load);
    if (!flight || load.type === "call") return;
    if (outcome === "cut") this.#cut();
    if (outcome !== "delivered") return;
    const { startedAt } = flight;
    const sharers = (this.#requestSeconds - flight.requestSeconds) / (now - startedAt) || 1;
    this.#link.delivered({ bytes: load.bytes, startedAt, endedAt: now, sharers });
    if (load.bytes > BUFFERED_BYTES) this.#trustsProgress = false;
    this.#heardAt = now;
  }

  dropHost(host: number): void {
    this.#hosts.delete(host);
  }

  get isIdle(): boolean {
    return this.#flights.size === 0 && !this.#firstInLine();
  }

  /** What to do now. Ask until there is nothing, after every change and a few times a second. */
  next(now: number): Order | undefined {
    this.#advanceTo(now);
    const carrying = this.#carrying();
    if (carrying.length === 0) this.#heardAt = now;
    if (carrying.length > 1 && this.#isOverdue()) {
      this.#cut();
      return this.#stop(carrying);
    }

    const load = this.#firstInLine();
    const ready = load && this.#fits(load);
    const host = ready ? this.#freeHost(load) : undefined;
    if (ready && host === undefined) return this.#makeRoomFor(load);
    this.#blockedSince = undefined;
    if (!ready || host === undefined) return undefined;
    this.#queues[load.type].shift();
    this.#flights.set(load, { load, host, startedAt: now, requestSeconds: this.#requestSeconds, reports: [] });
    return { start: load, host };
  }

  #advanceTo(now: number): void {
    this.#requestSeconds += this.#carrying().length * (now - this.#now);
    this.#now = now;
  }

  /** The files and parts in flight, oldest first. */
  #carrying(): Flight[] {
    return [...this.#flights.values()].filter(({ load }) => load.type !== "call");
  }

  #firstInLine(): Load | undefined {
    return this.#queues.call[0] ?? this.#queues.file[0] ?? this.#queues.part[0];
  }

  #fits({ type, bytes }: Load): boolean {
    const carrying = this.#carrying();
    if (type === "call" || carrying.length < this.#link.lanes) return true;
    // A small file does not wait for a part, which on a slow link is far larger than the window.
    const rivals = carrying.filter(({ load }) => type === "part" || load.type === "file");
    return this.suits(bytes + sum(rivals.map(({ load }) => load.bytes)));
  }

  #freeHost({ anyHost }: Load): number | undefined {
    const inUse = [...this.#flights.values()].map(({ host }) => host);
    return (anyHost ? [...this.#hosts] : [0]).find((host) => inUse.filter((it) => it === host).length < CONNECTIONS);
  }

  #makeRoomFor({ type }: Load): Order | undefined {
    const parts = this.#carrying().filter(({ load }) => load.type === "part");
    if (type === "part" || parts.length < CONNECTIONS) return undefined;
    this.#blockedSince ??= this.#now;
    return this.#now - this.#blockedSince < PATIENCE_SECONDS ? undefined : this.#stop(parts);
  }

  #isOverdue(): boolean {
    const expected = this.#link.bytesPerSecond ? this.expectedSeconds : 0;
    return this.#now - this.#heardAt > Math.max(OVERDUE_SECONDS, OVERDUE_TIMES * expected);
  }

  #cut(): void {
    this.#link.cut();
    this.#trustsProgress = false;
  }

  /** Stops the youngest, which has the least to lose. */
  #stop(flights: Flight[]): Order {
    const { load } = flights.at(-1) as Flight;
    this.#flights.delete(load);
    return { stop: load };
  }
}

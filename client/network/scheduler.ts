// Decides which requests are in flight, and on which host: enough to fill the link, and no more than it makes safe in
// a few seconds. No I/O and no clock: times are given, in seconds.
import { CONNECTIONS } from "../../core/objects/parts";
import { FEW, Headroom } from "./headroom";
import { Hosts, type Probe } from "./hosts";
import { LinkEstimate, RISK_SECONDS, type Sample } from "./link-estimate";

/** With no answer for so many times the time expected, the link has changed. */
const OVERDUE_TIMES = 4;

/** A request to the bucket. */
export interface Load {
  /** The length of its file or part. A short call, such as Complete, has none. */
  bytes: number;
  isPart?: boolean;
  /** Whether it can be signed for any of the bucket's hosts. */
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
  /** Its part of the time since then, where each second is split between the files and parts in flight. */
  ownSeconds: number;
}

function bytesOf(flights: Flight[]): number {
  return flights.reduce((total, { bytes }) => total + bytes, 0);
}

/** Calls go first, then whole files, then parts. None takes a connection from another, which would waste its bytes. */
function rank({ bytes, isPart }: Load): number {
  if (bytes === 0) return 0;
  return isPart ? 2 : 1;
}

export class Scheduler {
  readonly link = new LinkEstimate();
  #headroom = new Headroom();
  #hosts: Hosts;
  #probe: Probe;
  #waiting: Load[] = [];
  #flights = new Map<Load, Flight>();
  #now = 0;
  /** When a file or part was last delivered, or else when they began to go. */
  #heardAt = 0;

  constructor(hosts: number, probe: Probe) {
    this.#hosts = new Hosts(hosts);
    this.#probe = probe;
  }

  /** How many connections there are. */
  get connections(): number {
    return CONNECTIONS * this.#hosts.open.length;
  }

  /** How many there will be if the probes are answered. Requests are made ready for these, so that none starts late. */
  get hopedConnections(): number {
    return CONNECTIONS * this.#hosts.hoped.length;
  }

  /** How long all that is in flight should take, or 0 if that is unknown. */
  get expectedSeconds(): number {
    return this.link.speed && bytesOf(this.#carrying()) / this.link.speed;
  }

  get overdueSeconds(): number {
    return OVERDUE_TIMES * Math.max(RISK_SECONDS, this.expectedSeconds);
  }

  add(load: Load, now: number): void {
    this.#advanceTo(now);
    this.#waiting.splice(this.#waiting.findLastIndex((other) => rank(other) <= rank(load)) + 1, 0, load);
    this.#dispatch();
  }

  progress(load: Load, bytes: number, now: number): void {
    this.#advanceTo(now);
    const sample = this.#sampleOf(load);
    if (sample?.bytes === bytes) this.link.sent(sample);
    this.#dispatch();
  }

  /** Removes a load, whether it is waiting or in flight. */
  end(load: Load, outcome: Outcome, now: number): void {
    this.#advanceTo(now);
    const flight = this.#flights.get(load);
    if (!flight) {
      this.#waiting = this.#waiting.filter((other) => other !== load);
    } else if (outcome && load.bytes > 0) {
      this.#hosts.ended(flight.host, outcome === "delivered", now);
      if (outcome === "delivered") this.#learnFrom(load);
      // A failure on an extra host may be that host's alone. A cut shows on the main one too.
      if (outcome === "cut" && flight.host === 0) this.#cut();
    }
    this.#flights.delete(load);
    this.#dispatch();
  }

  /** The files and parts in flight, oldest first. */
  #carrying(): Flight[] {
    return [...this.#flights.values()].filter(({ bytes }) => bytes > 0);
  }

  #advanceTo(now: number): void {
    const carrying = this.#carrying();
    for (const flight of carrying) flight.ownSeconds += (now - this.#now) / carrying.length;
    this.#now = now;
    if (carrying.length === 0) this.#heardAt = now;
  }

  #sampleOf(load: Load): Sample | undefined {
    const flight = this.#flights.get(load);
    if (!flight?.ownSeconds) return undefined;
    const seconds = this.#now - flight.startedAt;
    return { bytes: load.bytes, seconds, sharers: seconds / flight.ownSeconds };
  }

  #learnFrom(load: Load): void {
    this.#heardAt = this.#now;
    const sample = this.#sampleOf(load);
    if (!sample) return;
    this.link.delivered(sample);
    // A file that is far smaller than those around it slips through even a full link.
    const carrying = this.#carrying();
    if (2 * load.bytes >= bytesOf(carrying) / carrying.length) this.#headroom.delivered(sample);
  }

  #cut(): void {
    this.link.cut();
    this.#headroom.cut();
    this.#hosts.cut(this.#now);
  }

  #dispatch(): void {
    if (this.#now - this.#heardAt > this.overdueSeconds) this.#keepOnlyOldest();
    // More hosts are worth having only if one of them could be kept busy at once.
    const spare = this.#waiting[CONNECTIONS - 1] && this.#waiting.at(-1)?.anyHost ? this.#hosts.unused : [];
    if (this.#headroom.exceedsOneHost) for (const host of spare) this.#open(host);
    this.#startWaiting(spare.length > 0 && this.connections === CONNECTIONS && this.#headroom.lacksBaseline);
  }

  /** The others have less to lose, and the oldest then has the link to itself. */
  #keepOnlyOldest(): void {
    for (const load of [...this.#flights.keys()].filter(({ bytes }) => bytes > 0).slice(1)) {
      this.#cut();
      this.#flights.delete(load);
      load.stop();
    }
  }

  #open(host: number): void {
    this.#hosts.probing(host);
    this.#probe(host, (hasAnswered, now) => {
      this.#advanceTo(now);
      this.#hosts.probed(host, hasAnswered, now);
      this.#dispatch();
    });
  }

  /** With `onlyFew`, connections are left idle until a request has shown its pace in little company. */
  #startWaiting(onlyFew: boolean): void {
    for (let index = 0; index < this.#waiting.length; ) {
      const load = this.#waiting[index] as Load;
      const host = this.#hosts.open.find((it) => this.#hasFreeConnection(it));
      if (host === undefined || !this.#fits(load, onlyFew)) return;
      if (host > 0 && !load.anyHost) {
        index++;
        continue;
      }
      this.#waiting.splice(index, 1);
      this.#flights.set(load, { ...load, host, startedAt: this.#now, ownSeconds: 0 });
      load.start(host);
    }
  }

  #hasFreeConnection(host: number): boolean {
    return [...this.#flights.values()].filter((flight) => flight.host === host).length < CONNECTIONS;
  }

  #fits({ bytes, isPart }: Load, onlyFew: boolean): boolean {
    const carrying = this.#carrying();
    if (bytes === 0) return true;
    if (onlyFew && carrying.length >= FEW) return false;
    if (this.#headroom.admits(bytes, carrying.length)) return true;
    // A small file does not wait for a part, which on a slow link is far larger than the window.
    const rivals = carrying.filter((flight) => isPart || !flight.isPart);
    return bytes + bytesOf(rivals) <= this.link.window;
  }
}

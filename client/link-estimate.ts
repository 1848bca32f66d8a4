// What finished requests have shown of the link. No I/O and no clock: times are given, in seconds.
import { CONNECTIONS } from "../core/objects/parts";

/** How many seconds of the link may be in flight, and so be lost to a cut, a pause or a reload. */
const RISK_SECONDS = 3;
/** Assumed until something is measured. It lets a few small files, or one part, go first. */
const FIRST_GUESS_BYTES_PER_SECOND = 350_000;
/** A quicker request spends much of its time on round trips, so the link may be far faster than it shows. */
const TELLING_SECONDS = 1;
/** How many requests finish before more connections are first tried, and after a try that gained nothing. */
const FIRST_TRIAL_AFTER = 2;
const NEXT_TRIAL_AFTER = 16;

/** A request that S3 has answered. */
export interface Delivery {
  bytes: number;
  startedAt: number;
  endedAt: number;
  /** How many requests were in flight meanwhile, on average, itself included. */
  sharers: number;
}

/** More connections on trial, and how things stood before. */
interface Trial {
  startedAt: number;
  lanes: number;
  sharers: number;
  bytesPerSecond: number;
}

export class LinkEstimate {
  bytesPerSecond = FIRST_GUESS_BYTES_PER_SECOND;
  /** How many requests may be in flight whatever their size. Over one only where each connection has its own limit. */
  lanes = 1;
  /** The speed that those lanes were seen to give. */
  #lanesGave = 0;
  #trial?: Trial;
  #untilTrial = FIRST_TRIAL_AFTER;

  /** How many bytes may be in flight. */
  get windowBytes(): number {
    return this.bytesPerSecond * RISK_SECONDS;
  }

  /** Takes a sign that the link is no slower than this. */
  atLeast(bytesPerSecond: number): void {
    this.bytesPerSecond = Math.max(this.bytesPerSecond, bytesPerSecond);
  }

  delivered(delivery: Delivery): void {
    const seconds = Math.max(delivery.endedAt - delivery.startedAt, 0.001);
    // Connections share a link evenly, so each of the others moved as much.
    const speed = (delivery.bytes / seconds) * delivery.sharers;
    if (seconds < TELLING_SECONDS) {
      this.atLeast(speed);
    } else {
      this.bytesPerSecond = speed;
      this.#adjustLanes(delivery);
    }
  }

  /** After a cut nothing is assumed: one request goes at a time, until one gets through. */
  cut(): void {
    this.bytesPerSecond = 0;
    this.lanes = 1;
    this.#trial = undefined;
    this.#untilTrial = Math.max(this.#untilTrial, FIRST_TRIAL_AFTER);
  }

  /** One slow connection may mean a slow link, or a limit on each connection. Only trying more tells which. */
  #adjustLanes({ startedAt, endedAt, sharers }: Delivery): void {
    const trial = this.#trial;
    const { bytesPerSecond } = this;
    if (trial) {
      if (startedAt < trial.startedAt) return;
      this.#trial = undefined;
      // The added connections must bring at least half of what they would on a link with room.
      const worthwhile = (trial.bytesPerSecond * (1 + this.lanes / trial.sharers)) / 2;
      if (bytesPerSecond < worthwhile) {
        this.lanes = trial.lanes;
        return;
      }
      this.#lanesGave = bytesPerSecond;
      this.#untilTrial = 0;
    } else if (bytesPerSecond < this.#lanesGave / 2) {
      this.lanes = 1;
      this.#lanesGave = 0;
      this.#untilTrial = FIRST_TRIAL_AFTER;
    }

    this.#untilTrial--;
    if (this.#untilTrial > 0 || this.lanes === CONNECTIONS || Math.round(sharers) >= CONNECTIONS) return;
    this.#trial = { startedAt: endedAt, lanes: this.lanes, sharers, bytesPerSecond };
    this.lanes = Math.min(2 * Math.round(sharers), CONNECTIONS);
    this.#untilTrial = NEXT_TRIAL_AFTER;
  }
}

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

export class LinkEstimate {
  /** In bytes a second. */
  speed = FIRST_GUESS_BYTES_PER_SECOND;
  /** How many connections were seen to add speed, and how much they gave. */
  #provenLanes = 1;
  #provenSpeed = 0;
  /** More connections on trial: how many, from when, and the speed that would prove them. */
  #trial?: { lanes: number; startedAt: number; speed: number };
  #untilTrial = FIRST_TRIAL_AFTER;

  /** How many bytes may be in flight. */
  get window(): number {
    return this.speed * RISK_SECONDS;
  }

  /** How many requests may be in flight whatever their size. */
  get lanes(): number {
    return this.#trial?.lanes ?? this.#provenLanes;
  }

  /** Takes a sign that the link is no slower than this. */
  atLeast(speed: number): void {
    this.speed = Math.max(this.speed, speed);
  }

  /** `sharers` is how many requests were in flight meanwhile, on average, this one included. */
  delivered(bytes: number, startedAt: number, now: number, sharers: number): void {
    // Connections share a link evenly, so each of the others moved as much.
    const speed = (bytes / (now - startedAt)) * sharers;
    if (now - startedAt < TELLING_SECONDS) {
      this.atLeast(speed);
    } else {
      this.speed = speed;
      this.#adjustLanes(startedAt, now, sharers);
    }
  }

  /** After a cut nothing is assumed: one request goes at a time, until one gets through. */
  cut(): void {
    this.speed = 0;
    this.#forgetLanes();
  }

  #forgetLanes(): void {
    this.#provenLanes = 1;
    this.#provenSpeed = 0;
    this.#trial = undefined;
    this.#untilTrial = Math.max(this.#untilTrial, FIRST_TRIAL_AFTER);
  }

  /** One slow connection may mean a slow link, or a limit on each connection. Only trying more tells which. */
  #adjustLanes(startedAt: number, now: number, sharers: number): void {
    const trial = this.#trial;
    if (trial) {
      if (startedAt < trial.startedAt) return;
      this.#trial = undefined;
      if (this.speed < trial.speed) return;
      this.#provenLanes = trial.lanes;
      this.#provenSpeed = this.speed;
      this.#untilTrial = 0;
    }
    if (this.speed < this.#provenSpeed / 2) this.#forgetLanes();

    this.#untilTrial--;
    const lanes = Math.min(2 * Math.round(sharers), CONNECTIONS);
    if (this.#untilTrial > 0 || lanes <= Math.max(this.#provenLanes, Math.round(sharers))) return;
    // The added connections must bring at least half of what they would on a link with room.
    this.#trial = { lanes, startedAt: now, speed: (this.speed * (1 + lanes / sharers)) / 2 };
    this.#untilTrial = NEXT_TRIAL_AFTER;
  }
}

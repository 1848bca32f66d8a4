// What finished requests have shown of the link. No I/O and no clock: times are given, in seconds.
import { CONNECTIONS } from "../../core/objects/parts";

/** How many seconds of the link may be in flight, and so be lost to a cut, a pause or a reload. */
const RISK_SECONDS = 3;
/** Assumed until something is measured. It lets some small files, or one part, go first. */
const FIRST_GUESS_BYTES_PER_SECOND = 850_000;
/** A quicker request spends much of its time on round trips, so the link may be far faster than it shows. */
const TELLING_SECONDS = 1;
/** The link is then taken to be this many times as fast, until slower requests correct that. */
const UNTOLD_GAIN = 2;
/** Progress shows still less, since it is told late and most of the bytes are put down to buffers. */
const SENT_GAIN = 3;
/** How many requests finish before more connections are first tried, and after a try that gained nothing. */
const FIRST_TRIAL_AFTER = 2;
const NEXT_TRIAL_AFTER = 16;

export class LinkEstimate {
  /** In bytes a second. */
  speed = FIRST_GUESS_BYTES_PER_SECOND;
  /** How many bytes in flight were seen to add speed, and how much they gave. */
  #provenBytes = 0;
  #provenSpeed = 0;
  /** More connections on trial: with how many bytes, from when, and the speed that would prove them. */
  #trial?: { bytes: number; startedAt: number; speed: number };
  #untilTrial = FIRST_TRIAL_AFTER;

  /** How many bytes the link makes safe in a few seconds. */
  get window(): number {
    return this.speed * RISK_SECONDS;
  }

  /** How many bytes may be in flight. It is more than the window where each connection has a limit of its own. */
  get allowance(): number {
    return Math.max(this.window, this.#trial?.bytes ?? this.#provenBytes);
  }

  /** Takes the news that a request has left the page, which on a fast link comes long before its answer. */
  sent(unbufferedBytes: number, seconds: number): void {
    if (seconds > 0 && seconds < TELLING_SECONDS) this.#atLeast((unbufferedBytes / seconds) * SENT_GAIN);
  }

  /** `sharers` is how many requests were in flight meanwhile, on average, this one included. */
  delivered(bytes: number, startedAt: number, now: number, sharers: number): void {
    // Connections share a link evenly, so each of the others moved as much.
    const speed = (bytes / (now - startedAt)) * sharers;
    if (now - startedAt < TELLING_SECONDS) {
      this.#atLeast(speed * UNTOLD_GAIN);
    } else {
      this.speed = speed;
      this.#tryConnections(bytes, startedAt, now, sharers);
    }
  }

  /** After a cut nothing is assumed: one request goes at a time, until one gets through. */
  cut(): void {
    this.speed = 0;
    this.#forgetTrials();
  }

  #atLeast(speed: number): void {
    this.speed = Math.max(this.speed, speed);
  }

  #forgetTrials(): void {
    this.#provenBytes = 0;
    this.#provenSpeed = 0;
    this.#trial = undefined;
    this.#untilTrial = Math.max(this.#untilTrial, FIRST_TRIAL_AFTER);
  }

  /** One slow connection may mean a slow link, or a limit on each connection. Only trying more tells which. */
  #tryConnections(bytes: number, startedAt: number, now: number, sharers: number): void {
    const trial = this.#trial;
    if (trial) {
      if (startedAt < trial.startedAt) return;
      this.#trial = undefined;
      if (this.speed < trial.speed) return;
      this.#provenBytes = trial.bytes;
      this.#provenSpeed = this.speed;
      this.#untilTrial = 0;
    }
    if (this.speed < this.#provenSpeed / 2) this.#forgetTrials();

    this.#untilTrial--;
    const allowed = Math.floor(this.allowance / bytes) || 1;
    const connections = Math.min(2 * allowed, CONNECTIONS);
    if (this.#untilTrial > 0 || connections <= Math.max(allowed, sharers)) return;
    // The added connections must bring at least half of what they would on a link with room.
    this.#trial = { bytes: connections * bytes, startedAt: now, speed: (this.speed * (1 + connections / sharers)) / 2 };
    this.#untilTrial = NEXT_TRIAL_AFTER;
  }
}

// How fast the link is, and so how many bytes may be in flight. No I/O and no clock.

/** How many seconds of the link may be in flight, and so be lost to a cut, a pause or a reload. */
export const RISK_SECONDS = 3;
/** Assumed until something is measured. It lets some small files, or one part, go first. */
const FIRST_GUESS_BYTES_PER_SECOND = 850_000;
/** A quicker request spends much of its time on round trips, so the link may be far faster than it shows. */
const TELLING_SECONDS = 1;
/** The system's buffers may take this much of a request at any pace, so only progress beyond it tells of the link. */
const BUFFERED_BYTES = 4 * 1024 ** 2;
/** That leaves a fifth of a part, and its time includes a preflight. So the link is faster than it shows. */
const PROGRESS_GAIN = 3;

/** What one request has shown. */
export interface Sample {
  bytes: number;
  seconds: number;
  /** How many requests were in flight meanwhile, on average, this one included. */
  sharers: number;
}

/** In bytes a second, on its own connection. */
export function paceOf({ bytes, seconds }: Sample): number {
  return bytes / seconds;
}

/** Connections share a link evenly, so each of the others moved as much. */
function speedOf(sample: Sample): number {
  return paceOf(sample) * sample.sharers;
}

export function isTelling({ seconds }: Sample): boolean {
  return seconds >= TELLING_SECONDS;
}

export class LinkEstimate {
  /** In bytes a second. */
  speed = FIRST_GUESS_BYTES_PER_SECOND;
  /** Progress is a rough guide, and serves only until a large request has ended. */
  #trustsProgress = true;

  /** How many bytes the link makes safe in a few seconds. */
  get window(): number {
    return this.speed * RISK_SECONDS;
  }

  /** Takes the news that a request has left the page, which on a fast link comes long before its answer. */
  sent(sample: Sample): void {
    const speed = speedOf({ ...sample, bytes: sample.bytes - BUFFERED_BYTES }) * PROGRESS_GAIN;
    if (this.#trustsProgress && !isTelling(sample)) this.speed = Math.max(this.speed, speed);
  }

  delivered(sample: Sample): void {
    const endsGuess = this.#trustsProgress && sample.bytes > BUFFERED_BYTES;
    if (endsGuess) this.#trustsProgress = false;
    const shown = speedOf(sample) * (isTelling(sample) ? 1 : 2);
    // A request that took less than the window's time may have had the link to spare.
    this.speed = endsGuess || sample.seconds >= RISK_SECONDS ? shown : Math.max(shown, this.speed);
  }

  /** After a cut nothing is assumed: one request goes at a time, until one gets through. */
  cut(): void {
    this.speed = 0;
    this.#trustsProgress = false;
  }
}

import type { Progress, UploadState } from "./types";

const SPEED_WINDOW_MS = 5000;
/** A request's first bytes only fill the system's buffers, so over a shorter time they show many times the real speed. */
const SHORTEST_WINDOW_MS = 1000;
/** WebKit tells of progress thousands of times a second. */
const REPORT_EVERY_MS = 200;
const ENDED: UploadState[] = ["done", "failed", "cancelled"];

/** One upload's state and progress. */
export class Meter {
  state: UploadState = "uploading";
  // A part that is sent again goes back to 0. The sum falls with it, and `loaded` waits for it to catch up.
  #positions: number[] = [];
  #sum = 0;
  #loaded = 0;
  #sent = 0;
  #samples: { time: number; sent: number }[] = [];
  #quiet?: ReturnType<typeof setTimeout>;
  #hasNews = false;
  readonly #total: number;
  readonly #onProgress?: (progress: Progress) => void;

  constructor(total: number, onProgress?: (progress: Progress) => void) {
    this.#total = total;
    this.#onProgress = onProgress;
  }

  /** Changes the state, unless the upload has ended. */
  enter(state: UploadState): void {
    if (state === this.state || ENDED.includes(this.state)) return;
    this.state = state;
    this.#samples = [];
    this.#report();
  }

  /** Notes how far a part has come. Bytes found in S3 count as loaded, but not towards the speed. */
  advance(part: number, bytes: number, found?: boolean): void {
    if (bytes > 0 && this.state === "offline") this.enter("uploading");
    const gain = bytes - (this.#positions[part] ?? 0);
    this.#positions[part] = bytes;
    this.#sum += gain;
    this.#loaded = Math.max(this.#loaded, this.#sum);
    if (gain > 0 && !found) this.#sent += gain;
    this.#hasNews = true;
    if (!this.#quiet) this.#report();
  }

  /** Forgets every part's position, since the file may be cut up anew. */
  recount(): void {
    this.#positions = [];
    this.#sum = 0;
  }

  #speed(): number {
    const now = performance.now();
    const samples = this.#samples;
    const sent = this.#sent;
    samples.push({ time: now, sent });
    while ((samples[1]?.time ?? now) < now - SPEED_WINDOW_MS) samples.shift();
    const [oldest = { time: now, sent }] = samples;
    return ((sent - oldest.sent) * 1000) / Math.max(now - oldest.time, SHORTEST_WINDOW_MS);
  }

  #report(): void {
    const loaded = this.#loaded;
    const total = this.#total;
    const onProgress = this.#onProgress;
    const { state } = this;
    const bytesPerSecond = this.#speed();
    const secondsLeft = bytesPerSecond ? (total - this.#sum) / bytesPerSecond : undefined;
    // Apart from our own stack, so that a listener that throws cannot fail the upload.
    queueMicrotask(() => onProgress?.({ state, loaded, total, bytesPerSecond, secondsLeft }));

    this.#hasNews = false;
    clearTimeout(this.#quiet);
    if (ENDED.includes(state)) return;
    this.#quiet = setTimeout(() => {
      this.#quiet = undefined;
      if (this.#hasNews) this.#report();
    }, REPORT_EVERY_MS);
  }
}

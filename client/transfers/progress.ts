import type { Progress, UploadState } from "../types";

const SPEED_WINDOW_MS = 5000;
/** A request's first bytes only fill the system's buffers, so over a shorter time they show many times the real speed. */
const SHORTEST_WINDOW_MS = 1000;
/** WebKit tells of progress thousands of times a second. */
const REPORT_EVERY_MS = 200;
const ENDED: UploadState[] = ["done", "failed", "cancelled"];

export interface ProgressTracker {
  state: UploadState;
  /** Changes the state, unless the upload has ended. */
  enter(state: UploadState): void;
  /** Notes how far a part has come. Bytes found in S3 count as loaded, but not towards the speed. */
  advance(part: number, bytes: number, found?: boolean): void;
  /** Forgets every part's position, since the file may be cut up anew. */
  recount(): void;
}

export function createProgressTracker(total: number, onProgress?: (progress: Progress) => void): ProgressTracker {
  // A part that is sent again goes back to 0. The sum falls with it, and `loaded` waits for it to catch up.
  let positions: number[] = [];
  let sum = 0;
  let loaded = 0;
  let sent = 0;
  let samples: [time: number, sent: number][] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  let standstill: ReturnType<typeof setTimeout> | undefined;

  function tell(bytesPerSecond: number): void {
    const secondsLeft = bytesPerSecond ? (total - sum) / bytesPerSecond : undefined;
    const progress = { state: tracker.state, loaded, total, bytesPerSecond, secondsLeft };
    // Apart from our own stack, so that a listener that throws cannot fail the upload.
    queueMicrotask(() => onProgress?.(progress));
    clearTimeout(standstill);
    // A link that has gone silent sends no event that would bring the speed down.
    if (bytesPerSecond) standstill = setTimeout(() => tell(0), SPEED_WINDOW_MS);
  }

  function report(): void {
    clearTimeout(timer);
    timer = undefined;
    const now = performance.now();
    samples.push([now, sent]);
    while ((samples[1]?.[0] ?? now) < now - SPEED_WINDOW_MS) samples.shift();
    const [since, sentThen] = samples[0] as [number, number];
    tell(((sent - sentThen) * 1000) / Math.max(now - since, SHORTEST_WINDOW_MS));
  }

  const tracker: ProgressTracker = {
    state: "uploading",
    enter(state) {
      if (state === tracker.state || ENDED.includes(tracker.state)) return;
      if (state === "offline" && tracker.state === "paused") return;
      tracker.state = state;
      if (state === "done") loaded = total;
      samples = [];
      report();
    },
    advance(part, bytes, found) {
      if (ENDED.includes(tracker.state)) return;
      if (bytes > 0 && tracker.state === "offline") tracker.enter("uploading");
      if (samples.length === 0) report();
      const gain = bytes - (positions[part] ?? 0);
      positions[part] = bytes;
      sum += gain;
      loaded = Math.max(loaded, sum);
      if (gain > 0 && !found) sent += gain;
      timer ??= setTimeout(report, REPORT_EVERY_MS);
    },
    recount() {
      positions = [];
      sum = 0;
    },
  };
  return tracker;
}

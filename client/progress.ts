import type { Progress, UploadState } from "./types";

const SPEED_WINDOW_MS = 5000;

export interface Meter {
  state: UploadState;
  /** Changes the state, unless the upload has ended. */
  enter(state: UploadState): void;
  /** Notes how far a part has come. Bytes found in S3 count as loaded, but not towards the speed. */
  advance(part: number, bytes: number, found?: boolean): void;
}

export function createMeter(total: number, onProgress?: (progress: Progress) => void): Meter {
  // Each part's furthest point, so that a part sent again never takes the total back.
  const furthest: number[] = [];
  let samples: [time: number, sent: number][] = [];
  let loaded = 0;
  let sent = 0;

  function report(): void {
    const now = performance.now();
    samples.push([now, sent]);
    while ((samples[1]?.[0] ?? now) < now - SPEED_WINDOW_MS) samples.shift();
    const [since, sentThen] = samples[0] as [number, number];
    const bytesPerSecond = now > since ? ((sent - sentThen) * 1000) / (now - since) : 0;
    const secondsLeft = bytesPerSecond ? (total - loaded) / bytesPerSecond : undefined;
    const progress = { state: meter.state, loaded, total, bytesPerSecond, secondsLeft };
    // Apart from our own stack, so that a listener that throws cannot fail the upload.
    queueMicrotask(() => onProgress?.(progress));
  }

  const meter: Meter = {
    state: "uploading",
    enter(state) {
      if (state === meter.state || /done|failed|cancelled/.test(meter.state)) return;
      meter.state = state;
      samples = [];
      report();
    },
    advance(part, bytes, found) {
      if (meter.state === "offline") meter.enter("uploading");
      const gain = Math.max(0, Math.min(total - loaded, Math.floor(bytes) - (furthest[part] ?? 0)));
      furthest[part] = (furthest[part] ?? 0) + gain;
      loaded += gain;
      if (!found) sent += gain;
      report();
    },
  };
  return meter;
}

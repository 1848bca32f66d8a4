import type { UploadError } from "./errors";

const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 15_000;
/** Enough to tell a CORS rule from a connection that happened to be cut. */
const CORS_RETRIES = 3;

/** Waits, but no longer than until the signal aborts or the network returns. */
async function backOff(tries: number, signal?: AbortSignal): Promise<void> {
  const waiting = new AbortController();
  const listening = { signal: waiting.signal };
  await new Promise((wake) => {
    setTimeout(wake, (Math.min(FIRST_DELAY_MS * 2 ** tries, LONGEST_DELAY_MS) * (1 + Math.random())) / 2);
    addEventListener("online", wake, listening);
    signal?.addEventListener("abort", wake, listening);
  });
  waiting.abort();
}

/** Tries a task until it succeeds or fails for good. With `onOffline`, tries made while offline do not count. */
export async function retry<T>(
  task: (failures: number) => Promise<T>,
  retries: number,
  signal?: AbortSignal,
  onOffline?: () => void,
): Promise<T> {
  for (let tries = 0, failures = 0; ; tries++) {
    signal?.throwIfAborted();
    try {
      return await task(failures);
    } catch (caught) {
      const error = caught as UploadError;
      signal?.throwIfAborted();
      if (error.offline && onOffline) onOffline();
      else if (!error.transient || ++failures > (error.code === "Cors" ? CORS_RETRIES : retries)) throw error;
    }
    await backOff(tries, signal);
  }
}

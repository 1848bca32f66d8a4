import { within } from "../abort";
import type { UploadError, UploadErrorCode } from "../errors";

const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 15_000;
/** These are most often a wrong setting, and a few tries tell that from a passing fault. */
const SELDOM_PASSING: UploadErrorCode[] = ["Cors", "SignInRefused"];
export const FEW_RETRIES = 3;

let chunksStored = 0;

/** Notes that S3 has stored a part or a small file, which shows that the link works. */
export function countStored(): void {
  chunksStored++;
}

/** Waits, but no longer than until the signal aborts or the network returns. */
async function backOff(ms: number, signal?: AbortSignal): Promise<void> {
  const waiting = new AbortController();
  const online = new Promise((wake) => globalThis.addEventListener?.("online", wake, { signal: waiting.signal }));
  await within(ms, signal, online);
  waiting.abort();
}

/** Tries a task until it succeeds or fails for good. With `onOffline`, tries made while offline do not count. */
export async function retry<T>(
  task: (failures: number) => Promise<T>,
  retries: number,
  signal?: AbortSignal,
  onOffline?: () => void,
): Promise<T> {
  let failures = 0;
  let storedBefore = chunksStored;
  for (let tries = 0; ; tries++) {
    signal?.throwIfAborted();
    const startedAt = performance.now();
    try {
      return await task(failures);
    } catch (caught) {
      const error = caught as UploadError;
      if (!error.transient) throw error;
      signal?.throwIfAborted();
      // On a link that drops often, the same part can be the one that is cut each time, while the others get through.
      // Its wait starts short again too, since just after a cut it has the best chance.
      if (error.code === "Network" && chunksStored > storedBefore) [failures, tries] = [0, 0];
      storedBefore = chunksStored;
      if (error.offline && onOffline) {
        onOffline();
      } else {
        failures++;
        const allowed = SELDOM_PASSING.includes(error.code) ? FEW_RETRIES : retries;
        if (failures > allowed) throw error;
      }
      const delay = (Math.min(FIRST_DELAY_MS * 2 ** tries, LONGEST_DELAY_MS) * (1 + Math.random())) / 2;
      // A try that was cut has waited already, and the link may stay up only just long enough for the next.
      const waited = error.code === "Network" ? performance.now() - startedAt : 0;
      await backOff(delay - waited, signal);
    }
  }
}

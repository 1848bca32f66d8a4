// A request that carries a whole file cannot be called back once its last byte has left the page. Aborting it then
// only loses the answer, while the system goes on sending what it has buffered, and S3 stores the file.
import { onAbort } from "../abort";
import type { UploadError } from "../errors";
import { type HttpAnswer, isRelayed } from "../network/transport";

/** Progress is told late, so the last byte may have left when this many more of its steps would reach it. */
const STEPS_AHEAD = 4;
/** How long to wait for progress that shows whether it has. */
const NEXT_STEP_MS = 1000;
/** How long to wait for the answer once it has: this long, and the time that a poor link needs for the file. */
const ANSWER_MS = 5000;
const POOR_BYTES_PER_MS = 100;

/** Node and Capacitor's bridge never tell of progress, so there its absence proves nothing. */
let hasSeenProgress = false;

function showsProgress(): boolean {
  return hasSeenProgress && !isRelayed();
}

/** Whether the error is S3's own word that it did not store the file. */
function isRefusedByS3({ status = 0, reason }: UploadError): boolean {
  return reason ? reason !== "InternalError" : status > 0 && status < 500;
}

/** Follows every try at one file, and knows whether any may have stored it. */
export class LastByteGuard {
  /** Whether a try that may have stored the file has ended without an answer from S3. */
  hasLostAnswer = false;
  /** Whether a try was aborted near its end, though progress showed bytes still to go. S3 is unlikely to have it. */
  wasStoppedLate = false;
  #isNearEnd = false;

  constructor(private readonly size: number) {}

  /** Whether S3 may get the file, or have it, were the upload to stop now. */
  get mayBeStored(): boolean {
    return this.hasLostAnswer || this.wasStoppedLate || this.#isNearEnd;
  }

  /** Runs one try. `stop` aborts it at once if that keeps the file out of S3, and otherwise waits for its answer. */
  async run(
    stop: AbortSignal,
    send: (signal: AbortSignal, onProgress: (bytes: number) => void) => Promise<HttpAnswer>,
  ): Promise<HttpAnswer> {
    stop.throwIfAborted();
    const controller = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let sent: number | undefined;
    this.#isNearEnd = true;

    const isPartWay = (): boolean => (sent === undefined ? showsProgress() : sent < this.size);
    const stopWhenSafe = (): void => {
      clearTimeout(timer);
      const waitMs = isPartWay() ? NEXT_STEP_MS : ANSWER_MS + this.size / POOR_BYTES_PER_MS;
      if (this.#isNearEnd) timer = setTimeout(() => controller.abort(), waitMs);
      else controller.abort();
    };
    const stopListening = onAbort(stop, stopWhenSafe);

    try {
      const answer = await send(controller.signal, (bytes) => {
        hasSeenProgress = true;
        if (controller.signal.aborted) return;
        this.#isNearEnd = bytes + STEPS_AHEAD * (bytes - (sent ?? 0)) >= this.size;
        sent = bytes;
        if (stop.aborted) stopWhenSafe();
      });
      this.#isNearEnd = true;
      return answer;
    } catch (caught) {
      const error = caught as UploadError;
      const isBlocked = error.code === "InvalidConfig";
      const neverConnected =
        sent === undefined && error.offline && (showsProgress() || globalThis.navigator?.onLine === false);
      if (this.#isNearEnd && !(isBlocked || neverConnected || isRefusedByS3(error))) {
        if (controller.signal.aborted && isPartWay()) this.wasStoppedLate = true;
        else this.hasLostAnswer = true;
      }
      this.#isNearEnd = false;
      throw error;
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }
}

import { xmlText } from "../../core/objects/s3-text";
import { hasFailed } from "../../core/s3/answers";
import { onAbort } from "../abort";
import { refusal } from "./answers";
import { diagnose, noteReached, watchPolicy } from "./diagnosis";
import { exchange, type HttpAnswer, type HttpRequest, isRelayed } from "./transport";

/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** Where no progress can be seen, a request gets `stallSeconds` more for each so many bytes. */
const UNSEEN_BYTES = 1_000_000;
/** A request that waits for the app's own code gets so many times `stallSeconds`. */
const SLOW_TIMES = 10;

let hasSeenProgress = false;
let clockOffset = 0;

/** AWS refuses a signature made more than 15 minutes from its own time, and a device's clock can be days out. */
export function serverNow(): number {
  return Date.now() + clockOffset;
}

/** Takes the server's time, unless it is NaN. */
export function setClock(time: number): void {
  if (time) clockOffset = time - Date.now();
}

/**
 * One try at a request, which ends once nothing has moved for `stallSeconds`. It rejects with an `UploadError` unless
 * the answer's status is a success. A request that carries a file or a part gives its `size`, and hears of its progress.
 */
export async function send(
  request: HttpRequest,
  stallSeconds: number,
  signal?: AbortSignal,
  size = 0,
  onProgress?: (bytes: number) => void,
): Promise<HttpAnswer> {
  signal?.throwIfAborted();
  const { method } = request;
  const url = new URL(request.url, globalThis.location?.href);
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let hasSentBytes = false;

  function watchForStall(times = 1): void {
    clearTimeout(timer);
    timer = setTimeout(() => controller.abort(), Math.min(times * stallSeconds * 1000, LONGEST_TIMER_MS));
  }

  function onSent(fraction: number): void {
    if (!fraction) return;
    hasSentBytes = true;
    hasSeenProgress ||= fraction < 1;
    noteReached(url);
    watchForStall();
    onProgress?.(Math.floor(fraction * size));
  }

  // Node shows no progress either.
  const unseenBytes = hasSeenProgress && !isRelayed() ? 0 : size;
  watchForStall(request.slow ? SLOW_TIMES : 1 + unseenBytes / UNSEEN_BYTES);
  const stopListening = onAbort(signal, () => controller.abort());
  const watching = new AbortController();
  const isBlockedByPolicy = watchPolicy(url, watching.signal);
  try {
    const whole = { ...request, url: url.href };
    const answer = await exchange(whole, controller.signal, () => watchForStall(), onProgress && onSent);
    clearTimeout(timer);
    if (!answer) {
      signal?.throwIfAborted();
      throw await diagnose({ url, method, gotThrough: hasSentBytes || controller.signal.aborted, isBlockedByPolicy });
    }
    noteReached(url, method);
    setClock(Date.parse(xmlText(answer.text, "ServerTime") || `${answer.header("date")}`));
    if (hasFailed(answer)) throw refusal(url.host, request, answer);
    return answer;
  } finally {
    clearTimeout(timer);
    stopListening();
    watching.abort();
  }
}

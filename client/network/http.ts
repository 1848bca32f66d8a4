import { xmlText } from "../../core/objects/s3-text";
import { onAbort } from "../abort";
import { UploadError } from "../errors";
import { isRefusal, refusal } from "./answers";
import type { HttpAnswer, HttpRequest } from "./transport";
import { exchange, isOffline } from "./transport";

const PROBE_MS = 5000;
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** Where no progress can be seen, a request gets `stallSeconds` more for each so many bytes. */
const UNSEEN_BYTES = 1_000_000;

/** The origins, and the methods at each, that have given a readable answer. */
const answered = new Set<string>();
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

/** A browser reports CORS, a cut and no network alike. A request that needs no CORS tells them apart. */
async function diagnose({ origin }: URL, method: string, gotThrough: boolean): Promise<UploadError> {
  const probe: RequestInit = {
    method: "HEAD",
    mode: "no-cors",
    cache: "no-store",
    signal: AbortSignal.timeout(PROBE_MS),
  };
  const reachable = await fetch(`${origin}/dropbucket-probe`, probe).catch(() => false);
  const page = globalThis.location?.origin;
  if (page && reachable && !gotThrough && !answered.has(method + origin)) {
    const message = `${origin} is up, but CORS blocks a ${method} from this page. Add "${page}" to origins, or look for a script that adds headers.`;
    return new UploadError("Cors", message, { transient: true });
  }
  const offline = !reachable && (answered.has(origin) || isOffline());
  const message = `No answer from ${origin}. Check the network and connect-src.`;
  return new UploadError("Network", message, { transient: true, offline });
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
  const url = new URL(request.url, globalThis.location?.href);
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let gotThrough = false;

  function watchForStall(seconds = stallSeconds): void {
    clearTimeout(timer);
    timer = setTimeout(() => controller.abort(), Math.min(seconds * 1000, LONGEST_TIMER_MS));
  }

  function onSent(fraction: number): void {
    if (!fraction) return;
    gotThrough = true;
    hasSeenProgress ||= fraction < 1;
    watchForStall();
    onProgress?.(Math.floor(fraction * size));
  }

  // A request that a service worker relays shows no progress, and nor does any in Node.
  const showsProgress = hasSeenProgress && !globalThis.navigator?.serviceWorker?.controller;
  watchForStall(showsProgress ? stallSeconds : stallSeconds * (1 + size / UNSEEN_BYTES));
  const stopListening = onAbort(signal, () => controller.abort());
  const sending = exchange(
    { ...request, url: url.href },
    controller.signal,
    () => watchForStall(),
    onProgress && onSent,
  );
  const answer = await sending.finally(() => {
    clearTimeout(timer);
    stopListening();
  });
  if (!answer) {
    signal?.throwIfAborted();
    throw await diagnose(url, request.method, gotThrough || controller.signal.aborted);
  }
  answered.add(url.origin).add(request.method + url.origin);
  setClock(Date.parse(xmlText(answer.text, "ServerTime") || `${answer.header("date")}`));
  if (isRefusal(answer)) throw refusal(url.host, request, answer);
  return answer;
}

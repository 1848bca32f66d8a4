import { xmlText } from "../core/objects/s3-text";
import { onAbort } from "./abort";
import type { HttpAnswer, HttpRequest } from "./authoriser";
import { setClock } from "./clock";
import { UploadError } from "./errors";
import { isRefusal, refusal } from "./refusal";
import { exchange, isOffline } from "./transport";

const PROBE_MS = 5000;
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** Where no progress can be seen, a request gets `stallSeconds` more for each so many bytes. */
const UNSEEN_BYTES = 1_000_000;

/** The origins, and the methods at each, that have given a readable answer. */
const answered = new Set<string>();
let hasSeenProgress = false;

/** The file or part that a request carries. */
export interface Cargo {
  bytes: number;
  onProgress(fraction: number): void;
}

/** A request that a service worker relays shows no progress, and nor does any in Node. */
function showsProgress(): boolean {
  return hasSeenProgress && !globalThis.navigator?.serviceWorker?.controller;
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
    const message =
      `${origin} is up, but CORS blocks a ${method} from this page. Add "${page}" to origins. ` +
      "If it is there, a tracing script or an extension has added headers that the CORS rule does not allow.";
    return new UploadError("Cors", message, { transient: true });
  }
  const offline = !reachable && (answered.has(origin) || isOffline());
  const message = `No answer from ${origin}. Check the network, and the page's Content-Security-Policy.`;
  return new UploadError("Network", message, { transient: true, offline });
}

/** Sends a request, and ends it once nothing has moved for `stallSeconds`. */
async function watch(
  request: HttpRequest,
  stallSeconds: number,
  signal?: AbortSignal,
  cargo?: Cargo,
): Promise<{ answer?: HttpAnswer; gotThrough: boolean }> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let gotThrough = false;

  function onStall(): void {
    gotThrough = true;
    controller.abort();
  }

  function allow(seconds: number): void {
    clearTimeout(timer);
    timer = setTimeout(onStall, Math.min(seconds * 1000, LONGEST_TIMER_MS));
  }

  function onSent(fraction: number): void {
    if (fraction === 0) return;
    gotThrough = true;
    hasSeenProgress ||= fraction < 1;
    allow(stallSeconds);
    cargo?.onProgress(fraction);
  }

  const stopListening = onAbort(signal, () => controller.abort());
  allow(cargo && !showsProgress() ? stallSeconds * (1 + cargo.bytes / UNSEEN_BYTES) : stallSeconds);
  try {
    const onReceived = (): void => allow(stallSeconds);
    const answer = await exchange(request, { signal: controller.signal, onReceived, onSent: cargo && onSent });
    return { answer, gotThrough };
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}

/** One try at a request. It rejects with an `UploadError` unless the answer's status is a success. */
export async function send(
  request: HttpRequest,
  stallSeconds: number,
  signal?: AbortSignal,
  cargo?: Cargo,
): Promise<HttpAnswer> {
  signal?.throwIfAborted();
  const url = new URL(request.url, globalThis.location?.href);
  const { answer, gotThrough } = await watch({ ...request, url: url.href }, stallSeconds, signal, cargo);
  if (!answer) {
    signal?.throwIfAborted();
    throw await diagnose(url, request.method, gotThrough);
  }
  answered.add(url.origin).add(request.method + url.origin);
  setClock(Date.parse(xmlText(answer.text, "ServerTime") || `${answer.header("date")}`));
  if (isRefusal(answer)) throw refusal(url.host, request, answer);
  return answer;
}

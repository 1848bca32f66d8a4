import { xmlText } from "../core/objects/s3-text";
import { onAbort } from "./abort";
import type { HttpAnswer, HttpRequest } from "./authoriser";
import { setClock } from "./clock";
import { UploadError } from "./errors";
import { refusal } from "./refusal";

const PROBE_MS = 5000;

/** The origins, and the methods at each, that have given a readable answer. */
const answered = new Set<string>();

/** A browser reports CORS, a cut and no network alike. A request that needs no CORS tells them apart. */
async function diagnose({ origin }: URL, method: string, gotThrough: boolean): Promise<UploadError> {
  const probe: RequestInit = {
    method: "HEAD",
    mode: "no-cors",
    cache: "no-store",
    signal: AbortSignal.timeout(PROBE_MS),
  };
  const reachable = await fetch(`${origin}/dropbucket-probe`, probe).catch(() => false);
  if (reachable && !gotThrough && !answered.has(method + origin)) {
    const message = `${origin} is up, but CORS blocks a ${method} from this page. Add "${location.origin}" to origins.`;
    return new UploadError("Cors", message, { transient: true });
  }
  const offline = !reachable && (answered.has(origin) || !navigator.onLine);
  const message = `No answer from ${origin}. Check the network, and the page's Content-Security-Policy.`;
  return new UploadError("Network", message, { transient: true, offline });
}

/** One try at a request. It uses XMLHttpRequest, since fetch tells nothing of an upload's progress. */
export async function send(
  request: HttpRequest,
  stallSeconds: number,
  signal?: AbortSignal,
  onProgress?: (fraction: number) => void,
): Promise<HttpAnswer> {
  signal?.throwIfAborted();
  const { method, headers = {} } = request;
  const url = new URL(request.url, location.href);
  const xhr = new XMLHttpRequest();
  const abort = (): void => xhr.abort();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let gotThrough = false;

  function watchForStall(): void {
    clearTimeout(timer);
    timer = setTimeout(() => {
      gotThrough = true;
      abort();
    }, stallSeconds * 1000);
  }

  xhr.open(method, url);
  xhr.withCredentials = !!request.withCredentials;
  for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
  xhr.onprogress = watchForStall;
  // A listener here forces a preflight, so requests without a file have none.
  if (onProgress) {
    xhr.upload.onprogress = ({ loaded, total }): void => {
      gotThrough ||= loaded > 0;
      watchForStall();
      onProgress(loaded / total || 0);
    };
  }
  const stopListening = onAbort(signal, abort);
  watchForStall();
  await new Promise((resolve) => {
    xhr.onloadend = resolve;
    xhr.send(request.body);
  });
  clearTimeout(timer);
  stopListening();

  const { status, responseText: text } = xhr;
  if (!status) {
    signal?.throwIfAborted();
    throw await diagnose(url, method, gotThrough);
  }
  answered.add(url.origin).add(method + url.origin);
  // Asking for a hidden header by name would log an error in the console.
  const exposed = xhr.getAllResponseHeaders();
  const header = (name: string): string | null => new RegExp(`^${name}: (.*)`, "im").exec(exposed)?.[1] ?? null;
  const answer = { status, text, header };
  setClock(Date.parse(xmlText(text, "ServerTime") || `${header("date")}`));
  // Complete can answer 200 and then fail.
  if (status < 300 && !/^\s*(<\?.*?>\s*)?<Error\b/.test(text)) return answer;
  const plain = refusal(url.host, answer);
  const error = request.explain?.(plain, answer) ?? plain;
  // After a conflict, a PUT may be sent again, but a multipart upload must start over.
  const transient = error.transient || status > 499 || /408|429|409PUT/.test(status + method);
  throw Object.assign(error, { status, transient });
}

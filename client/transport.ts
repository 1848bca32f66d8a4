// One request and its answer, by whichever means the runtime has.
import { onAbort } from "./abort";
import type { HttpAnswer, HttpRequest } from "./authoriser";

export interface Watcher {
  signal: AbortSignal;
  /** Called as the answer arrives. */
  onReceived(): void;
  /** Called with the share of the body that has gone, where the runtime tells. */
  onSent?(fraction: number): void;
}

function byXhr(request: HttpRequest, { signal, onReceived, onSent }: Watcher): Promise<HttpAnswer | undefined> {
  const xhr = new XMLHttpRequest();
  xhr.open(request.method, request.url);
  xhr.withCredentials = Boolean(request.withCredentials);
  for (const [name, value] of Object.entries(request.headers ?? {})) xhr.setRequestHeader(name, value);
  xhr.onprogress = onReceived;
  // A listener here forces a preflight, so requests without a file have none.
  if (onSent) xhr.upload.onprogress = ({ loaded, total }): void => onSent(loaded / total || 0);
  onAbort(signal, () => xhr.abort());
  return new Promise((resolve) => {
    xhr.onloadend = (): void => {
      // Asking for a hidden header by name would log an error in the console.
      const exposed = xhr.getAllResponseHeaders();
      const header = (name: string): string | null => new RegExp(`^${name}: (.*)`, "im").exec(exposed)?.[1] ?? null;
      resolve(xhr.status ? { status: xhr.status, text: xhr.responseText, header } : undefined);
    };
    xhr.send(request.body);
  });
}

async function byFetch(request: HttpRequest, { signal }: Watcher): Promise<HttpAnswer | undefined> {
  const { url, method, headers, body, withCredentials } = request;
  const prepared = { method, headers, body, signal, credentials: withCredentials ? "include" : "same-origin" } as const;
  try {
    const response = await fetch(url, prepared);
    return { status: response.status, text: await response.text(), header: (name) => response.headers.get(name) };
  } catch {
    return undefined;
  }
}

/** Gives nothing if no answer could be read, or if the signal aborted. */
export function exchange(request: HttpRequest, watcher: Watcher): Promise<HttpAnswer | undefined> {
  // Only XMLHttpRequest tells of an upload's progress, but Node has none.
  return typeof XMLHttpRequest === "undefined" ? byFetch(request, watcher) : byXhr(request, watcher);
}

/** Whether the browser knows that it has no network. */
export function isOffline(): boolean {
  return globalThis.navigator?.onLine === false;
}

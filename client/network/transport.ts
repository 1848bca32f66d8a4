// One request and its answer, by whichever means the runtime has.
import { onAbort } from "../abort";
import type { UploadError } from "../errors";

/** One try at a request. It rejects with an `UploadError` unless the answer is a success. */
export type Send = (request: HttpRequest) => Promise<HttpAnswer>;

export interface HttpRequest {
  method: string;
  url: string;
  headers?: Record<string, string>;
  body?: XMLHttpRequestBodyInit;
  /** Makes a file's request a form POST of these fields, with the file last. */
  fields?: Record<string, string>;
  /** Gives the same request for the bucket's URL on another host. Absent if it must go to the main one. */
  at?(bucketUrl: string): Promise<HttpRequest>;
  /** Sends cookies to another origin. */
  withCredentials?: boolean;
  /** Whether the answer waits for the app's own code, and so may be long in coming. */
  slow?: boolean;
  /** Sees the error made of a refusal, and may return a better one. 408, 429 and 5xx stay transient. */
  explain?(error: UploadError, answer: HttpAnswer): UploadError | undefined;
}

export interface HttpAnswer {
  status: number;
  text: string;
  header(name: string): string | null;
}

async function byFetch(request: HttpRequest, signal: AbortSignal): Promise<HttpAnswer> {
  const response = await fetch(request.url, { ...request, signal });
  return { status: response.status, text: await response.text(), header: (name) => response.headers.get(name) };
}

/**
 * Gives nothing if no answer could be read, or if the signal aborted. `onReceived` is called as the answer arrives,
 * and `onSent` with the share of the body that has gone.
 */
export function exchange(
  request: HttpRequest,
  signal: AbortSignal,
  onReceived: () => void,
  onSent?: (fraction: number) => void,
): Promise<HttpAnswer | undefined> {
  // Only XMLHttpRequest tells of an upload's progress, but Node has none.
  if (!globalThis.XMLHttpRequest) return byFetch(request, signal).catch(() => undefined);
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest();
    xhr.open(request.method, request.url);
    xhr.withCredentials = Boolean(request.withCredentials);
    for (const [name, value] of Object.entries(request.headers ?? {})) xhr.setRequestHeader(name, value);
    xhr.onprogress = onReceived;
    // A listener here forces a preflight, so requests without a file have none.
    if (onSent) xhr.upload.onprogress = ({ loaded, total }): void => onSent(loaded / total);
    xhr.onloadend = (): void => {
      // Asking for a hidden header by name would log an error in the console.
      const exposed = xhr.getAllResponseHeaders();
      const header = (name: string): string | null => new RegExp(`^${name}: (.*)`, "im").exec(exposed)?.[1] ?? null;
      resolve(xhr.status ? { status: xhr.status, text: xhr.responseText, header } : undefined);
    };
    xhr.send(request.body);
    onAbort(signal, () => xhr.abort());
  });
}

/** Whether a service worker may relay the page's requests, which then show no progress. */
export function isRelayed(): boolean {
  return Boolean(globalThis.navigator?.serviceWorker?.controller);
}

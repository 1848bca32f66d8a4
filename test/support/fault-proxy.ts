import { once } from "node:events";
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { listenHttp } from "../../tools/sandbox/listen";

/** What a request is for, whether it goes to S3 or to a signer. */
export type Step = "preflight" | "token" | "file" | "begin" | "part" | "parts" | "finish" | "abandon" | "other";

export interface Seen {
  step: Step;
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  /** The part's number, or 0. */
  part: number;
  /** How many requests for the same step and part came before. */
  earlier: number;
  /** The start of the body. */
  head: string;
  status?: number;
  /** False once it has been answered, or either side has hung up. */
  open: boolean;
}

interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

export interface Fault {
  /** Holds the request back until this resolves. */
  until?: Promise<unknown>;
  /** Called, and awaited, once the body has been read. */
  onBody?: () => unknown;
  /** Called, and awaited, once the server has answered. */
  onAnswer?: () => unknown;
  /** Delivers the request even if its sender has hung up, as the system does with what it has buffered. */
  isUnstoppable?: boolean;
  /** Breaks the connection after this share of the body. */
  cutAt?: number;
  /** Flips one bit in the middle of the body. */
  corrupt?: boolean;
  /** Answers in the server's place. */
  answer?: Answer;
  /** Lets the server act, and then answers in its place. */
  answerInstead?: Answer;
  /** Alters the ETag of the server's answer. */
  etag?: (etag: string) => string;
  /** Takes these headers, named in lower case, out of the server's answer. */
  hide?: string[];
  /** Lets the server act, then breaks the connection before its answer or in the middle of it. */
  lose?: "answer" | "body";
}

export const FOREVER = new Promise(() => {});

export function s3Error(status: number, code: string, message = "Injected"): Fault {
  return { answer: { status, body: `<Error><Code>${code}</Code><Message>${message}</Message></Error>` } };
}

function stepOf(method: string, { pathname, searchParams: query }: URL, type = ""): Step {
  if (method === "OPTIONS") return "preflight";
  if (query.has("partNumber")) return "part";
  if (query.has("uploads")) return "begin";
  if (query.has("uploadId")) return ({ GET: "parts", POST: "finish", DELETE: "abandon" } as const)[method] ?? "other";
  if (method === "PUT" || type.startsWith("multipart/form-data")) return "file";
  if (type.startsWith("application/x-www-form-urlencoded")) return "token";
  return (/\/(begin|parts|finish|abandon)$/.exec(pathname)?.[1] as Step) ?? "other";
}

async function readBody(incoming: IncomingMessage, fault: Fault): Promise<Buffer> {
  const length = Number(incoming.headers["content-length"] ?? 0);
  const chunks: Buffer[] = [];
  let received = 0;
  for await (const chunk of incoming) {
    chunks.push(chunk);
    received += chunk.length;
    if (fault.cutAt !== undefined && received >= fault.cutAt * length) break;
  }
  const body = Buffer.concat(chunks);
  if (fault.corrupt) body[body.length >> 1] ^= 1;
  return body;
}

/**
 * An HTTP proxy for the browser that records requests and breaks chosen ones. Host names are signed, so it cannot
 * stand in for a server. It forwards to the given origins alone.
 */
export async function startFaultProxy(origins: string[]) {
  const agent = new Agent({ keepAlive: true });

  async function serve(incoming: IncomingMessage, outgoing: ServerResponse): Promise<unknown> {
    const { method = "", headers } = incoming;
    const url = new URL(incoming.url ?? "");
    if (!origins.includes(url.origin)) return outgoing.destroy();
    const step = stepOf(method, url, headers["content-type"]);
    const part = Number(url.searchParams.get("partNumber"));
    const earlier = proxy.seen.filter((it) => it.step === step && it.part === part).length;
    const seen: Seen = { step, method, url, headers, part, earlier, head: "", open: true };
    proxy.seen.push(seen);
    const closed = new Promise((resolve) => outgoing.on("close", () => resolve(Object.assign(seen, { open: false }))));

    const fault = proxy.fault(seen) || {};
    const body = await readBody(incoming, fault);
    seen.head = body.toString("utf8", 0, 8192);
    await fault.onBody?.();
    if (fault.cutAt !== undefined) return outgoing.destroy();
    if (fault.until) await Promise.race([fault.until, ...(fault.isUnstoppable ? [] : [closed])]);
    if (!seen.open && !fault.isUnstoppable) return undefined;
    function answerWith({ status, body, headers: own }: Answer) {
      seen.status = status;
      const cors = { "access-control-allow-origin": `${headers.origin}`, "access-control-allow-credentials": "true" };
      return outgoing.writeHead(status, { ...cors, ...own }).end(body);
    }
    if (fault.answer) return answerWith(fault.answer);
    const path = incoming.url?.slice(url.origin.length);
    const [answer] = await once(request(url.origin, { path, method, headers, agent }).end(body), "response");
    const content = await buffer(answer);
    seen.status = answer.statusCode;
    await fault.onAnswer?.();
    if (fault.answerInstead) return answerWith(fault.answerInstead);
    if (fault.etag && answer.headers.etag) answer.headers.etag = fault.etag(answer.headers.etag);
    if (fault.lose === "answer") return outgoing.destroy();
    const shown = Object.entries(answer.headers).filter(([name]) => !fault.hide?.includes(name));
    outgoing.writeHead(answer.statusCode, Object.fromEntries(shown));
    return fault.lose ? outgoing.write(content.subarray(0, 5), () => outgoing.destroy()) : outgoing.end(content);
  }

  const listener = await listenHttp(async (incoming, outgoing) => {
    proxy.busy++;
    await serve(incoming, outgoing).catch(() => outgoing.destroy());
    proxy.busy--;
  });
  const proxy = {
    url: listener.url,
    seen: [] as Seen[],
    /** How many requests may still reach a server. */
    busy: 0,
    fault: (_: Seen): Fault | false | undefined => undefined,
    of: (step: Step) => proxy.seen.filter((it) => it.step === step),
    close() {
      listener.close();
      agent.destroy();
    },
  };
  return proxy;
}

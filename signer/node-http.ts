import type { IncomingMessage, ServerResponse } from "node:http";
import { MAX_BODY_BYTES } from "./body";
import type { Signer } from "./options";

/** Express keeps the whole path, and the body if a parser ran first, in fields of its own. */
type ServerRequest = IncomingMessage & { originalUrl?: string; body?: unknown };

/** Stops keeping bytes once past the limit, yet leaves the socket open so that the refusal can be sent. */
function readBounded(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    request.on("data", (chunk: Buffer) => {
      if (length > MAX_BODY_BYTES) return;
      chunks.push(chunk);
      length += chunk.length;
      if (length > MAX_BODY_BYTES) resolve(Buffer.concat(chunks));
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", reject);
  });
}

async function bodyOf(request: ServerRequest): Promise<BodyInit | null> {
  if (request.method !== "POST") return null;
  const body = request.readableEnded ? request.body : await readBounded(request);
  if (Buffer.isBuffer(body)) return new Uint8Array(body);
  return typeof body === "string" ? body : JSON.stringify(body ?? {});
}

async function toRequest(request: ServerRequest): Promise<Request> {
  const headers = new Headers();
  for (const [name, value] of Object.entries(request.headers)) {
    // HTTP/2 adds pseudo-headers, which `Headers` refuses.
    if (value !== undefined && !name.startsWith(":")) headers.set(name, [value].flat().join(", "));
  }
  const scheme = "encrypted" in request.socket ? "https" : "http";
  const { origin } = new URL(`${scheme}://${request.headers.host ?? request.headers[":authority"] ?? "localhost"}`);
  const url = `${origin}${request.originalUrl ?? request.url}`;
  return new Request(url, { method: request.method, headers, body: await bodyOf(request) });
}

/**
 * Serves a signer from `http.createServer` or Express's `app.use`, with or without a body parser in front.
 * `authorize` gets the server's own request, with its session, as its second argument.
 */
export function toNodeHandler<NodeRequest extends IncomingMessage>(
  signer: Signer<NodeRequest>,
): (request: NodeRequest, response: ServerResponse) => Promise<void> {
  return async (request, response) => {
    const converted = await toRequest(request).catch(() => undefined);
    if (!converted) {
      // The sender hung up, or used a host or method that no `Request` can have.
      response.writeHead(400).end();
      return;
    }
    const answer = await signer(converted, request);
    const body = Buffer.from(await answer.arrayBuffer());
    response.statusCode = answer.status;
    for (const [name, value] of answer.headers) response.setHeader(name, value);
    response.end(body);
  };
}

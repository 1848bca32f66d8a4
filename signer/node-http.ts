import type { IncomingMessage, ServerResponse } from "node:http";
import { bodyTaken, MAX_BODY_BYTES } from "./body";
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
    request.resume();
  });
}

/** What a parser made of the body, as text or bytes again. Nothing if it kept that to itself. */
function unparsed(request: IncomingMessage, parsed: unknown): BodyInit | undefined {
  if (parsed instanceof Uint8Array) return new Uint8Array(parsed);
  if (typeof parsed === "string") return parsed;
  const text: string | undefined = JSON.stringify(parsed);
  // Express 4's parsers set an empty object even for a body that they pass over.
  return text === "{}" && Number(request.headers["content-length"]) > text.length ? undefined : text;
}

async function bodyOf(request: IncomingMessage, parsed: unknown): Promise<BodyInit | null> {
  if (request.method !== "POST" || request.headers["content-length"] === "0") return null;
  if (!request.readableDidRead && !request.readableEnded) return new Uint8Array(await readBounded(request));
  // The signer meets the error as it reads, and so answers and logs it like any other.
  return unparsed(request, parsed) ?? new ReadableStream({ pull: (stream) => stream.error(bodyTaken()) });
}

async function toRequest(request: ServerRequest, parsed: unknown): Promise<Request> {
  const headers = new Headers();
  for (const [name, value] of Object.entries(request.headers)) {
    // HTTP/2 adds pseudo-headers, which `Headers` refuses.
    if (value !== undefined && !name.startsWith(":")) headers.set(name, [value].flat().join(", "));
  }
  const scheme = "encrypted" in request.socket ? "https" : "http";
  const { origin } = new URL(`${scheme}://${request.headers.host ?? request.headers[":authority"] ?? "localhost"}`);
  const url = `${origin}${request.originalUrl ?? request.url}`;
  const init = { method: request.method, headers, body: await bodyOf(request, parsed), duplex: "half" };
  return new Request(url, init);
}

async function answerTo<Context>(
  signer: Signer<Context>,
  request: ServerRequest,
  parsed: unknown,
  context: Context,
): Promise<Response> {
  const converted = await toRequest(request, parsed).catch(() => undefined);
  // The sender hung up, or used a host or method that no `Request` can have.
  return converted ? signer(converted, context) : new Response(null, { status: 400 });
}

/**
 * Serves a signer from `http.createServer` or Express's `app.use`, with or without a body parser in front.
 * `authorize` gets the server's own request, with its session, as its second argument.
 */
export function toNodeHandler<NodeRequest extends IncomingMessage>(
  signer: Signer<NodeRequest>,
): (request: NodeRequest, response: ServerResponse) => Promise<void> {
  return async (request, response) => {
    const answer = await answerTo(signer, request, (request as ServerRequest).body, request);
    const body = Buffer.from(await answer.arrayBuffer());
    response.statusCode = answer.status;
    for (const [name, value] of answer.headers) response.setHeader(name, value);
    response.end(body);
  };
}

/** As much of Fastify's request as the signer reads. */
export interface FastifyRequestLike {
  raw: IncomingMessage;
  body?: unknown;
}

/**
 * Serves a signer as a Fastify route. `authorize` gets Fastify's request, with its session, as its second argument.
 *
 * @example
 * app.all("/api/uploads/*", toFastifyHandler(signer));
 */
export function toFastifyHandler<FastifyRequest extends FastifyRequestLike>(
  signer: Signer<FastifyRequest>,
): (request: FastifyRequest) => Promise<Response> {
  return (request) => answerTo(signer, request.raw, request.body, request);
}

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import {
  Agent,
  type ClientRequest,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  request,
  type ServerResponse,
} from "node:http";
import { buffer, text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { Endpoints } from "./aws";
import { listenHttp } from "./listen";
import type { Throttle } from "./throttle";
import { StsError, type VerifiedIdentity } from "./web-identity";

export interface GatewayOptions {
  /** Where the emulator listens. */
  socketPath: string;
  throttle: Throttle;
  /** Used where they are free. */
  ports?: { s3?: number; sts?: number };
  /** Checks the token of an AssumeRoleWithWebIdentity request, or throws an StsError. */
  verify(params: URLSearchParams): Promise<VerifiedIdentity>;
}

type Handler = (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void>;

const STS_HEADERS = {
  "content-type": "text/xml",
  "access-control-allow-origin": "*",
  "access-control-expose-headers": "x-amzn-RequestId,x-amzn-ErrorType,x-amzn-ErrorMessage,Date",
};

function escapeXml(value: string): string {
  return value.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function stsErrorXml({ code, message }: StsError): string {
  const error = `<Error><Type>Sender</Type><Code>${code}</Code><Message>${escapeXml(message)}</Message></Error>`;
  return `<ErrorResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/">${error}<RequestId>${randomUUID()}</RequestId></ErrorResponse>`;
}

/** The emulator fills these fields with placeholders. */
function describeIdentity(xml: string, { subject, audience, principal }: VerifiedIdentity): string {
  const fields: Record<string, string> = {
    SubjectFromWebIdentityToken: subject,
    Audience: audience,
    Provider: principal,
  };
  return xml.replace(/<(\w+)>[^<]*/g, (whole, name: string) =>
    fields[name] ? `<${name}>${escapeXml(fields[name])}` : whole,
  );
}

async function answerOf(upstream: ClientRequest): Promise<IncomingMessage> {
  return (await once(upstream, "response"))[0];
}

async function relay(upstream: ClientRequest, outgoing: ServerResponse): Promise<void> {
  const answer = await answerOf(upstream);
  await pipeline(answer, outgoing.writeHead(answer.statusCode ?? 502, answer.rawHeaders));
}

/** The sandbox's AWS endpoints: streaming proxies to the emulator, which also verify web-identity tokens. */
export async function startGateway({
  socketPath,
  throttle,
  ports = {},
  verify,
}: GatewayOptions): Promise<{ endpoints: Endpoints; close(): void }> {
  const agent = new Agent({ keepAlive: true });

  function open(incoming: IncomingMessage, scheme: "http" | "https", extra: OutgoingHttpHeaders = {}): ClientRequest {
    const { "x-sandbox-identity": _onlyOursToSet, ...sent } = incoming.headers;
    const headers = { ...sent, ...extra, "x-sandbox-gateway": "true", "x-forwarded-proto": scheme };
    return request({ socketPath, agent, method: incoming.method, path: incoming.url, headers });
  }

  const storage =
    (scheme: "http" | "https"): Handler =>
    async (incoming, outgoing) => {
      const upstream = open(incoming, scheme);
      await Promise.all([pipeline(throttle.pace(incoming), upstream), relay(upstream, outgoing)]);
    };

  async function exchangeToken(
    incoming: IncomingMessage,
    body: Buffer,
    params: URLSearchParams,
  ): Promise<[number, string]> {
    try {
      const identity = await verify(params);
      const header = { "x-sandbox-identity": encodeURIComponent(JSON.stringify(identity)) };
      const answer = await answerOf(open(incoming, "https", header).end(body));
      return [answer.statusCode ?? 502, describeIdentity(await text(answer), identity)];
    } catch (error) {
      if (error instanceof StsError) return [400, stsErrorXml(error)];
      throw error;
    }
  }

  const services: Handler = async (incoming, outgoing) => {
    const body = await buffer(incoming);
    const [route, query = ""] = (incoming.url ?? "").split("?");
    const isForm = incoming.headers["content-type"]?.startsWith("application/x-www-form-urlencoded");
    const params = new URLSearchParams(isForm ? `${body}&${query}` : query);
    if (route !== "/" || incoming.method === "OPTIONS" || params.get("Action") !== "AssumeRoleWithWebIdentity") {
      return relay(open(incoming, "https").end(body), outgoing);
    }
    const [status, xml] = await exchangeToken(incoming, body, params);
    outgoing.writeHead(status, STS_HEADERS).end(xml);
  };

  // When either side breaks off, the other sees a broken connection, as it would with no proxy between them.
  const serve = (handler: Handler, port?: number): ReturnType<typeof listenHttp> =>
    listenHttp((incoming, outgoing) => handler(incoming, outgoing).catch(() => outgoing.destroy()), port);
  const [s3, sts] = await Promise.all([serve(storage("https"), ports.s3), serve(services, ports.sts)]);
  const insecureS3 = await serve(storage("http"));
  return {
    endpoints: { s3: s3.url, sts: sts.url, insecureS3: insecureS3.url },
    close(): void {
      for (const listener of [s3, sts, insecureS3]) listener.close();
      agent.destroy();
    },
  };
}

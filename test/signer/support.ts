import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";
import { createSigner } from "../../signer/index";

export const MIB = 1024 ** 2;
export const SECRET = "a secret for tests, long enough to be taken";
export const CREDENTIALS = { accessKeyId: "AKIDTEST", secretAccessKey: "test-secret", sessionToken: "test+session/1=" };
export const CONFIG = { region: "eu-west-1", bucket: "media" };
export const USER_A = { subject: "auth0|1001" };
export const USER_B = { subject: "auth0|1002" };
export const PHOTO = { name: "photo.png", size: 5, contentType: "image/png" };

// A signer with no `endpoint` has AWS's own host names. What it asks of them itself fails here, as if offline.
const realFetch = globalThis.fetch;
vi.stubGlobal("fetch", async (input: any, init?: RequestInit) => {
  if (new URL(input.url ?? input).hostname.includes(".amazonaws.")) throw new TypeError("Tests stay on loopback.");
  return realFetch(input, init);
});

/** A server on loopback that lasts as long as the test. */
export async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Options for a signer at which User A is signed in. Whatever calls S3 needs `endpoint` from `scriptedS3`. */
export function optionsWith({ config, ...options }: any = {}) {
  return {
    config: { ...CONFIG, ...config },
    ticketSecret: SECRET,
    credentials: CREDENTIALS,
    authorize: () => USER_A,
    log: () => {},
    ...options,
  };
}

export function signerWith(options?: any) {
  return createSigner<any>(optionsWith(options));
}

export function jsonRequest(url: string, body: unknown, headers: Record<string, string> = {}) {
  return new Request(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
}

/** A route's answer with its status, and for a refusal its code and message. */
export async function ask(signer: any, route: string, body: unknown = {}, headers?: Record<string, string>) {
  const response = await signer(jsonRequest(`https://app.example.com/api/uploads/${route}`, body, headers));
  const answer = await response.json();
  return { status: response.status, ...answer, ...answer.error };
}

export const policyOf = (form: any) => JSON.parse(Buffer.from(form.fields.policy, "base64").toString());

interface Scripted {
  status?: number;
  headers?: Record<string, string>;
  body?: string;
}

/** The signer's locks and outcomes, with S3's conditional writes. */
function ownFolder() {
  const objects = new Map<string, { body: string; etag: string; at: Date }>();
  function answer(method: string | undefined, key: string, headers: any, body: string): Scripted {
    const old = objects.get(key);
    if (method === "DELETE") {
      objects.delete(key);
      return { status: 204 };
    }
    if (method !== "PUT") {
      const facts = old && { etag: old.etag, "last-modified": old.at.toUTCString(), date: new Date().toUTCString() };
      return old ? { body: old.body, headers: { ...facts, "x-amz-request-id": "1" } } : s3Error(403, "AccessDenied");
    }
    if (headers["if-none-match"] ? old : headers["if-match"] && headers["if-match"] !== old?.etag) {
      return s3Error(412, "PreconditionFailed");
    }
    objects.set(key, { body, etag: `"${randomUUID()}"`, at: new Date() });
    return { headers: { "x-amz-request-id": "1" } };
  }
  return { objects, answer };
}

/** An S3 that gives the queued answers in turn, for the faults that the emulator cannot produce. */
export async function scriptedS3() {
  const answers: Scripted[] = [];
  const requests: { method?: string; url: URL; headers: any; body: string }[] = [];
  const own = ownFolder();
  const endpoint = await serve(async (request, response) => {
    const { method, headers } = request;
    const [url, body] = [new URL(`${endpoint}${request.url}`), await text(request)];
    const ownKey = /\/\.dropbucket\/signer\/(.*\.(lock|json))$/.exec(url.pathname)?.[1];
    if (!ownKey) requests.push({ method, headers, url, body });
    const answer = ownKey
      ? own.answer(method, ownKey, headers, body)
      : (answers.shift() ?? s3Error(400, "NotScripted"));
    response.writeHead(answer.status ?? 200, answer.headers).end(answer.body);
  });
  return { endpoint, requests, own, answer: (...next: Scripted[]) => answers.push(...next) };
}

export function s3Error(status: number, code: string, rest = ""): Scripted {
  return { status, body: `<?xml version="1.0"?>\n<Error><Code>${code}</Code>${rest}</Error>` };
}

export const BEGUN = {
  body: "<InitiateMultipartUploadResult><UploadId>id+1</UploadId></InitiateMultipartUploadResult>",
};
export const COMPLETED = {
  body: "<CompleteMultipartUploadResult><ETag>&quot;whole&quot;</ETag></CompleteMultipartUploadResult>",
};

/** A page of ListParts, from each part's number and size. */
export function partsPage(parts: number[][], truncated = false): Scripted {
  const entries = parts.map(
    ([number, size]) => `<Part><PartNumber>${number}</PartNumber><ETag>"e${number}"</ETag><Size>${size}</Size></Part>`,
  );
  return { body: `<ListPartsResult><IsTruncated>${truncated}</IsTruncated>${entries.join("")}</ListPartsResult>` };
}

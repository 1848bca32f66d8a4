// A `fetch` that answers as a healthy account would, with no network, for what the emulator cannot show.
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { type Examination, examine } from "../../../tools/doctor/examine";

export const ISSUER = "https://id.example.com/";
export const ORIGIN = "https://app.example.com";
export const CREDENTIALS = {
  AccessKeyId: "key-id-0123456789",
  SecretAccessKey: "secret-0123456789",
  SessionToken: "session/0123456789+",
};
export const CONFIG = {
  version: 1,
  region: "eu-west-1",
  bucket: "media",
  roleArn: "arn:aws:iam::123456789012:role/media",
  issuer: ISSUER,
  prefix: "users/{sub}/",
};

const keys = generateKeyPair("ES256");
const now = () => Math.floor(Date.now() / 1000);

export async function tokenWith(claims = {}, header = {}) {
  const payload = { iss: ISSUER, aud: "app", sub: "auth0|1001", exp: now() + 3600, ...claims };
  return new SignJWT(payload).setProtectedHeader({ alg: "ES256", kid: "k1", ...header }).sign((await keys).privateKey);
}

const xml = (fields: object) =>
  Object.entries(fields)
    .map(([tag, value]) => `<${tag}>${value}</${tag}>`)
    .join("");

export function refuse(status: number, Code: string, Message = "", headers = {}): Response {
  return new Response(`<Error>${xml({ Code, Message })}</Error>`, { status, headers });
}

export interface Seen {
  method: string;
  url: URL;
  headers: Headers;
  body: unknown;
  redirect?: string;
  /** The object's key, from the path or the form. */
  key: string;
}

async function healthyAnswer(
  { method, url, headers, body, key }: Seen,
  files: Map<string, FormData>,
): Promise<Response> {
  if (url.pathname.endsWith("openid-configuration"))
    return Response.json({ issuer: ISSUER, jwks_uri: `${ISSUER}keys` });
  if (url.pathname === "/keys")
    return Response.json({ keys: [{ ...(await exportJWK((await keys).publicKey)), kid: "k1" }] });
  if (url.host.startsWith("sts.")) return new Response(xml(CREDENTIALS));
  if (method === "OPTIONS") {
    const echo = (name) => headers.get(`access-control-request-${name}`) ?? "";
    return new Response(null, {
      headers: { "access-control-allow-methods": echo("method"), "access-control-allow-headers": echo("headers") },
    });
  }
  const signed = headers.has("authorization") || url.searchParams.has("X-Amz-Signature") || body instanceof FormData;
  if (!signed || !/^users\/auth0\|100\d\//.test(key)) return refuse(403, "AccessDenied", "Access Denied");
  if (body instanceof FormData) files.set(key, body);
  if (url.searchParams.has("uploads")) return new Response(xml({ UploadId: "u1" }));
  if (url.searchParams.has("uploadId")) {
    if (method === "DELETE") return new Response(null, { status: 204 });
    const ListPartsResult = ["1", "2"].map((PartNumber) => xml({ Part: xml({ PartNumber, ETag: "e" }) })).join("");
    return new Response(xml(method === "GET" ? { ListPartsResult } : { CompleteMultipartUploadResult: "" }), {
      headers: { etag: "e" },
    });
  }
  const form = files.get(key);
  if (!form || method === "DELETE") return refuse(403, "AccessDenied", "Access Denied");
  const file = form.get("file") as Blob;
  const facts = { "content-length": `${file.size}`, "x-amz-checksum-crc32": `${form.get("x-amz-checksum-crc32")}` };
  return new Response(method === "GET" ? file : null, { headers: facts });
}

type Override = (request: Seen) => Response | undefined;

/** Runs doctor against the fake. `override` may answer a request in its place. */
export async function examineFake(
  asked: Partial<Examination> = {},
  override: Override = () => undefined,
  date = new Date(),
) {
  const seen: Seen[] = [];
  const files = new Map();
  const said: string[] = [];
  const fetch = async (href, { method, headers, body, redirect }) => {
    const url = new URL(href);
    const key = body instanceof FormData ? `${body.get("key")}` : decodeURIComponent(url.pathname.slice(1));
    const request = { method, url, headers: new Headers(headers), body, redirect, key };
    seen.push(request);
    const answer = override(request) ?? (await healthyAnswer(request, files));
    answer.headers.set("date", date.toUTCString());
    answer.headers.set("access-control-allow-origin", ORIGIN);
    answer.headers.set("access-control-expose-headers", "ETag, Date, x-amz-checksum-crc32");
    return answer;
  };
  const token = asked.token ?? (await tokenWith());
  const report = await examine({
    config: CONFIG,
    origin: ORIGIN,
    waitSeconds: 0,
    token,
    announce: (text) => said.push(text),
    fetch,
    ...asked,
  });
  return { report, seen, said, token };
}

import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { createSigner } from "../../signer/index";
import { CREDENTIALS, type Task } from "../pages/harness";
import { sinkUrl } from "../pages/sink-url";
import type { Host, Link, Reply } from "./link";

export const IDENTITY = { issuer: "https://bench.auth0.test/", audiences: ["bench"] };
export const TICKET_SECRET = "a ticket secret for the benchmarks alone";

/** A real RS256 token, and what its issuer answers at a path, where that is the discovery document or the keys. */
export async function benchIssuer(): Promise<{ token: string; documentAt(url?: string): Reply | undefined }> {
  const { privateKey, publicKey } = await generateKeyPair("RS256");
  const documents = new Map<string | undefined, object>([
    ["/discovery", { issuer: IDENTITY.issuer, jwks_uri: `${IDENTITY.issuer}keys` }],
    ["/keys", { keys: [await exportJWK(publicKey)] }],
  ]);
  const token = await new SignJWT({ iss: IDENTITY.issuer, aud: "bench", sub: "bench1" })
    .setProtectedHeader({ alg: "RS256" })
    .setExpirationTime("1h")
    .sign(privateKey);
  return {
    token,
    documentAt: (url) => (documents.has(url) ? { body: JSON.stringify(documents.get(url)) } : undefined),
  };
}

const { fetch } = globalThis;

/**
 * Points a task at a new signer on a host of its own. The signer has yet to fetch the issuer's keys, and reaches
 * the issuer and S3 over the same slow link as the browser, where a real one would sit next to S3.
 */
export async function hostSigner(link: Link, task: Task): Promise<Host> {
  // Node does not resolve names under "localhost".
  globalThis.fetch = (url, init) => fetch(sinkUrl(url, "127.0.0.1"), init);
  const { token, documentAt } = await benchIssuer();
  const host = await link.host(async ({ url, method, headers }, body) => {
    const document = documentAt(url);
    if (document) return document;
    const init = { method, headers: headers as HeadersInit, body: method === "POST" ? await text(body) : null };
    const response = await signer(new Request(`${host.url}${url}`, init));
    return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.text() };
  });
  const { region, bucket, prefix, hostSuffix } = task.config;
  const signer = createSigner({
    config: { region, bucket, prefix, hostSuffix, identity: IDENTITY },
    ticketSecret: TICKET_SECRET,
    credentials: CREDENTIALS,
    discoveryUrl: `${host.url}/discovery`,
  });
  task.config = { ...task.config, roleArn: undefined, issuer: IDENTITY.issuer, signer: { url: host.url } };
  task.options = { ...task.options, token };
  return host;
}

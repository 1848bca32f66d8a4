import type { RequestListener } from "node:http";
import { createLocalJWKSet, createRemoteJWKSet, decodeJwt, type JWK, type JWTPayload, jwtVerify } from "jose";
import { OAuth2Issuer, OAuth2Service } from "oauth2-mock-server";
import type { Claims } from "../../core/identity/claims";
import { TOKEN_ALGORITHMS } from "../../core/identity/id-tokens";
import { DISCOVERY_PATH } from "../../core/identity/issuer";
import { listenHttp } from "./listen";

/** Shaped like Auth0's, under a name that resolves nowhere. */
const ISSUER = "https://sandbox.auth0.test/";
const AUDIENCE = "sandbox-client";
const JWKS_PATH = "/.well-known/jwks.json";

export interface SignIn {
  issuer: string;
  audience: string;
  /** The component's `identity` argument for this sign-in. */
  identity: { issuer: string; audiences: string[]; kind: "auth0" };
  discoveryUrl: string;
  jwksUrl: string;
  /** The private key, with which a later sign-in keeps these tokens good. */
  signingKey: JWK;
  /** Where a signer finds these keys under another issuer's name. */
  discoveryUrlOf(issuer: string): string;
  /** Leaves an issuer's tokens to its own keys, on loopback. From then on `discoveryUrl` describes that issuer. */
  trust(issuer: string, jwksUrl: string): void;
  /** A signed ID token. The claims replace the usual ones, and an undefined claim is left out. */
  token(claims: Claims, options?: { tags?: Record<string, string> }): Promise<string>;
  /** The claims of a token that these keys or a trusted issuer's signed. Throws jose's errors. */
  verify(token: string): Promise<JWTPayload>;
  close(): void;
}

function tagsClaim(tags: Record<string, string> | undefined): Claims {
  if (!tags) return {};
  const principalTags = Object.fromEntries(Object.entries(tags).map(([name, value]) => [name, [value]]));
  return { "https://aws.amazon.com/tags": { principal_tags: principalTags } };
}

export async function startSignIn(options: { port?: number; signingKey?: JWK } = {}): Promise<SignIn> {
  const issuer = new OAuth2Issuer();
  issuer.url = ISSUER;
  const signingKey = await (options.signingKey
    ? issuer.keys.add({ ...options.signingKey })
    : issuer.keys.generate("RS256"));
  const ownKeys = createLocalJWKSet({ keys: issuer.keys.toJSON() });
  const service = new OAuth2Service(issuer, { jwks: JWKS_PATH }).requestHandler;
  const trusted = new Map<string, string>();

  const serve: RequestListener = (request, response) => {
    const [route, query] = (request.url ?? "").split("?");
    const described = new URLSearchParams(query).get("issuer") ?? [...trusted.keys()].at(-1);
    if (route !== DISCOVERY_PATH || described === undefined) return service(request, response);
    const document = { issuer: described, jwks_uri: trusted.get(described) ?? url + JWKS_PATH };
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(document));
  };
  const { url, close } = await listenHttp(serve, options.port);

  async function verify(token: string): Promise<JWTPayload> {
    const jwksUrl = trusted.get(String(decodeJwt(token).iss));
    // Fetched for each token, so that a rotated key counts at once.
    const keys = jwksUrl ? createRemoteJWKSet(new URL(jwksUrl)) : ownKeys;
    return (await jwtVerify(token, keys, { requiredClaims: ["sub", "exp"], algorithms: TOKEN_ALGORITHMS })).payload;
  }

  return {
    issuer: ISSUER,
    audience: AUDIENCE,
    identity: { issuer: ISSUER, audiences: [AUDIENCE], kind: "auth0" },
    discoveryUrl: url + DISCOVERY_PATH,
    jwksUrl: url + JWKS_PATH,
    signingKey,
    discoveryUrlOf: (name) => `${url}${DISCOVERY_PATH}?${new URLSearchParams({ issuer: name })}`,
    trust: (name, jwksUrl) => void trusted.set(name, jwksUrl),
    token: (claims, { tags } = {}) =>
      issuer.buildToken({
        // Auth0 sends no `nbf`.
        scopesOrTransform: (_header, payload) =>
          Object.assign(payload, { aud: AUDIENCE, nbf: undefined }, tagsClaim(tags), claims),
      }),
    verify,
    close,
  };
}

import { createLocalJWKSet, type JWTPayload, jwtVerify } from "jose";
import { OAuth2Issuer, OAuth2Service } from "oauth2-mock-server";
import type { Claims } from "../../core/identity/claims";
import { listenHttp } from "./listen";

/** Shaped like Auth0's, under a name that resolves nowhere. */
const ISSUER = "https://sandbox.auth0.test/";
const AUDIENCE = "sandbox-client";
const DISCOVERY_PATH = "/.well-known/openid-configuration";
const JWKS_PATH = "/.well-known/jwks.json";

export interface SignIn {
  issuer: string;
  audience: string;
  /** The component's `identity` argument for this sign-in. */
  identity: { issuer: string; audiences: string[]; kind: "auth0" };
  discoveryUrl: string;
  jwksUrl: string;
  /** A signed ID token. The claims replace the usual ones, and an undefined claim is left out. */
  token(claims: Claims, options?: { tags?: Record<string, string> }): Promise<string>;
  /** The claims of a token that these keys signed, whatever its issuer. Throws jose's errors. */
  verify(token: string): Promise<JWTPayload>;
  close(): void;
}

function tagsClaim(tags: Record<string, string> | undefined): Claims {
  if (!tags) return {};
  const principalTags = Object.fromEntries(Object.entries(tags).map(([name, value]) => [name, [value]]));
  return { "https://aws.amazon.com/tags": { principal_tags: principalTags } };
}

export async function startSignIn(): Promise<SignIn> {
  const issuer = new OAuth2Issuer();
  issuer.url = ISSUER;
  await issuer.keys.generate("RS256");
  const keys = createLocalJWKSet({ keys: issuer.keys.toJSON() });
  const { url, close } = await listenHttp(new OAuth2Service(issuer, { jwks: JWKS_PATH }).requestHandler);

  return {
    issuer: ISSUER,
    audience: AUDIENCE,
    identity: { issuer: ISSUER, audiences: [AUDIENCE], kind: "auth0" },
    discoveryUrl: url + DISCOVERY_PATH,
    jwksUrl: url + JWKS_PATH,
    token: (claims, { tags } = {}) =>
      issuer.buildToken({
        // Auth0 sends no `nbf`.
        scopesOrTransform: (_header, payload) =>
          Object.assign(payload, { aud: AUDIENCE, nbf: undefined }, tagsClaim(tags), claims),
      }),
    verify: async (token) => (await jwtVerify(token, keys, { requiredClaims: ["sub", "exp"] })).payload,
    close,
  };
}

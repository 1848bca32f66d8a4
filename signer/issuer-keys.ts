import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from "jose";
import { keysUrl } from "../core/identity/id-tokens";
import { quote } from "../core/settings/problems";
import { SignerError } from "./errors";

const TIMEOUT_MS = 5000;
/** How soon an unknown key ID may cause another fetch: quick for a rotation, yet no way to flood the issuer. */
const COOLDOWN_MS = 5000;

async function discoverKeysUrl(issuer: string, discoveryUrl: string): Promise<URL> {
  const response = await fetch(discoveryUrl, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`The discovery document answered ${response.status}.`);
  const document = (await response.json()) as { issuer?: unknown; jwks_uri?: unknown };
  if (document.issuer !== issuer) {
    throw new Error(`The discovery document is for ${quote(document.issuer)}. Set identity.issuer to exactly that.`);
  }
  const url = keysUrl(String(document.jwks_uri), issuer, discoveryUrl);
  if (url.protocol !== "https:" && discoveryUrl.startsWith("https:")) throw new Error("Its jwks_uri is not https.");
  return url;
}

/** Finds a token's key among the issuer's, which are cached and fetched again when they rotate. */
export function issuerKeys(issuer: string, override?: string): JWTVerifyGetKey {
  const discoveryUrl = override ?? `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  let keys: Promise<JWTVerifyGetKey> | undefined;
  const discover = (): Promise<JWTVerifyGetKey> =>
    discoverKeysUrl(issuer, discoveryUrl).then(
      (url) => createRemoteJWKSet(url, { timeoutDuration: TIMEOUT_MS, cooldownDuration: COOLDOWN_MS }),
      (error) => {
        keys = undefined;
        throw error;
      },
    );

  return async (header, token) => {
    try {
      keys ??= discover();
      return await (await keys)(header, token);
    } catch (cause) {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      throw new SignerError(
        "Unavailable",
        `The signer could not get the keys of ${quote(issuer)}, so it cannot check tokens. Its log has the cause.`,
        { cause },
      );
    }
  };
}

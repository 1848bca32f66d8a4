// The issuer's discovery document and keys, which STS and the signer fetch to check a token.
import { compactVerify, createLocalJWKSet, errors, type JSONWebKeySet } from "jose";
import { keysUrl } from "../../core/identity/id-tokens";
import { discoveryUrl } from "../../core/identity/issuer";
import { quote } from "../../core/settings/problems";
import { fail, pass, type Verdict, type Verdicts, warn } from "./checklist";
import { type Http, jsonOf, Refusal, Unreachable } from "./http";
import { issuerDifference, type Jwt } from "./token";

/** Only a warning: what this machine cannot get, AWS still may, and sign-in settles that. */
function notFetched(url: string, error: unknown): Verdict {
  if (!(error instanceof Unreachable || error instanceof Refusal)) throw error;
  return warn(
    `${quote(url)} could not be fetched: ${error.message}`,
    "Check identity.issuer. STS, or the signer, must be able to fetch this URL. If this machine reaches it by another, give --discovery-url.",
  );
}

function checkDocument({ issuer: stated, jwks_uri }: Record<string, unknown>, url: string, issuer: string): Verdict {
  if (typeof stated !== "string" || typeof jwks_uri !== "string") {
    return fail(
      `${quote(url)} is not a discovery document with an issuer and a jwks_uri.`,
      "Set identity.issuer to the tokens' iss.",
    );
  }
  if (stated !== issuer) {
    return fail(
      `The discovery document's issuer is ${quote(stated)}, not ${quote(issuer)}.${issuerDifference(stated, issuer)}`,
      `Set identity.issuer to ${quote(stated)}. If tokens carry another iss, correct the identity provider's public URL.`,
    );
  }
  if (jwks_uri.startsWith("https://") && URL.canParse(jwks_uri)) return pass(`${quote(url)} names the same issuer.`);
  return fail(
    `Its jwks_uri, ${quote(jwks_uri)}, is not https.`,
    "Correct the identity provider's public URL, or its proxy settings.",
  );
}

async function checkSignature(jwt: Jwt, keySet: Record<string, unknown>, url: string): Promise<Verdict> {
  const kid = quote(jwt.header.kid ?? "(no kid)");
  try {
    await compactVerify(jwt.text, createLocalJWKSet(keySet as unknown as JSONWebKeySet));
    return pass(`The issuer's key ${kid} signed the token.`);
  } catch (error) {
    if (error instanceof errors.JWKSInvalid)
      return fail(`${quote(url)} is not a set of keys.`, "Correct the identity provider's jwks_uri.");
    if (error instanceof errors.JWKSNoMatchingKey) {
      return fail(
        `${quote(url)} has no ${jwt.header.alg} key ${kid}: it was rotated out, or is another issuer's.`,
        "Sign in again for a new ID token.",
      );
    }
    if (error instanceof errors.JWKSMultipleMatchingKeys) {
      return warn(
        "Several of the issuer's keys fit the token's header.",
        "Have the identity provider give each key and token a kid.",
      );
    }
    return fail(
      `The token's signature does not match the issuer's key ${kid}.`,
      "Copy the whole ID token, unedited. An access token for another service, such as Microsoft Graph, cannot be verified.",
    );
  }
}

/** `override` is where to ask in place of the issuer's own discovery URL. */
export async function checkIssuer(
  http: Http,
  issuer: string,
  jwt: Jwt | undefined,
  override?: string,
): Promise<Verdicts> {
  let url = override ?? discoveryUrl(issuer);
  if (!override && !(url.startsWith("https://") && URL.canParse(url))) {
    return {
      "issuer-discovery": fail(
        `${quote(issuer)} is not an https URL, which AWS requires.`,
        "Set identity.issuer to the tokens' iss.",
      ),
    };
  }
  let discovery: Verdict | undefined;
  try {
    const document = jsonOf(await http.demand({ method: "GET", url }));
    discovery = checkDocument(document, url, issuer);
    if (discovery.status === "fail" || !jwt) return { "issuer-discovery": discovery };
    url = keysUrl(String(document.jwks_uri), issuer, url).href;
    const keySet = jsonOf(await http.demand({ method: "GET", url }));
    return { "issuer-discovery": discovery, "issuer-keys": await checkSignature(jwt, keySet, url) };
  } catch (error) {
    const verdict = notFetched(url, error);
    return discovery ? { "issuer-discovery": discovery, "issuer-keys": verdict } : { "issuer-discovery": verdict };
  }
}

import { decodeJwt, decodeProtectedHeader, errors, jwtVerify } from "jose";
import type { Caller } from "../core/folders/folder";
import { audienceOf, type Claims, callerOf } from "../core/identity/claims";
import { isFromIssuer, TOKEN_ALGORITHMS } from "../core/identity/id-tokens";
import { quote } from "../core/settings/problems";
import { SignerError } from "./errors";
import type { IssuerKeys } from "./issuer-keys";

/** How far ahead of ours the issuer's clock may be. It never lengthens a token's life. */
const CLOCK_TOLERANCE_SECONDS = 60;

interface Trusted {
  issuer: string;
  audiences: string[];
}

function invalid(reason: string): SignerError {
  return new SignerError("InvalidToken", `The token ${reason}`);
}

function decode(token: string): { algorithm: unknown; claims: Claims } {
  try {
    return { algorithm: decodeProtectedHeader(token).alg, claims: decodeJwt(token) };
  } catch {
    throw invalid("is not a signed JWT. It may be an opaque or encrypted access token: send the ID token instead.");
  }
}

/** All that can be refused without the issuer's keys, each with its own cause. */
function checkClaims(token: string, { issuer, audiences }: Trusted): void {
  const { algorithm, claims } = decode(token);
  if (!TOKEN_ALGORITHMS.includes(algorithm as string)) {
    const fault = algorithm === "none" ? "is unsigned" : `is signed with ${quote(algorithm)}`;
    throw invalid(`${fault}. Have the identity provider sign with one of ${TOKEN_ALGORITHMS.join(", ")}.`);
  }
  if (!isFromIssuer(claims.iss, issuer)) {
    throw invalid(`is from ${quote(claims.iss)}, but identity.issuer is ${quote(issuer)}. The two must be the same.`);
  }
  const audience = audienceOf(claims);
  if (audience === undefined) throw invalid('has no "aud", or several with no "azp". Send the ID token.');
  if (!audiences.includes(audience)) {
    const claim = claims.azp === undefined ? '"aud"' : '"azp", which counts in place of "aud",';
    throw invalid(
      `is for another audience: its ${claim} is ${quote(audience)}. If that is your app, add it to identity.audiences.`,
    );
  }
  if (typeof claims.exp !== "number") throw invalid('has no "exp". Have the identity provider set an expiry.');
  if (claims.exp * 1000 <= Date.now()) {
    throw new SignerError("TokenExpired", "The token has expired. Have getToken return a fresh one.");
  }
}

/** The issuer may have rotated its key a moment ago, so no signature is refused on cached keys alone. */
async function verify(token: string, keys: IssuerKeys): Promise<Claims> {
  const options = { algorithms: TOKEN_ALGORITHMS, clockTolerance: CLOCK_TOLERANCE_SECONDS };
  try {
    return (await jwtVerify(token, keys.find, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed))
      throw error;
    await keys.refresh();
    return (await jwtVerify(token, keys.find, options)).payload;
  }
}

/** Tells who is asking from a request's bearer token. */
export function bearerAuthorizer(trusted: Trusted, keys: IssuerKeys): (request: Request) => Promise<Caller> {
  return async (request) => {
    const token = /^Bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
    if (!token) {
      throw new SignerError("NotSignedIn", 'The request has no token. Send "Authorization: Bearer", or pass getToken.');
    }
    checkClaims(token, trusted);
    try {
      return callerOf(await verify(token, keys));
    } catch (error) {
      if (error instanceof errors.JWTClaimValidationFailed) {
        throw invalid(
          `is not valid now, going by its "${error.claim}". Check the clocks of the issuer and the signer.`,
        );
      }
      if (error instanceof errors.JOSEError) throw invalid("has a signature that is not the issuer's. Sign in again.");
      throw error;
    }
  };
}

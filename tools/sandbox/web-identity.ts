import { decodeJwt, errors } from "jose";
import { audienceOf, type Claims, callerOf } from "../../core/identity/claims";
import { ACCOUNT_ID } from "./aws";
import type { SignIn } from "./sign-in";

/** What STS learns from a good token. The emulator then applies the role's trust policy to it. */
export interface VerifiedIdentity {
  /** The `Federated` principal. */
  principal: string;
  subject: string;
  audience: string;
  /** The provider's condition keys, such as `HOST/:sub`. */
  keys: Claims;
  tags: Record<string, string>;
}

export interface TokenChecks {
  verify: SignIn["verify"];
  /** The client IDs of a deployed OIDC provider, or undefined if there is none with this ARN. */
  audiencesOf(providerArn: string): Promise<string[] | undefined>;
}

/** A refusal with the code and the words that STS uses. */
export class StsError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

const GOOGLE = "accounts.google.com";
const TAG_TEXT = /^[\p{L}\p{Z}\p{N}_.:/=+\-@]*$/u;

const invalidToken = (message: string): StsError => new StsError("InvalidIdentityToken", message);

function invalidParameter(name: string, value: string, rule: string): StsError {
  return new StsError(
    "ValidationError",
    `1 validation error detected: Value '${value}' at '${name}' failed to satisfy constraint: Member must ${rule}`,
  );
}

function checkParameters(params: URLSearchParams): void {
  const name = params.get("RoleSessionName") ?? "";
  if (!/^[\w+=,.@-]*$/.test(name)) {
    throw invalidParameter("roleSessionName", name, "satisfy regular expression pattern: [\\w+=,.@-]*");
  }
  if (name.length < 2) throw invalidParameter("roleSessionName", name, "have length greater than or equal to 2");
  if (name.length > 64) throw invalidParameter("roleSessionName", name, "have length less than or equal to 64");
  const seconds = params.get("DurationSeconds") ?? "3600";
  if (!/^\d+$/.test(seconds) || Number(seconds) < 900) {
    throw invalidParameter("durationSeconds", seconds, "have value greater than or equal to 900");
  }
}

function unverifiedClaims(token: string): Claims {
  try {
    return decodeJwt(token);
  } catch {
    throw invalidToken(
      "The ID Token provided is not a valid JWT. (You may see this error if you sent an Access Token)",
    );
  }
}

function refusalOf(error: unknown): StsError {
  if (error instanceof errors.JWTExpired) {
    const now = Math.floor(Date.now() / 1000);
    return new StsError(
      "ExpiredTokenException",
      `Token expired: current date/time ${now} must be before the expiration date/time ${error.payload.exp}`,
    );
  }
  if (error instanceof errors.JWTClaimValidationFailed) {
    return invalidToken(
      error.reason === "missing"
        ? `Missing a required claim: ${error.claim}`
        : `The token's ${error.claim} claim is not valid`,
    );
  }
  if (error instanceof errors.JOSEAlgNotAllowed)
    return invalidToken("The token's signature algorithm is not supported");
  if (error instanceof errors.JWSSignatureVerificationFailed) return invalidToken("Token signature invalid");
  return invalidToken(
    "Couldn't retrieve verification key from your identity provider,  please reference AssumeRoleWithWebIdentity documentation for requirements",
  );
}

/** Checks an AssumeRoleWithWebIdentity request as STS does before it looks at the role. */
export async function verifyWebIdentity(params: URLSearchParams, checks: TokenChecks): Promise<VerifiedIdentity> {
  checkParameters(params);
  const token = params.get("WebIdentityToken") ?? "";
  const claims = unverifiedClaims(token);
  const issuer = String(claims.iss);
  const provider = issuer.replace(/^https:\/\//, "");
  const isBuiltIn = provider === GOOGLE;
  const principal = isBuiltIn ? GOOGLE : `arn:aws:iam::${ACCOUNT_ID}:oidc-provider/${provider}`;
  const audiences = isBuiltIn || provider === issuer ? undefined : await checks.audiencesOf(principal);
  if (!isBuiltIn && !audiences) throw invalidToken(`No OpenIDConnect provider found in your account for ${issuer}`);

  await checks.verify(token).catch((error) => Promise.reject(refusalOf(error)));

  const audience = audienceOf(claims);
  if (audience === undefined && Array.isArray(claims.aud)) {
    throw invalidToken("Token audience contains more than one audience while authorized party is not present");
  }
  if (audience === undefined || (audiences && !audiences.includes(audience)))
    throw invalidToken("Incorrect token audience");

  const { subject, tags = {} } = callerOf(claims);
  const badTag = Object.entries(tags).find(([name, value]) => !TAG_TEXT.test(name + value));
  if (badTag) throw invalidToken(`The session tag ${badTag[0]} holds a character that tags do not allow`);
  const keys = { [`${provider}:aud`]: audience, [`${provider}:sub`]: subject, [`${provider}:amr`]: claims.amr };
  return { principal, subject, audience, keys, tags };
}

// What can be told from the token alone.
import { decodeJwt, decodeProtectedHeader } from "jose";
import type { ClientConfig } from "../../core/config/client-config";
import { FolderError, folderFor } from "../../core/folders/folder";
import { audienceOf, type Claims, callerOf } from "../../core/identity/claims";
import { isFromIssuer, TOKEN_ALGORITHMS } from "../../core/identity/id-tokens";
import { quote } from "../../core/settings/problems";
import { isNestedTooDeeply } from "../../core/text/nesting";
import { fail, pass, skip, type Verdict, type Verdicts } from "./checklist";

const EARLY_SECONDS = 60;
const USE_ID_TOKEN = "Use the ID token, here and in getToken.";

export interface Jwt {
  text: string;
  header: Claims;
  claims: Claims;
}

export function readJwt(text: string): Jwt | undefined {
  if (text.split(".", 2).some((part) => isNestedTooDeeply(Buffer.from(part, "base64url").toString()))) return undefined;
  try {
    return /^[\w.-]+$/.test(text)
      ? { text, header: { ...decodeProtectedHeader(text) }, claims: decodeJwt(text) }
      : undefined;
  } catch {
    return undefined;
  }
}

/** A length of time, in the largest unit that gives two or more. */
export function duration(seconds: number): string {
  const units = [
    [86_400, "days"],
    [3600, "hours"],
    [60, "minutes"],
  ] as const;
  const [size, unit] = units.find(([length]) => Math.abs(seconds) >= 2 * length) ?? [1, "seconds"];
  return `${Math.round(Math.abs(seconds) / size)} ${unit}`;
}

function whyNotJwt(text: string): Verdict {
  if (!text.startsWith("eyJ")) return fail("This is not a JWT. It may be an opaque access token.", USE_ID_TOKEN);
  if (text.split(".").length === 5) {
    return fail(
      "This is an encrypted token (JWE), as Auth0 issues for an access token with no audience.",
      USE_ID_TOKEN,
    );
  }
  return fail(
    "This starts like a JWT, but is cut short or damaged.",
    "Copy all three parts, with the dots between them.",
  );
}

function checkAlgorithm({ header: { alg } }: Jwt): Verdict {
  if (TOKEN_ALGORITHMS.includes(alg as string)) return pass(`It is signed with ${alg}.`);
  return fail(
    `${alg === "none" ? "It is unsigned" : `It is signed with ${quote(alg)}`}, and AWS takes only ${TOKEN_ALGORITHMS.join(", ")}.`,
    "Set the application's signing algorithm to RS256 at the identity provider.",
  );
}

function checkExpiry({ exp, nbf }: Claims, now: number): Verdict {
  if (typeof exp !== "number")
    return fail("It has no exp claim that is a number.", "Have the identity provider set an expiry.");
  if (exp <= now)
    return fail(
      `It expired ${duration(now - exp)} ago.`,
      "Sign in again. In a page, getToken must return a fresh token.",
    );
  if (typeof nbf === "number" && nbf > now + EARLY_SECONDS) {
    return fail(
      `Its nbf claim makes it valid only in ${duration(nbf - now)}.`,
      "Correct the identity provider's clock.",
    );
  }
  return pass(`It lasts for another ${duration(exp - now)}.`);
}

/** How two issuers differ, where that is easy to overlook. */
export function issuerDifference(one: string, other: string): string {
  const differences: [string, (url: string) => string][] = [
    ["the trailing slash", (url) => url.replace(/\/+$/, "")],
    ["letter case", (url) => url.toLowerCase()],
    ["the scheme", (url) => url.replace(/^https?:\/\//, "")],
  ];
  const found = differences.find(([, ignoring]) => ignoring(one) === ignoring(other));
  return found ? ` They differ only in ${found[0]}, but must be the same to the character.` : "";
}

function checkIssuer({ iss }: Claims, { issuer, signer }: ClientConfig): Verdict {
  if (typeof iss !== "string") return fail("It has no iss claim.", USE_ID_TOKEN);
  if (!signer && iss === (issuer ?? iss) && /^https:\/\/[^/]+:\d+(\/|$)/.test(iss)) {
    return fail(
      `Its iss, ${quote(iss)}, has a port, which IAM does not allow in an OIDC provider's URL.`,
      "Serve the issuer on port 443, or upload through a signer, which takes any port.",
    );
  }
  if (issuer === undefined) return skip(`Its iss is ${quote(iss)}, and the config names no issuer to compare.`);
  if (isFromIssuer(iss, issuer)) return pass(`Its iss is ${quote(iss)}, as configured.`);
  const difference = issuerDifference(iss, issuer);
  const set = `identity.issuer to ${quote(iss)}, and deploy.`;
  return fail(
    `Its iss is ${quote(iss)}, but the configured issuer is ${quote(issuer)}.${difference}`,
    difference ? `Set ${set}` : `Use a token from the configured issuer, or set ${set}`,
  );
}

export function hasOwnAzp({ aud, azp }: Claims): boolean {
  return azp !== undefined && JSON.stringify([aud].flat()) !== JSON.stringify([azp]);
}

/** The verdict on an audience that `refuser`, such as "the OIDC provider does not list", has turned down. */
export function wrongAudience(claims: Claims, refuser: string): Verdict {
  const audience = quote(audienceOf(claims));
  return hasOwnAzp(claims)
    ? fail(
        `The token's azp is ${audience}, which ${refuser}. AWS matches the azp in place of the aud, ${quote(claims.aud)}.`,
        `Register the azp: add ${audience} to identity.audiences.`,
      )
    : fail(
        `The token's aud is ${audience}, which ${refuser}.`,
        `If that is your app's client ID, add it to identity.audiences. If not, use the ID token of your app.`,
      );
}

function checkAudience(claims: Claims, audiences: string[]): Verdict {
  const audience = audienceOf(claims);
  if (audience === undefined) {
    const several = Array.isArray(claims.aud) && claims.aud.length > 1;
    return fail(
      several ? `It has several audiences, ${quote(claims.aud)}, and no azp to choose one.` : "It has no aud claim.",
      USE_ID_TOKEN,
    );
  }
  if (audiences.length > 0 && !audiences.includes(audience))
    return wrongAudience(claims, "is not among the audiences given");
  const claim = hasOwnAzp(claims) ? "azp, which AWS matches in place of its aud," : "aud";
  return pass(
    `Its ${claim} is ${quote(audience)}.${audiences.length > 0 ? "" : " Sign-in shows whether that is registered."}`,
  );
}

function howToSendTags(claims: Claims): string {
  return "https://aws" in claims
    ? "Keycloak split the claim's name at its dots. Type it as https://aws\\.amazon\\.com/tags/principal_tags/NAME"
    : 'Send the tag in the claim "https://aws.amazon.com/tags", as {"principal_tags": {"NAME": ["value"]}}';
}

function checkFolder(claims: Claims, prefix: string): Verdict {
  const caller = callerOf(claims);
  if (!caller.subject) return fail("It has no sub claim that is text.", USE_ID_TOKEN);
  try {
    return pass(`It names the folder ${quote(folderFor(prefix, caller))}.`);
  } catch (error) {
    if (!(error instanceof FolderError)) throw error;
    const source = error.message.includes("session tag")
      ? howToSendTags(claims)
      : "Put a session tag, {tag:NAME}, in place of {sub}";
    return fail(error.message, `${source}, or change prefix, which is ${quote(prefix)}.`);
  }
}

/** `now` is in seconds. `audiences` is empty where they are not known. */
export function checkToken(text: string, config: ClientConfig, audiences: string[], now: number): Verdicts {
  const jwt = readJwt(text);
  if (!jwt) return { "token-format": whyNotJwt(text) };
  return {
    "token-format": pass("It is a JWT."),
    "token-algorithm": checkAlgorithm(jwt),
    "token-expiry": checkExpiry(jwt.claims, now),
    "token-issuer": checkIssuer(jwt.claims, config),
    "token-audience": checkAudience(jwt.claims, audiences),
    "token-folder": checkFolder(jwt.claims, config.prefix),
  };
}

import { InvalidValue, quote } from "../settings/problems";
import { unfilledPlaceholder } from "../settings/unfilled";

/** The identity provider's product, which settles the form of its issuer. */
export const IdentityKind = {
  /** Auth0. Its issuer ends in a slash. */
  Auth0: "auth0",
  /** Okta. */
  Okta: "okta",
  /** Microsoft Entra ID. A v1 issuer ends in a slash, and a v2 issuer does not. */
  Entra: "entra",
  /** An Amazon Cognito user pool. */
  Cognito: "cognito",
  /** Keycloak. */
  Keycloak: "keycloak",
  /** Google accounts, which AWS knows without an OIDC provider. */
  Google: "google",
  /** Firebase Authentication. */
  Firebase: "firebase",
  /** Any other provider. Its issuer is taken as typed. */
  Generic: "generic",
} as const;
export type IdentityKind = (typeof IdentityKind)[keyof typeof IdentityKind];

export const GOOGLE_HOST = "accounts.google.com";
export const DISCOVERY_PATH = "/.well-known/openid-configuration";
const MAX_URL_LENGTH = 255;

const KIND_BY_HOST: [RegExp, IdentityKind][] = [
  [/\.auth0(app)?\.com$/, "auth0"],
  [/\.(okta|oktapreview|okta-emea|okta-gov)\.com$/, "okta"],
  [/^(sts\.windows\.net|login\.microsoftonline\.(com|us))$/, "entra"],
  [/^(issuer-)?cognito-idp\.[a-z\d-]+\.amazonaws\.(com|com\.cn|eu)$/, "cognito"],
  [/^accounts\.google\.com$/, "google"],
  [/^securetoken\.google\.com$/, "firebase"],
];

const MICROSOFT_CUSTOMER_HOST = /\.(ciamlogin|b2clogin)\.com$/i;
const B2C_HOST = /\.b2clogin\.com$/i;
const WELL_KNOWN_DOCUMENT = /\/\.well-known\/(openid-configuration|jwks\.json)\/?$/;

/** Products whose issuer always has a path, and what it looks like. */
const REQUIRED_PATH: Partial<Record<IdentityKind, string>> = {
  entra: "TENANT_ID/v2.0",
  cognito: "USER_POOL_ID",
  firebase: "PROJECT_ID",
  keycloak: "realms/REALM",
};

export interface Issuer {
  /** The value of the tokens' `iss`. */
  url: string;
  kind: IdentityKind;
  /** Set where `url` is not what was typed. */
  warning?: string;
}

/** The issuer as IAM writes it in a provider's ARN and in condition keys: no scheme, and any slash kept. */
export function issuerName(url: string): string {
  return url.replace(/^https:\/\//, "");
}

/** Whether the issuer gives a user another subject for each client, as Entra does, though not Azure AD B2C. */
export function hasPairwiseSubjects(url: string): boolean {
  return /^https:\/\/(sts\.windows\.net|login\.microsoftonline\.(com|us)|[^/]+\.ciamlogin\.com)\//i.test(url);
}

export function discoveryUrl(issuerUrl: string): string {
  return issuerUrl.replace(/\/$/, "") + DISCOVERY_PATH;
}

function splitIssuer(typed: string, allowPort: boolean): { host: string; path: string } {
  const refuse = (reason: string): InvalidValue => new InvalidValue(`${quote(typed)} ${reason}`);
  const [, scheme, host = "", path = "", query] = /^(?:(\w+):\/\/)?([^/?#]*)([^?#]*)(.*)$/s.exec(typed) ?? [];
  if (host.includes("@")) throw new InvalidValue("holds a user name or password. Use the tokens' iss claim.");
  if (scheme && scheme.toLowerCase() !== "https") throw refuse("is not https, which AWS requires of an issuer.");
  if (query) throw refuse(`has a query or fragment, which AWS refuses. Use ${quote(`https://${host}${path}`)}.`);
  if (/:\d*$/.test(host) && !allowPort) {
    throw refuse(
      "has a port, which IAM refuses. Serve the issuer on port 443 and leave the port out, or use a signer.",
    );
  }
  // The issuer goes into IAM variables and ARNs, where other characters have meanings.
  if (!/^[a-z\d-]+((\.[a-z\d-]+)+|(\.[a-z\d-]+)*:\d{1,5})$/i.test(host) || !/^[\w/.~%+=@:-]*$/.test(path)) {
    const fix = unfilledPlaceholder(typed) ?? 'Copy the iss claim of a token, such as "https://example.eu.auth0.com/".';
    throw refuse(`is not an issuer URL. ${fix}`);
  }
  return { host, path };
}

/** The path in the one form that can work for this product, or as typed where either could. */
function pathFor(kind: IdentityKind, host: string, path: string): string {
  if (kind === "generic") return path;
  const bare = path.replace(/\/+$/, "");
  // Of Microsoft's v2 issuers, only Azure AD B2C's end in a slash.
  const hasSlash = kind === "auth0" || (kind === "entra" && (!bare.endsWith("/v2.0") || B2C_HOST.test(host)));
  return hasSlash ? `${bare}/` : bare;
}

/** Microsoft's sign-in URLs may name a tenant by one of its domains, but its tokens never do. */
function namesTenantByDomain(path: string): boolean {
  return /^(\/tfp)?\/[^/]+\.[a-z]+(\/|$)/i.test(path);
}

function correctionWarning(typed: string, url: string, kind: IdentityKind): string {
  if (kind === "generic" && WELL_KNOWN_DOCUMENT.test(typed)) {
    return `${quote(typed)} is the address of a document, not an issuer. Using ${quote(url)}, which is a guess: the issuer may end in a slash. Open the discovery document, and copy its "issuer" field.`;
  }
  const reason = url === `${typed}/` ? "lacks the trailing slash that its tokens carry" : "is not what tokens carry";
  return `${quote(typed)} ${reason} in iss, and AWS compares the two exactly. Using ${quote(url)}: set that value to silence this warning.`;
}

/**
 * AWS compares a provider's URL with a token's `iss` character for character, so find the form that tokens carry.
 * Only IAM forbids a port, so `allowPort` is for an issuer that a signer checks.
 */
export function resolveIssuer(typed: string, statedKind?: IdentityKind, { allowPort = false } = {}): Issuer {
  const { host, path: typedPath } = splitIssuer(typed, allowPort);
  const hostKind = KIND_BY_HOST.find(([pattern]) => pattern.test(host.toLowerCase()))?.[1];
  const kind = hostKind ?? statedKind ?? "generic";
  if (statedKind && statedKind !== "generic" && (kind !== statedKind || (kind === "google" && !hostKind))) {
    throw new InvalidValue(`${quote(typed)} is not an issuer of kind "${statedKind}". Correct it, or remove kind.`);
  }

  const path = pathFor(kind, host, typedPath.replace(WELL_KNOWN_DOCUMENT, ""));
  const origin = `https://${hostKind ? host.toLowerCase() : host}`;
  const url = origin + path;
  const refuse = (reason: string): InvalidValue => new InvalidValue(`${quote(typed)} ${reason}`);
  if (REQUIRED_PATH[kind] && path.length <= 1) throw refuse(`has no path. Use "${origin}/${REQUIRED_PATH[kind]}".`);
  if ((kind === "auth0" || kind === "google") && path.length > 1) {
    throw refuse(`has a path, which ${kind} issuers never do. Use ${quote(origin + pathFor(kind, host, ""))}.`);
  }
  if (kind === "entra" && /^\/(common|organizations|consumers)\//.test(path)) {
    throw refuse(`names no tenant, but tokens do. Use "${origin}/TENANT_ID/v2.0".`);
  }
  if ((kind === "entra" || MICROSOFT_CUSTOMER_HOST.test(host)) && namesTenantByDomain(path)) {
    throw refuse(`names the tenant by a domain, but tokens carry the tenant's GUID. Copy the iss claim of a token.`);
  }
  if (url.length > MAX_URL_LENGTH) throw refuse(`is over the ${MAX_URL_LENGTH} characters that AWS allows.`);
  return url === typed ? { url, kind } : { url, kind, warning: correctionWarning(typed, url, kind) };
}

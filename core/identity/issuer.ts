import { InvalidValue, quote } from "../settings/problems";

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

export function discoveryUrl(issuerUrl: string): string {
  return issuerUrl.replace(/\/$/, "") + DISCOVERY_PATH;
}

function splitIssuer(typed: string): { host: string; path: string } {
  const refuse = (reason: string): InvalidValue => new InvalidValue(`${quote(typed)} ${reason}`);
  const [, scheme, host = "", path = "", query] = /^(?:(\w+):\/\/)?([^/?#]*)([^?#]*)(.*)$/s.exec(typed) ?? [];
  if (host.includes("@")) throw new InvalidValue("holds a user name or password. Use the tokens' iss claim.");
  if (scheme && scheme.toLowerCase() !== "https") throw refuse("is not https, which AWS requires of an issuer.");
  if (query) throw refuse(`has a query or fragment, which AWS refuses. Use ${quote(`https://${host}${path}`)}.`);
  if (/:\d*$/.test(host))
    throw refuse("has a port, which AWS refuses. Serve the issuer on port 443, and leave it out.");
  // The issuer goes into IAM variables and ARNs, where other characters have meanings.
  if (!/^[a-z\d-]+(\.[a-z\d-]+)+$/i.test(host) || !/^[\w/.~%+=@:-]*$/.test(path)) {
    throw refuse(`is not an issuer URL. Copy the iss claim of a token, such as "https://example.eu.auth0.com/".`);
  }
  return { host, path };
}

/** The path in the one form that can work for this product, or as typed where either could. */
function pathFor(kind: IdentityKind, path: string): string {
  if (kind === "generic" || kind === "keycloak") return path;
  const bare = path.replace(/\/+$/, "");
  return kind === "auth0" || (kind === "entra" && !bare.endsWith("/v2.0")) ? `${bare}/` : bare;
}

/** AWS compares a provider's URL with a token's `iss` character for character, so find the form that tokens carry. */
export function resolveIssuer(typed: string, statedKind?: IdentityKind): Issuer {
  const { host, path: typedPath } = splitIssuer(typed);
  const hostKind = KIND_BY_HOST.find(([pattern]) => pattern.test(host.toLowerCase()))?.[1];
  const kind = hostKind ?? statedKind ?? "generic";
  if (statedKind && statedKind !== "generic" && (kind !== statedKind || (kind === "google" && !hostKind))) {
    throw new InvalidValue(`${quote(typed)} is not an issuer of kind "${statedKind}". Correct it, or remove kind.`);
  }

  const path = pathFor(kind, typedPath.replace(/\/\.well-known\/(openid-configuration|jwks\.json)\/?$/, ""));
  const origin = `https://${hostKind ? host.toLowerCase() : host}`;
  const url = origin + path;
  const refuse = (reason: string): InvalidValue => new InvalidValue(`${quote(typed)} ${reason}`);
  if (REQUIRED_PATH[kind] && path.length <= 1) throw refuse(`has no path. Use "${origin}/${REQUIRED_PATH[kind]}".`);
  if ((kind === "auth0" || kind === "google") && path.length > 1) {
    throw refuse(`has a path, which ${kind} issuers never do. Use ${quote(origin + pathFor(kind, ""))}.`);
  }
  if (kind === "entra" && /^\/(common|organizations|consumers)\//.test(path)) {
    throw refuse(`names no tenant, but tokens do. Use "${origin}/TENANT_ID/v2.0".`);
  }
  if (url.length > MAX_URL_LENGTH) throw refuse(`is over the ${MAX_URL_LENGTH} characters that AWS allows.`);
  if (url === typed) return { url, kind };

  const reason = url === `${typed}/` ? "lacks the trailing slash that its tokens carry" : "is not what tokens carry";
  const warning = `${quote(typed)} ${reason} in iss, and AWS compares the two exactly. Using ${quote(url)}: set that value to silence this warning.`;
  return { url, kind, warning };
}

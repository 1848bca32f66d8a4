// Rules for ID tokens that the signer enforces and `doctor` explains.

/** What STS takes, so that the same tokens work in both ways of uploading. */
export const TOKEN_ALGORITHMS = ["RS256", "RS384", "RS512", "ES256", "ES384", "ES512"];

/** Whether a token's `iss` names this issuer. They must be the same, but that Google documents two forms. */
export function isFromIssuer(iss: unknown, issuer: string): boolean {
  return iss === issuer || (issuer === "https://accounts.google.com" && iss === "accounts.google.com");
}

/** Where to fetch an issuer's keys. If its own host was reached under another name, so are they. */
export function keysUrl(jwksUri: string, issuer: string, askedUrl: string): URL {
  const url = new URL(jwksUri);
  const isOwnHost = URL.canParse(issuer) && url.origin === new URL(issuer).origin;
  return isOwnHost ? new URL(`${new URL(askedUrl).origin}${url.pathname}${url.search}`) : url;
}

// Signs the page's own requests to S3, by the server's clock.
import { type Hashes, SigV4 } from "../core/signing/sigv4";
import type { HttpRequest } from "./authoriser";
import { serverNow } from "./clock";
import type { Credentials } from "./credentials";

const FORM_SECONDS = 900;
/** S3 can end credentials before the time that STS gave. */
const DEAD_CREDENTIALS = ["ExpiredToken", "InvalidToken", "TokenRefreshRequired"];

export const WEB_CRYPTO: Hashes = {
  sha256: async (data) => new Uint8Array(await crypto.subtle.digest("SHA-256", data)),
  async hmac(secret, data) {
    const key = await crypto.subtle.importKey("raw", secret, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
    return new Uint8Array(await crypto.subtle.sign("HMAC", key, data));
  },
};

function signerOf(credentials: Credentials, region: string): SigV4 {
  credentials.signer ??= new SigV4(credentials, region, WEB_CRYPTO);
  return credentials.signer;
}

function renewingOnRefusal(request: HttpRequest, credentials: Credentials): HttpRequest {
  return {
    ...request,
    explain({ reason = "" }): undefined {
      if (DEAD_CREDENTIALS.includes(reason)) credentials.drop();
    },
  };
}

export async function signRequest(
  request: HttpRequest,
  region: string,
  credentials: Credentials,
): Promise<HttpRequest> {
  const headers = await signerOf(credentials, region).headers(request, serverNow());
  return renewingOnRefusal({ ...request, headers }, credentials);
}

export function signUrl(url: string, seconds: number, region: string, credentials: Credentials): Promise<string> {
  return signerOf(credentials, region).url({ method: "GET", url }, serverNow(), seconds);
}

/** A form POST whose policy admits exactly these fields. */
export async function signForm(
  url: string,
  bucket: string,
  given: Record<string, string>,
  region: string,
  credentials: Credentials,
): Promise<HttpRequest> {
  const fields = await signerOf(credentials, region).form({ bucket, fields: given }, serverNow(), FORM_SECONDS);
  return renewingOnRefusal({ method: "POST", url, fields }, credentials);
}

// Signs the page's own requests to S3, by the server's clock.

import type { Hashes, SigV4 } from "../../core/signing/sigv4";
import type { UploadError } from "../errors";
import { serverNow } from "../network/http";
import type { HttpRequest } from "../network/transport";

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

export interface Credentials {
  signer: SigV4;
  /** Makes the next request fetch fresh credentials, if these are still the current ones. */
  drop(): void;
}

function renewingOnRefusal(request: HttpRequest, credentials: Credentials): HttpRequest {
  return {
    ...request,
    explain(error): UploadError {
      // The answer to a HEAD has no body, so there the status has to tell.
      const isUntold = request.method === "HEAD" && error.status === 400;
      if (isUntold || DEAD_CREDENTIALS.includes(error.reason ?? "")) credentials.drop();
      return isUntold ? Object.assign(error, { transient: true }) : error;
    },
  };
}

export async function signRequest(request: HttpRequest, credentials: Credentials): Promise<HttpRequest> {
  const headers = await credentials.signer.headers(request, serverNow());
  return renewingOnRefusal({ ...request, headers }, credentials);
}

export function signUrl(url: string, seconds: number, credentials: Credentials): Promise<string> {
  return credentials.signer.url({ method: "GET", url }, serverNow(), seconds);
}

/** A form POST whose policy admits exactly these fields. */
export async function signForm(
  url: string,
  bucket: string,
  given: Record<string, string>,
  credentials: Credentials,
): Promise<HttpRequest> {
  const fields = await credentials.signer.form({ bucket, fields: given }, serverNow(), FORM_SECONDS);
  return renewingOnRefusal({ method: "POST", url, fields }, credentials);
}

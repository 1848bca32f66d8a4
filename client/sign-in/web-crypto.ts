import type { Hashes } from "../../core/signing/sigv4";

export const WEB_CRYPTO: Hashes = {
  sha256: async (data) => new Uint8Array(await crypto.subtle.digest("SHA-256", data)),
  async hmac(secret, data) {
    const key = await crypto.subtle.importKey("raw", secret, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
    return new Uint8Array(await crypto.subtle.sign("HMAC", key, data));
  },
};

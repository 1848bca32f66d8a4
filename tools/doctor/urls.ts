import type { ClientConfig } from "../../core/config/client-config";
import { InvalidValue, quote } from "../../core/settings/problems";

export function isLoopback(url: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);
}

/** A URL that may be trusted with a token or a signature: https, or plain HTTP that stays on this machine. */
export function checkPrivateUrl(typed: string): string {
  const url = URL.canParse(typed) ? new URL(typed) : undefined;
  if (url?.username || url?.password) throw new InvalidValue("holds a user name or password. Remove it.");
  if (url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(typed))) return typed;
  throw new InvalidValue(`${quote(typed)} is not an https URL. Plain HTTP is taken only for localhost.`);
}

/** A URL without its query, which may hold a signature. */
export function withoutQuery(url: string): string {
  return url.replace(/[?#].*/s, "");
}

/** The one URL that gets the token: the signer's if there is one, and otherwise that of STS. */
export function signInUrl({ signer, endpoints, region, hostSuffix = "amazonaws.com" }: ClientConfig): string {
  return signer?.url ?? endpoints?.sts ?? `https://sts.${region}.${hostSuffix}`;
}

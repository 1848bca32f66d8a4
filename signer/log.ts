import type { SignerError } from "./errors";
import type { SignerLogEntry } from "./options";

const JWT = /eyJ[\w-]*\.[\w-]+\.[\w.-]*/g;
const SIGNED_URL = /https?:\/\/[^\s?]*\?\S*|X-Amz-(Signature|Security-Token|Credential)=\S*/gi;
/** Shorter cookie values, such as "en" or "1", are no secret, and removing them would garble the text. */
const MIN_SECRET_LENGTH = 8;
const MAX_CAUSES = 4;

function describe(error: unknown, depth = 1): string {
  if (!(error instanceof Error)) return String(error);
  const cause =
    error.cause !== undefined && depth < MAX_CAUSES ? `\nCaused by: ${describe(error.cause, depth + 1)}` : "";
  return `${error.stack ?? error.message}${cause}`;
}

/** An app's hook may put anything in an error, so whatever could sign someone in is taken out. */
function withoutSecrets(text: string, request?: Request): string {
  const cookies = (request?.headers.get("cookie") ?? "").split(";").map((pair) => pair.slice(pair.indexOf("=") + 1));
  const bearer = request?.headers.get("authorization")?.split(" ").at(-1) ?? "";
  return [bearer, ...cookies]
    .map((secret) => secret.trim())
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .reduce((rest, secret) => rest.replaceAll(secret, "[secret]"), text)
    .replace(SIGNED_URL, "[url]")
    .replace(JWT, "[token]");
}

export function logEntryFor(error: SignerError, route?: string, request?: Request): SignerLogEntry {
  return {
    route,
    status: error.status,
    code: error.code,
    message: withoutSecrets(error.message, request),
    cause: error.cause === undefined ? undefined : withoutSecrets(describe(error.cause), request),
  };
}

/** Prints what the signer's owner must act on. A user's mistakes are told to that user alone. */
export function logFaults(entry: SignerLogEntry): void {
  if (["Internal", "StorageRefused", "Unavailable"].includes(entry.code)) console.error(JSON.stringify(entry));
}

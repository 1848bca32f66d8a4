import type { Caller } from "../../core/folders/folder";
import { callerOf } from "../../core/identity/claims";
import { UploadError } from "../errors";
import { isOffline } from "../network/transport";
import type { UploaderOptions } from "../types";

/** How browsers and sign-in libraries word a request that got no answer. */
const NETWORK_WORDS = ["fetch", "network", "load failed", "timeout", "timed out"];

export interface SignedIn {
  token: string;
  /** The same for every token of one subject with the same tags. Resume records are filed under it. */
  user: string;
  caller: Caller;
}

/** The page's token, if it has one. A failure that the network explains is transient. */
export async function tokenFrom(getToken: UploaderOptions["getToken"]): Promise<string | undefined> {
  try {
    return await getToken?.();
  } catch (cause) {
    const offline = isOffline();
    const transient = offline || NETWORK_WORDS.some((word) => `${cause}`.toLowerCase().includes(word));
    throw notSignedIn({ cause, transient, offline });
  }
}

function notSignedIn(details?: Partial<UploadError>): UploadError {
  return new UploadError("NotSignedIn", "getToken gave no token. Sign in first.", details);
}

function callerIn(token: string): Caller {
  try {
    const [, payload = ""] = /^[\w-]+\.([\w-]+)\.[\w-]*$/.exec(token) ?? [];
    const binary = atob(payload.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    return callerOf(JSON.parse(new TextDecoder().decode(bytes)));
  } catch {
    throw new UploadError(
      "InvalidToken",
      "The token is not a signed JWT: it may be an opaque or encrypted access token. Have getToken return the ID token.",
    );
  }
}

/** Asks for the token and reads it. Checking it is the server's job. */
export async function signedIn(getToken: UploaderOptions["getToken"]): Promise<SignedIn> {
  const token = await tokenFrom(getToken);
  if (!token) throw notSignedIn();
  const caller = callerIn(token);
  return { token, caller, user: JSON.stringify([caller.subject, ...Object.entries(caller.tags ?? {}).sort()]) };
}

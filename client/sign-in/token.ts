import type { Caller } from "../../core/folders/folder";
import { callerOf } from "../../core/identity/claims";
import { UploadError } from "../errors";
import { isOutage } from "../network/diagnosis";
import type { UploaderOptions } from "../types";

/** How browsers and sign-in libraries word a request that got no answer. */
const NO_ANSWER = /failed to fetch( \(|$)|fetch failed$|load failed|network[ -]?(error|request)/i;
/** These may be a passing fault too, but also one that lasts, such as a blocked frame. */
const MAYBE_NO_ANSWER = /fetch|network|timeout|timed out/i;
/** How long `getToken` may take before it is called again. It may be waiting for the user, so this is not short. */
const ASK_AGAIN_MS = 60_000;

export interface SignedIn {
  token: string;
  /** The same for every token of one subject with the same tags. Resume records are filed under it. */
  user: string;
  caller: Caller;
}

/** The first answer of any call. One that hangs is followed by another, at intervals that double. */
function firstAnswer(getToken: UploaderOptions["getToken"]): Promise<string | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  return new Promise<string | undefined>((resolve, reject) => {
    async function ask(waitMs: number): Promise<void> {
      timer = setTimeout(() => ask(2 * waitMs).catch(reject), waitMs);
      resolve(await getToken?.());
    }
    ask(ASK_AGAIN_MS).catch(reject);
  }).finally(() => clearTimeout(timer));
}

/** The page's token, if it has one. A failure that the network explains is transient. */
export function tokenFrom(getToken: UploaderOptions["getToken"]): Promise<string | undefined> {
  return firstAnswer(getToken).catch(async (cause) => Promise.reject(await whyNoToken(cause)));
}

/** A library that cannot renew its token throws what it likes, or gives none, so the network is checked too. */
async function whyNoToken(cause?: unknown): Promise<UploadError> {
  if (NO_ANSWER.test(String(cause)) || (await isOutage())) {
    const message = "getToken could not reach the sign-in service. Check the network.";
    return new UploadError("Network", message, { cause, transient: true, offline: true });
  }
  const transient = MAYBE_NO_ANSWER.test(String(cause));
  return new UploadError("NotSignedIn", "getToken gave no token. Sign in first.", { cause, transient });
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
  if (!token) throw await whyNoToken();
  const caller = callerIn(token);
  return { token, caller, user: JSON.stringify([caller.subject, ...Object.entries(caller.tags ?? {}).sort()]) };
}

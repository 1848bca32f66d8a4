import type { Caller } from "../core/folders/folder";
import { callerOf } from "../core/identity/claims";
import { UploadError } from "./errors";
import type { UploaderOptions } from "./types";

export interface SignedIn {
  token: string;
  /** The same for every token of one subject with the same tags. Resume records are filed under it. */
  user: string;
  caller: Caller;
}

/** Asks for the token and reads it. Checking it is the server's job. */
export async function signedIn(getToken: UploaderOptions["getToken"]): Promise<SignedIn> {
  let token: string | undefined;
  let cause: unknown;
  try {
    token = await getToken?.();
  } catch (error) {
    cause = error;
  }
  if (!token) {
    const transient = /fetch|network|load failed/i.test(`${cause}`);
    const offline = transient && !navigator.onLine;
    throw new UploadError("NotSignedIn", "getToken gave no token. Sign in first.", { cause, transient, offline });
  }
  try {
    const [, payload] = /^[\w-]+\.([\w-]+)\.[\w-]*$/.exec(token) as string[];
    const bytes = Uint8Array.from(atob(`${payload}`.replace(/-/g, "+").replace(/_/g, "/")), (it) => it.charCodeAt(0));
    const caller = callerOf(JSON.parse(new TextDecoder().decode(bytes)));
    return { token, caller, user: JSON.stringify([caller.subject, ...Object.entries(caller.tags ?? {}).sort()]) };
  } catch {
    throw new UploadError(
      "InvalidToken",
      "The token is not a signed JWT: it may be an opaque or encrypted access token. Have getToken return the ID token.",
    );
  }
}

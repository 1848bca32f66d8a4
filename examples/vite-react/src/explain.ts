import type { UploadError, UploadErrorCode } from "dropbucket/client";
import { formatBytes } from "./format";

const SIGN_IN = "Sign in again to go on.";
const TEXTS: Partial<Record<UploadErrorCode, string>> = {
  FileUnreadable: "This file has changed or moved. Add it again.",
  InvalidToken: SIGN_IN,
  Network: "The connection was lost.",
  NotFound: "This file is no longer there.",
  NotSignedIn: SIGN_IN,
  TypeNotAllowed: "This type of file is not allowed.",
  UserChanged: "Someone else has signed in. Reload the page.",
};

/** A failure in words for your users. `error.message` is for you: it names settings. */
export function explain({ code, key, maxFileBytes }: UploadError): string {
  if (key) return "This file may have arrived. Reload the page to see.";
  if (maxFileBytes) return `This file is larger than ${formatBytes(maxFileBytes)}.`;
  return TEXTS[code] ?? `Something went wrong on our side (${code}).`;
}

import type { UploadError, UploadErrorCode } from "dropbucket/client";
import { formatBytes } from "./format";

const SIGN_IN = "Sign in again to go on.";
const TEXTS: Partial<Record<UploadErrorCode, string>> = {
  FileUnreadable: "This file has changed or moved. Add it again.",
  InvalidToken: SIGN_IN,
  Network: "The connection was lost.",
  NotFound: "This file is no longer there.",
  NotSignedIn: SIGN_IN,
  OutcomeUnknown: "This file may have arrived. Look under Stored.",
  TypeNotAllowed: "This type of file is not allowed.",
  UserChanged: "Someone else has signed in. Reload the page.",
};

/** A failure in words for your users. `error.message` is for you: it names settings. */
export function explain({ code, maxFileBytes }: UploadError): string {
  if (maxFileBytes) return `This file is larger than ${formatBytes(maxFileBytes)}.`;
  return TEXTS[code] ?? `Something went wrong on our side (${code}).`;
}

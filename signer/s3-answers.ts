// What an answer to one of the signer's own requests means.
import { xmlText } from "../core/objects/s3-text";
import type { SignerErrorCode } from "../core/signer/protocol";
import { SignerError } from "./errors";

const TRANSIENT_CODES = ["InternalError", "ServiceUnavailable", "SlowDown", "RequestTimeout"];

/** S3's refusals that come of what the page did, rather than of the set-up. */
const PAGE_FAULTS = new Map<string, [SignerErrorCode, string]>([
  ["NoSuchUpload", ["NoSuchUpload", "S3 no longer has this upload: it was finished, abandoned or cleaned up."]],
  ["ConditionalRequestConflict", ["NoSuchUpload", "Another request wrote this key meanwhile. Start the upload again."]],
  [
    "PreconditionFailed",
    ["AlreadyExists", "A file with this key exists, and preventOverwrite is on. Use another key."],
  ],
  ["BadDigest", ["ChecksumMismatch", "The parts do not add up to the file's checksum. Start the upload again."]],
  ["InvalidPart", ["InvalidPart", "A part was replaced while the upload was being finished. Finish it again."]],
  ["InvalidArgument", ["BadRequest", "S3 did not take one of the request's values. Send cursors as they were given."]],
]);

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
}

/** A proxy on the way can answer any request with any status. Not every store sends S3's request ID. */
export function isFromS3({ status, headers, text }: Answer, method: string): boolean {
  if ([...headers.keys()].some((name) => name.startsWith("x-amz-"))) return true;
  if (method === "HEAD") return !headers.get("content-type")?.startsWith("text/html");
  return status === 204 || /<(Error|\w+Result|Tagging)[\s>]/.test(text);
}

/** Complete can answer 200, and then put an error in its body. */
export function hasFailed({ status, text }: Answer): boolean {
  return status >= 300 || /<Error[\s>]/.test(text);
}

export function isTransient({ status, text }: Answer): boolean {
  return status >= 500 || status === 429 || TRANSIENT_CODES.includes(xmlText(text, "Code"));
}

/** S3's message names roles and accounts, so it goes to the log alone. The rest of its body can hold credentials. */
export function causeOf({ status, text }: Answer): string {
  return `S3 answered ${status} ${xmlText(text, "Code")}: ${xmlText(text, "Message")}`;
}

export function refusal(answer: Answer): SignerError {
  const code = xmlText(answer.text, "Code") || String(answer.status);
  const fault = PAGE_FAULTS.get(code);
  if (fault) return new SignerError(...fault);
  return new SignerError(
    "StorageRefused",
    `S3 refused the signer with ${code}. Check that its config is this stack's, and that its role has signerPolicy.`,
    { cause: causeOf(answer) },
  );
}

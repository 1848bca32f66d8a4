// From S3's refusal of one of the signer's own requests to what the page is told.
import { type Answer, errorIn } from "../core/s3/answers";
import type { SignerErrorCode } from "../core/signer/protocol";
import { SignerError } from "./errors";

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

/** S3's message names roles and accounts, so it goes to the log alone. */
export function causeOf(answer: Answer): string {
  const { code, message } = errorIn(answer);
  return `S3 answered ${answer.status} ${code}: ${message}`;
}

export function refusal(answer: Answer): SignerError {
  const code = errorIn(answer).code || String(answer.status);
  const fault = PAGE_FAULTS.get(code);
  if (fault) return new SignerError(...fault);
  return new SignerError(
    "StorageRefused",
    `S3 refused the signer with ${code}. Check that its config is this stack's, and that its role has signerPolicy.`,
    { cause: causeOf(answer) },
  );
}

import { xmlText } from "../core/objects/s3-text";
import type { HttpAnswer } from "./authoriser";
import { UploadError, type UploadErrorCode } from "./errors";

const ASK_DOCTOR = 'Run "dropbucket doctor" for the setting to change.';

/** Codes that another try can cure, since it is signed afresh. */
const TRANSIENT = /Timeout|Internal|Unavailable|SlowDown|Skewed|Digest|Incomplete|Throttl|IDPComm|Refresh|Expired/;
/** S3 calls an expired URL or form `AccessDenied`, and only its message tells. */
const EXPIRED = /(has|Policy) expired\.?\)$/;

function meaning(status: number, reason: string): [UploadErrorCode, string] {
  if (status === 412) return ["AlreadyExists", "The key is taken. Use another."];
  if (/Digest/.test(reason)) return ["ChecksumMismatch", "Bytes changed on the way. Try another network."];
  if (status === 403) return ["AccessDenied", `Users reach only their own folder. ${ASK_DOCTOR}`];
  return ["ServiceError", status > 499 ? "Try again later." : ASK_DOCTOR];
}

/** The error for an answer that is not a success. It quotes only the code and message: the rest can hold credentials. */
export function refusal(host: string, { status, text }: HttpAnswer): UploadError {
  const reason = xmlText(text, "Code");
  const said = `${reason} (${xmlText(text, "Message") || status})`;
  const [code, fix] = meaning(status, reason);
  return new UploadError(code, `${host} answered ${said}. ${fix}`, {
    status,
    reason,
    transient: TRANSIENT.test(reason) || EXPIRED.test(said),
  });
}

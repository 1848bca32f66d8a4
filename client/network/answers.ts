// What an answer means. A proxy or a captive portal can answer 200 in a server's place, so a status alone is no success.
import { xmlText } from "../../core/objects/s3-text";
import { UploadError, type UploadErrorCode } from "../errors";
import type { HttpAnswer, HttpRequest } from "./transport";

const ASK_DOCTOR = 'Run "dropbucket doctor".';

const TRANSIENT_STATUSES = [408, 429];
/** Codes of S3 and STS that another try can cure, since it is signed afresh. */
const TRANSIENT_CODES = [
  "BadDigest",
  "ExpiredToken",
  "IDPCommunicationError",
  "IncompleteBody",
  "InternalError",
  "RequestTimeout",
  "RequestTimeTooSkewed",
  "ServiceUnavailable",
  "SlowDown",
  "Throttling",
  "TokenRefreshRequired",
];
/** S3 calls an expired URL or form `AccessDenied`, and only its message tells. */
const EXPIRED_MESSAGES = ["Request has expired", "Policy expired."];

/** Complete can answer 200, and then put an error in its body. */
export function isRefusal({ status, text }: HttpAnswer): boolean {
  return status >= 300 || /^\s*(<\?xml.*?>\s*)?<Error\b/.test(text);
}

function meaning(status: number, reason: string): [UploadErrorCode, string] {
  if (status === 412) return ["AlreadyExists", "The key is taken. Use another."];
  if (reason === "BadDigest") return ["ChecksumMismatch", "Bytes changed on the way. Try another network."];
  if (status === 403) return ["AccessDenied", `Users reach only their own folder. ${ASK_DOCTOR}`];
  return ["ServiceError", status >= 500 ? "Try again later." : ASK_DOCTOR];
}

function isTransientStatus(status: number, method: string): boolean {
  // After a conflict, a PUT may be sent again, but a multipart upload must start over.
  return status >= 500 || TRANSIENT_STATUSES.includes(status) || (status === 409 && method === "PUT");
}

/** The error for an answer that is not a success. It quotes only the code and message: the rest can hold credentials. */
export function refusal(host: string, request: HttpRequest, answer: HttpAnswer): UploadError {
  const { status, text } = answer;
  const reason = xmlText(text, "Code");
  const said = xmlText(text, "Message");
  const [code, fix] = meaning(status, reason);
  const plain = new UploadError(code, `${host} answered ${reason} (${said || status}). ${fix}`, {
    status,
    reason,
    transient: TRANSIENT_CODES.includes(reason) || EXPIRED_MESSAGES.some((end) => said.endsWith(end)),
  });
  const error = request.explain?.(plain, answer) ?? plain;
  return Object.assign(error, { status, transient: error.transient || isTransientStatus(status, request.method) });
}

export function notAnsweredBy(server = "S3"): UploadError {
  const message = `The answer did not come from ${server}, or was cut short. Look for a proxy.`;
  return new UploadError("Network", message, { transient: true });
}

/** The answer's XML, if it holds the whole of this element. */
export function xmlWith(element: string, { text }: HttpAnswer, server?: string): string {
  if (!text.includes(`</${element}>`)) throw notAnsweredBy(server);
  return text;
}

/** S3 answers a DELETE with 204. */
export function assertDeleted({ status }: HttpAnswer): void {
  if (status !== 204) throw notAnsweredBy();
}

/** S3 answers a file or a part with no body, or with the receipt that a form asked for. */
export function assertNotProxyPage(answer: HttpAnswer): void {
  if (answer.text.trim()) xmlWith("PostResponse", answer);
}

/** Whether such an answer shows that it is S3's. A CORS rule or an extension may hide the headers that would. */
export function isReceipt({ text, header }: HttpAnswer): boolean {
  return Boolean(text.trim() || header("etag") || header("x-amz-request-id"));
}

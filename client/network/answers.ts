// What an answer means. A proxy or a captive portal can answer 200 in a server's place, so a status alone is no success.
import { errorIn, failureOf, holdsElement, isTransientStatus } from "../../core/s3/answers";
import { UploadError, type UploadErrorCode } from "../errors";
import type { HttpAnswer, HttpRequest } from "./transport";

const ASK_DOCTOR = 'Run "dropbucket doctor".';

function meaning(status: number, reason: string): [UploadErrorCode, string] {
  if (status === 412) return ["AlreadyExists", "The key is taken. Use another."];
  if (reason === "BadDigest") return ["ChecksumMismatch", "Bytes changed on the way. Try another network."];
  if (status === 403) return ["AccessDenied", `Users reach only their own folder. ${ASK_DOCTOR}`];
  return ["ServiceError", status >= 500 ? "Try again later." : ASK_DOCTOR];
}

/** The error for an answer that is not a success. It quotes only the code and message: the rest can hold credentials. */
export function refusal(host: string, request: HttpRequest, answer: HttpAnswer): UploadError {
  const { status } = answer;
  const { code: reason, message: said } = errorIn(answer);
  const [code, fix] = meaning(status, reason);
  // Each try is signed afresh, so an expired signature is as passing as a busy server.
  const transient = failureOf(answer, request) !== "permanent";
  const message = `${host} answered ${reason} (${said || status}). ${fix}`;
  const plain = new UploadError(code, message, { status, reason, transient });
  const error = request.explain?.(plain, answer) ?? plain;
  return Object.assign(error, { status, transient: error.transient || isTransientStatus(status) });
}

export function notAnsweredBy(server = "S3"): UploadError {
  const message = `The answer did not come from ${server}, or was cut short. Look for a proxy.`;
  return new UploadError("Network", message, { transient: true });
}

/** The answer's XML, if it holds the whole of this element. */
export function xmlWith(element: string, answer: HttpAnswer, server?: string): string {
  if (!holdsElement(answer, element)) throw notAnsweredBy(server);
  return answer.text;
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

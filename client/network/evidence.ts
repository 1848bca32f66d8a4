// A proxy or a captive portal can answer 200 in a server's place, so a status alone is never a success.

import { UploadError } from "../errors";
import type { HttpAnswer } from "../sign-in/session";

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
export function demandDeleted({ status }: HttpAnswer): void {
  if (status !== 204) throw notAnsweredBy();
}

/** S3 answers a file or a part with no body, or with the receipt that a form asked for. */
export function demandNoPage(answer: HttpAnswer): void {
  if (answer.text.trim()) xmlWith("PostResponse", answer);
}

/** Whether such an answer shows that it is S3's. A CORS rule or an extension may hide the headers that would. */
export function isReceipt({ text, header }: HttpAnswer): boolean {
  return Boolean(text.trim() || header("etag") || header("x-amz-request-id"));
}

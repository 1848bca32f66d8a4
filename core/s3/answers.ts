// What an answer of S3 or STS means. The page, the signer and `doctor` all go by these rules.
import { xmlText } from "../objects/s3-text";

/** An answer with its whole body. */
export interface Answer {
  status: number;
  text: string;
}

/** As much of a request as decides what its answer means. */
export interface Asked {
  method: string;
  url: string;
}

/**
 * - `transient`: the same request may succeed later.
 * - `expired`: it may succeed once it is signed again, with fresh credentials and the right time.
 * - `permanent`: no further try can help.
 */
export type Failure = "transient" | "expired" | "permanent";

/** These can come with a status of 400, or inside a 200. */
const TRANSIENT_CODES = [
  "IDPCommunicationError",
  "IncompleteBody",
  "InternalError",
  "OperationAborted",
  "RequestTimeout",
  "ServiceUnavailable",
  "SlowDown",
  "Throttling",
];
const EXPIRED_CODES = ["ExpiredToken", "RequestTimeTooSkewed", "TokenRefreshRequired"];
/** S3 calls an expired URL or form `AccessDenied`, and only its message tells. */
const EXPIRED_MESSAGES = ["Request has expired", "Policy expired."];
/** STS gives a failure to fetch the issuer's keys the code of a wrong token, and only its message tells. */
const KEYS_NOT_FETCHED = "retrieve verification key";
/** After these, nothing of a multipart upload is left. */
const UPLOAD_GONE_CODES = ["NoSuchUpload", "ConditionalRequestConflict"];
/** For a missing key, a role that may not list gets 403. The tags of one that a delete marker hides give 405. */
const MISSING_STATUSES = [403, 404, 405];

/** The code and message of an error's body, or two empty texts. The rest of the body can hold credentials. */
export function errorIn({ text }: Pick<Answer, "text">): { code: string; message: string } {
  // A listing names files, but escapes "<" in their names.
  const error = /<Error[\s>]/.test(text) ? text : "";
  return { code: xmlText(error, "Code"), message: xmlText(error, "Message") };
}

/** Complete can answer 200, and then put an error in its body. */
export function hasFailed({ status, text }: Answer): boolean {
  return status >= 300 || /^\s*(<\?xml.*?>\s*)?<Error(Response)?[\s>]/.test(text);
}

/** Whether any server's status says that it is busy or down. */
export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501);
}

/** Whether STS refused a token only because it could not reach the issuer. */
export function lacksIssuerKeys(answer: Pick<Answer, "text">): boolean {
  const { code, message } = errorIn(answer);
  return code === "IDPCommunicationError" || message.includes(KEYS_NOT_FETCHED);
}

/** Classes an answer for which `hasFailed` holds. */
export function failureOf(answer: Answer, { method, url }: Asked): Failure {
  const { code, message } = errorIn(answer);
  if (EXPIRED_CODES.includes(code) || EXPIRED_MESSAGES.some((end) => message.endsWith(end))) return "expired";
  if (isTransientStatus(answer.status) || TRANSIENT_CODES.includes(code) || lacksIssuerKeys(answer)) return "transient";
  // Bytes that changed on the way can be sent again, and so can a PUT after a conflict. Complete carries no bytes,
  // and after a conflict its upload is gone.
  const isComplete = method === "POST" && /[?&]uploadId=/.test(url);
  const mayResend = code === "BadDigest" ? !isComplete : answer.status === 409 && method === "PUT";
  return mayResend ? "transient" : "permanent";
}

/** Whether an error's code means that a multipart upload has to start over. */
export function isUploadGone(code: string | undefined): boolean {
  return UPLOAD_GONE_CODES.includes(code ?? "");
}

/** Whether the answer to a question about one key is how S3 says that the key holds nothing. */
export function isMissing({ status }: Pick<Answer, "status">): boolean {
  return MISSING_STATUSES.includes(status);
}

/** Whether a success holds the whole of this element. One that does not was cut short, or came from a proxy. */
export function holdsElement({ text }: Pick<Answer, "text">, element: string): boolean {
  return text.includes(`</${element}>`);
}

/**
 * Whether S3 itself answered, for a caller that sees every header. A proxy on the way can answer any request with any
 * status, and not every store sends S3's request ID.
 */
export function isFromS3({ status, text, headers }: Answer & { headers: Headers }, method: string): boolean {
  if ([...headers.keys()].some((name) => name.startsWith("x-amz-"))) return true;
  if (method === "HEAD") return !headers.get("content-type")?.startsWith("text/html");
  return status === 204 || /<(Error|\w+Result|Tagging)[\s>]/.test(text);
}

// Doctor's one way onto the network. It follows no redirect, and keeps secrets out of whatever it reports.
import { setTimeout as sleep } from "node:timers/promises";
import { xmlText } from "../../core/objects/s3-text";
import { errorIn, failureOf, hasFailed } from "../../core/s3/answers";
import { isNestedTooDeeply } from "../../core/text/nesting";
import { isRecord } from "./documents";

const TRIES = 3;
const BACKOFF_MS = 200;
const TIMEOUT_MS = 20_000;
/** The slowest link that an upload is given time for. */
const BYTES_PER_MS = 25;
const MAX_ANSWER_BYTES = 1024 * 1024;
const MAX_MESSAGE_LENGTH = 600;
/** Shorter text is no secret, and hiding it would garble the report. */
const MIN_SECRET_LENGTH = 8;
const SECRET_SHAPES =
  /eyJ[\w-]{10,}[\w.-]*|\b(ASIA|AKIA)[A-Z\d]{12,}|(?<=X-Amz-(Signature|Security-Token|Credential)=)[^&\s"]+/gi;

export interface Request {
  method: string;
  url: string;
  headers?: Record<string, string>;
  body?: BodyInit;
}

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** The code and message of an error from AWS or the signer. */
  code: string;
  message: string;
}

/** No answer came. */
export class Unreachable extends Error {}

/** An answer that is not a success. */
export class Refusal extends Error {
  constructor(
    readonly url: string,
    readonly answer: Answer,
  ) {
    const { status, code, message } = answer;
    super(`${new URL(url).host} answered ${[status, code].join(" ").trim()}${message ? ` (${message})` : ""}.`);
  }
}

export function succeeded(answer: Answer): boolean {
  return !hasFailed(answer) && !answer.code;
}

export function jsonOf({ text }: Pick<Answer, "text">): Record<string, unknown> {
  if (isNestedTooDeeply(text)) return {};
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

/** The error of S3 or STS, of the signer, or of the function URL in front of it. */
function anyErrorIn(text: string): { code: unknown; message: unknown } {
  const fromAws = errorIn({ text });
  if (fromAws.code) return fromAws;
  const { error, Message } = jsonOf({ text });
  return isRecord(error) ? { code: error.code, message: error.message } : { code: "", message: Message };
}

async function startOfBody(response: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) break;
  }
  return Buffer.concat(chunks).toString();
}

function reasonFor(error: unknown): string {
  const { name, message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
  return name === "TimeoutError" ? "timed out" : (cause?.code ?? cause?.message ?? message);
}

export class Http {
  readonly #secrets: string[] = [];
  readonly #fetch: typeof fetch;

  constructor(fetcher: typeof fetch) {
    this.#fetch = fetcher;
  }

  keepSecret(...secrets: (string | undefined)[]): void {
    const forms = secrets.flatMap((secret = "") => [secret, encodeURIComponent(secret), ...secret.split(/[.;= ]/)]);
    this.#secrets.push(...forms.filter((form) => form.length >= MIN_SECRET_LENGTH));
  }

  /** Text that is safe to print: no secret, and nothing that a terminal would act on. */
  redact(text: string): string {
    return this.#secrets
      .reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text)
      .replace(SECRET_SHAPES, "[hidden]")
      .replace(/[\p{Cc}\p{Bidi_Control}]+/gu, " ");
  }

  /** The lasting answer, good or bad. Throws `Unreachable`. */
  async ask(request: Request): Promise<Answer> {
    for (let tried = 1; ; tried++) {
      try {
        const answer = await this.#tryOnce(request);
        if (tried === TRIES || succeeded(answer) || failureOf(answer, request) !== "transient") return answer;
      } catch (error) {
        const reason = this.redact(reasonFor(error));
        if (tried === TRIES || !/ECONNRESET|EPIPE|UND_ERR_SOCKET/.test(reason)) {
          throw new Unreachable(`${new URL(request.url).host} gave no answer (${reason}).`);
        }
      }
      await sleep(BACKOFF_MS * tried);
    }
  }

  /** As `ask`, but throws a `Refusal` unless the answer is a success. */
  async demand(request: Request): Promise<Answer> {
    const answer = await this.ask(request);
    if (succeeded(answer)) return answer;
    throw new Refusal(request.url, answer);
  }

  async #tryOnce({ method, url, headers, body }: Request): Promise<Answer> {
    const signal = AbortSignal.timeout(TIMEOUT_MS + Math.ceil(body instanceof Blob ? body.size / BYTES_PER_MS : 0));
    // A redirect would carry the token to a host that the user was never told of.
    const response = await this.#fetch(url, { method, headers, body, signal, redirect: "manual" });
    const text = await startOfBody(response);
    this.keepSecret(...["AccessKeyId", "SecretAccessKey", "SessionToken"].map((tag) => xmlText(text, tag)));
    const { code, message } = anyErrorIn(text);
    // Cut only after redacting, since half of a secret would not be recognised.
    const shown = (value: unknown): string =>
      this.redact(typeof value === "string" ? value : "").slice(0, MAX_MESSAGE_LENGTH);
    return { status: response.status, headers: response.headers, text, code: shown(code), message: shown(message) };
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { completionXml, xmlElements, xmlText } from "../core/objects/s3-text";
import type { ListedFile, SignerErrorCode, StoredPart } from "../core/signer/protocol";
import { SignerError } from "./errors";
import type { Presigner, S3Request } from "./presigner";

const TRIES = 3;
const BACKOFF_MS = 100;
const TIMEOUT_MS = 10_000;
/** Joining a huge file's parts takes S3 a while. */
const COMPLETE_TIMEOUT_MS = 100_000;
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

interface Answer {
  status: number;
  headers: Headers;
  text: string;
}

/** A multipart upload, as S3 names it. */
export interface UploadAddress {
  key: string;
  uploadId: string;
}

/** Complete can answer 200, and then put an error in its body. */
function hasFailed({ status, text }: Answer): boolean {
  return status >= 300 || /<Error[\s>]/.test(text);
}

function isTransient({ status, text }: Answer): boolean {
  return status >= 500 || status === 429 || TRANSIENT_CODES.includes(xmlText(text, "Code"));
}

/** S3's message names roles and accounts, so it goes to the log alone. The rest of its body can hold credentials. */
function causeOf({ status, text }: Answer): string {
  return `S3 answered ${status} ${xmlText(text, "Code")}: ${xmlText(text, "Message")}`;
}

function refusal(answer: Answer): SignerError {
  const code = xmlText(answer.text, "Code") || String(answer.status);
  const fault = PAGE_FAULTS.get(code);
  if (fault) return new SignerError(...fault);
  return new SignerError(
    "StorageRefused",
    `S3 refused the signer with ${code}. Check that its config is this stack's, and that its role has signerPolicy.`,
    { cause: causeOf(answer) },
  );
}

/** The calls that the signer makes to S3 itself. */
export class Storage {
  readonly #presigner: () => Promise<Presigner>;

  constructor(presigner: () => Promise<Presigner>) {
    this.#presigner = presigner;
  }

  /** An object's headers, if it is there. To a role that may not list, S3 reports a missing key as 403. */
  async head(key: string): Promise<Headers | undefined> {
    const answer = await this.#exchange({ method: "HEAD", key });
    if (answer.status === 403 || answer.status === 404) return undefined;
    if (hasFailed(answer)) throw refusal(answer);
    return answer.headers;
  }

  async begin(key: string, headers: Record<string, string>): Promise<string> {
    const { text } = await this.#call({ method: "POST", key, query: { uploads: "" }, headers }, "UploadId");
    return xmlText(text, "UploadId");
  }

  async parts({ key, uploadId }: UploadAddress): Promise<StoredPart[]> {
    // Some stores list a part once for each time that it was sent. The last one counts.
    const parts = new Map<number, StoredPart>();
    for (let more = true; more; ) {
      const query = { uploadId, "part-number-marker": String(Math.max(0, ...parts.keys())) };
      const { text } = await this.#call({ method: "GET", key, query }, "ListPartsResult");
      const page = xmlElements(text, "Part").map((part) => ({
        number: Number(xmlText(part, "PartNumber")),
        size: Number(xmlText(part, "Size")),
        etag: xmlText(part, "ETag"),
        checksum: xmlText(part, "ChecksumCRC32") || undefined,
      }));
      for (const part of page) parts.set(part.number, part);
      more = page.length > 0 && xmlText(text, "IsTruncated") === "true";
    }
    return [...parts.values()].sort((first, second) => first.number - second.number);
  }

  async complete(
    { key, uploadId }: UploadAddress,
    parts: StoredPart[],
    conditions: Record<string, string>,
  ): Promise<{ etag: string; versionId?: string }> {
    const headers = { ...conditions, "content-type": "application/xml" };
    const request: S3Request = { method: "POST", key, query: { uploadId }, headers, body: completionXml(parts) };
    const answer = await this.#call(request, "CompleteMultipartUploadResult", COMPLETE_TIMEOUT_MS);
    return { etag: xmlText(answer.text, "ETag"), versionId: answer.headers.get("x-amz-version-id") ?? undefined };
  }

  async abort({ key, uploadId }: UploadAddress): Promise<void> {
    const answer = await this.#exchange({ method: "DELETE", key, query: { uploadId } });
    if (hasFailed(answer) && xmlText(answer.text, "Code") !== "NoSuchUpload") throw refusal(answer);
  }

  async list(prefix: string, cursor?: string): Promise<{ files: ListedFile[]; cursor?: string }> {
    const query = { "list-type": "2", prefix, ...(cursor && { "continuation-token": cursor }) };
    const { text } = await this.#call({ method: "GET", key: "", query }, "ListBucketResult");
    const files = xmlElements(text, "Contents").map((entry) => ({
      key: xmlText(entry, "Key"),
      size: Number(xmlText(entry, "Size")),
      lastModified: xmlText(entry, "LastModified"),
    }));
    return { files, cursor: xmlText(text, "NextContinuationToken") || undefined };
  }

  async remove(key: string): Promise<void> {
    await this.#call({ method: "DELETE", key });
  }

  async #call(request: S3Request, closingTag?: string, timeoutMs?: number): Promise<Answer> {
    const answer = await this.#exchange(request, closingTag, timeoutMs);
    if (hasFailed(answer)) throw refusal(answer);
    return answer;
  }

  /** S3's lasting answer, good or bad. A success that lacks `closingTag` was cut short, and does not count. */
  async #exchange(request: S3Request, closingTag?: string, timeoutMs = TIMEOUT_MS): Promise<Answer> {
    let cause: unknown;
    for (let tried = 0; tried < TRIES; tried++) {
      if (tried > 0) await sleep(BACKOFF_MS * 2 ** tried * Math.random());
      const { url, headers } = await (await this.#presigner()).request(request);
      try {
        const { method, body } = request;
        const signal = AbortSignal.timeout(timeoutMs);
        const response = await fetch(url, { method, headers, body, signal, redirect: "manual" });
        const answer = { status: response.status, headers: response.headers, text: await response.text() };
        const whole = !closingTag || answer.text.includes(`</${closingTag}>`);
        if (hasFailed(answer) ? !isTransient(answer) : whole) return answer;
        cause = causeOf(answer);
      } catch (error) {
        cause = error;
      }
    }
    throw new SignerError("Unavailable", "S3 did not answer the signer. Try again in a moment.", { cause });
  }
}

import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeKey } from "../core/objects/object-key";
import { completionXml, xmlText } from "../core/objects/s3-text";
import { errorIn, failureOf, hasFailed, holdsElement, isFromS3, isMissing } from "../core/s3/answers";
import { type GetPage, type ListedObject, listPage, listParts } from "../core/s3/lists";
import type { ListedFile, StoredFile, StoredPart } from "../core/signer/protocol";
import { SignerError } from "./errors";
import type { Presigner, S3Request } from "./presigner";
import { causeOf, refusal } from "./s3-refusals";

const BACKOFF_MS = 100;
const GLANCE_TIMEOUT_MS = 2000;
/** Joining a huge file's parts takes S3 a while. This is less than the Lambda's own timeout. */
const COMPLETE_TIMEOUT_MS = 100_000;
/** A copy can be of 5 GiB. Only a self-hosted signer makes one. */
const COPY_TIMEOUT_MS = 240_000;

interface Answer {
  status: number;
  headers: Headers;
  text: string;
}

interface Terms {
  /** The element that ends a whole answer. A success without it was cut short, and does not count. */
  closingTag?: string;
  timeoutMs?: number;
  tries?: number;
}

export type StoredObject = Pick<StoredFile, "size" | "etag" | "versionId">;

/** A multipart upload, as S3 names it. */
export interface UploadAddress {
  key: string;
  uploadId: string;
}

/** The calls that the signer makes to S3 itself. */
export class Storage {
  readonly #bucket: string;
  readonly #presigner: () => Promise<Presigner>;

  constructor(bucket: string, presigner: () => Promise<Presigner>) {
    this.#bucket = bucket;
    this.#presigner = presigner;
  }

  /** An object's headers, if it is there and may be read. */
  async head(key: string, terms?: Terms): Promise<Headers | undefined> {
    return (await this.#lookUp({ method: "HEAD", key }, terms))?.headers;
  }

  /** As `head`, in one short try. */
  glance(key: string): Promise<Headers | undefined> {
    return this.head(key, { tries: 1, timeoutMs: GLANCE_TIMEOUT_MS });
  }

  async begin(key: string, headers: Record<string, string>): Promise<string> {
    const { text } = await this.#call(
      { method: "POST", key, query: { uploads: "" }, headers },
      { closingTag: "UploadId" },
    );
    return xmlText(text, "UploadId");
  }

  parts({ key, uploadId }: UploadAddress): Promise<StoredPart[]> {
    return listParts(this.#pagesOf(key), uploadId);
  }

  /** Whether an upload has yet to be completed or aborted. */
  async isOpen({ key, uploadId }: UploadAddress): Promise<boolean> {
    return Boolean(await this.#lookUp({ method: "GET", key, query: { uploadId, "max-parts": "1" } }));
  }

  async complete(
    { key, uploadId }: UploadAddress,
    parts: StoredPart[],
    conditions: Record<string, string>,
  ): Promise<{ etag: string; versionId?: string }> {
    const headers = { ...conditions, "content-type": "application/xml" };
    const request: S3Request = { method: "POST", key, query: { uploadId }, headers, body: completionXml(parts) };
    const answer = await this.#call(request, {
      closingTag: "CompleteMultipartUploadResult",
      timeoutMs: COMPLETE_TIMEOUT_MS,
    });
    return { etag: xmlText(answer.text, "ETag"), versionId: answer.headers.get("x-amz-version-id") ?? undefined };
  }

  async abort({ key, uploadId }: UploadAddress): Promise<void> {
    const answer = await this.#exchange({ method: "DELETE", key, query: { uploadId } });
    if (hasFailed(answer) && errorIn(answer).code !== "NoSuchUpload") throw refusal(answer);
  }

  async list(prefix: string, cursor?: string): Promise<{ files: ListedFile[]; cursor?: string }> {
    const page = await listPage(this.#pagesOf(""), { prefix, cursor });
    const files = page.objects.map(({ key, size, lastModified }) => ({ key, size, lastModified }));
    return { files, cursor: page.cursor };
  }

  /** One object's entry in a listing, which needs no right to read it. A key sorts before all that start with it. */
  async listed(key: string): Promise<ListedObject | undefined> {
    const { objects } = await listPage(this.#pagesOf(""), { prefix: key, limit: 1 });
    return objects.find((object) => object.key === key);
  }

  /** The XML of an object's tags, if it is there. */
  async tags(key: string): Promise<{ xml: string; versionId?: string } | undefined> {
    const answer = await this.#lookUp({ method: "GET", key, query: { tagging: "" } }, { closingTag: "Tagging" });
    return answer && { xml: answer.text, versionId: answer.headers.get("x-amz-version-id") ?? undefined };
  }

  /** A small object's text, if it is there. */
  async read(key: string): Promise<string | undefined> {
    return (await this.#lookUp({ method: "GET", key }))?.text;
  }

  /** Writes a small object. False if the condition does not hold. */
  async write(key: string, body: string, condition?: Record<string, string>): Promise<boolean> {
    // A bucket with Object Lock takes no write without a checksum.
    const headers = { ...condition, "content-md5": createHash("md5").update(body).digest("base64") };
    const answer = await this.#exchange({ method: "PUT", key, headers, body });
    if (["PreconditionFailed", "NoSuchKey"].includes(errorIn(answer).code)) return false;
    if (hasFailed(answer)) throw refusal(answer);
    return true;
  }

  async remove(key: string): Promise<void> {
    await this.#call({ method: "DELETE", key });
  }

  /** Deletes one version for good. False if the role may not, or Object Lock holds it. */
  async removeVersion(key: string, versionId: string): Promise<boolean> {
    return Boolean(await this.#lookUp({ method: "DELETE", key, query: { versionId } }));
  }

  /** Copies an object with its metadata. Its tags stay behind, since only a scanner may write them. False if it is gone. */
  async copy(from: string, key: string): Promise<boolean> {
    const headers = {
      "x-amz-copy-source": `/${this.#bucket}/${encodeKey(from)}`,
      "x-amz-tagging-directive": "REPLACE",
      "x-amz-checksum-algorithm": "CRC32",
    };
    const terms = { closingTag: "CopyObjectResult", timeoutMs: COPY_TIMEOUT_MS };
    return Boolean(await this.#lookUp({ method: "PUT", key, headers }, terms));
  }

  #pagesOf(key: string): GetPage {
    return async (query, closingTag) => (await this.#call({ method: "GET", key, query }, { closingTag })).text;
  }

  async #call(request: S3Request, terms?: Terms): Promise<Answer> {
    const answer = await this.#exchange(request, terms);
    if (hasFailed(answer)) throw refusal(answer);
    return answer;
  }

  /** As `#call`, but nothing for a missing key. */
  async #lookUp(request: S3Request, terms?: Terms): Promise<Answer | undefined> {
    const answer = await this.#exchange(request, terms);
    if (isMissing(answer)) return undefined;
    if (hasFailed(answer)) throw refusal(answer);
    return answer;
  }

  /** S3's own lasting answer, good or bad. */
  async #exchange(request: S3Request, { closingTag, timeoutMs = 10_000, tries = 3 }: Terms = {}): Promise<Answer> {
    const { method, body } = request;
    let cause: unknown;
    for (let tried = 0; tried < tries; tried++) {
      if (tried > 0) await sleep(BACKOFF_MS * 2 ** tried * Math.random());
      const { url, headers } = await (await this.#presigner()).request(request);
      try {
        const signal = AbortSignal.timeout(timeoutMs);
        const response = await fetch(url, { method, headers, body, signal, redirect: "manual" });
        const answer = { status: response.status, headers: response.headers, text: await response.text() };
        if (!isFromS3(answer, method)) {
          cause = `${new URL(url).host} answered ${answer.status}, but not as S3 does. Look for a proxy on the way.`;
          continue;
        }
        const failure = hasFailed(answer) && failureOf(answer, { method, url });
        // Credentials that stay expired, or a clock that stays wrong, are a fault of the set-up and no outage.
        if (failure === "permanent" || (failure === "expired" && tried === tries - 1)) return answer;
        if (!failure && (!closingTag || holdsElement(answer, closingTag))) return answer;
        cause = causeOf(answer);
      } catch (error) {
        cause = error;
      }
    }
    throw new SignerError("Unavailable", "S3 did not answer the signer. Try again in a moment.", { cause });
  }
}

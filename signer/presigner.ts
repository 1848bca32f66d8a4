import { createHash, createHmac } from "node:crypto";
import { bucketUrl } from "../core/config/bucket-url";
import { extraBucketUrls } from "../core/objects/extra-hosts";
import { encodeKey } from "../core/objects/object-key";
import { queryString } from "../core/s3/lists";
import type { SignedRequest } from "../core/signer/protocol";
import { type FormTerms, type Hashes, SigV4 } from "../core/signing/sigv4";
import { SignerError } from "./errors";
import type { SignerCredentials } from "./options";
import type { Settings } from "./settings";

const NODE_HASHES: Hashes = {
  sha256: (data) => createHash("sha256").update(data).digest(),
  hmac: (key, data) => createHmac("sha256", key).update(data).digest(),
};

export type CredentialSource = () => SignerCredentials | Promise<SignerCredentials>;

/** A request to S3. Every header is signed. */
export interface S3Request {
  method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  key: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: string;
}

function urlAt(base: string, { key, query }: Pick<S3Request, "key" | "query">): string {
  const search = queryString(query);
  return `${base}${encodeKey(key)}${search && `?${search}`}`;
}

/** Signs with one set of credentials, so that a batch looks them up once. */
export class Presigner {
  /** For how many seconds what it signs will work. A signature dies with its credentials. */
  readonly expiresIn: number;
  readonly #settings: Settings;
  readonly #sigV4: SigV4;

  constructor(settings: Settings, sigV4: SigV4, expiration?: Date) {
    const secondsLeft = expiration ? Math.floor((expiration.getTime() - Date.now()) / 1000) : Infinity;
    this.expiresIn = Math.max(1, Math.min(settings.urlSeconds, secondsLeft));
    this.#settings = settings;
    this.#sigV4 = sigV4;
  }

  /** A URL for a browser. */
  url(request: S3Request, seconds = this.expiresIn): Promise<string> {
    return this.#sigV4.url({ ...request, url: this.#urlOf(request, true) }, Date.now(), seconds);
  }

  /** A PUT for a browser. Its signature names the host, so each of the bucket's hosts needs a URL of its own. */
  async put(request: Omit<S3Request, "method">, extraHosts?: boolean): Promise<Omit<SignedRequest, "headers">> {
    const put = { ...request, method: "PUT" } as const;
    const url = await this.url(put);
    const others = extraHosts ? extraBucketUrls(this.#addressFor(true)) : [];
    const signing = others.map((base) =>
      this.#sigV4.url({ ...put, url: urlAt(base, put) }, Date.now(), this.expiresIn),
    );
    return { url, ...(others.length > 0 && { extraUrls: await Promise.all(signing) }) };
  }

  /** A request of the signer's own. */
  async request(request: S3Request): Promise<{ url: string; headers: Record<string, string> }> {
    const url = this.#urlOf(request, false);
    return { url, headers: await this.#sigV4.headers({ ...request, url }, Date.now()) };
  }

  /** A form whose policy pins every field to its value. */
  async form(terms: Omit<FormTerms, "bucket">): Promise<{ url: string; fields: Record<string, string> }> {
    const fields = await this.#sigV4.form({ ...terms, bucket: this.#settings.bucket }, Date.now(), this.expiresIn);
    return { url: this.#urlOf({ key: "" }, true), fields };
  }

  #urlOf(request: Pick<S3Request, "key" | "query">, forBrowser: boolean): string {
    return urlAt(bucketUrl(this.#addressFor(forBrowser)), request);
  }

  /** Acceleration helps a distant browser. The signer's own calls carry no file, so they use the regional host. */
  #addressFor(forBrowser: boolean): Parameters<typeof bucketUrl>[0] {
    const { accelerate, endpoint } = this.#settings;
    return { ...this.#settings, accelerate: accelerate && forBrowser, endpoints: { s3: endpoint } };
  }
}

/** Gives a presigner with the credentials of the moment. */
export function presigners(settings: Settings, source: CredentialSource): () => Promise<Presigner> {
  // Kept while the credentials stay the same, since it holds the signing key that it derived.
  let latest: { id: string; sigV4: SigV4 } | undefined;
  return async () => {
    try {
      const { accessKeyId, secretAccessKey, sessionToken, expiration } = await source();
      if (!accessKeyId || !secretAccessKey) throw new Error("There is no access key.");
      const id = `${accessKeyId} ${secretAccessKey} ${sessionToken}`;
      if (latest?.id !== id) {
        latest = { id, sigV4: new SigV4({ accessKeyId, secretAccessKey, sessionToken }, settings.region, NODE_HASHES) };
      }
      return new Presigner(settings, latest.sigV4, expiration);
    } catch (cause) {
      const fix = "Give its server a role with the stack's signerPolicy, or set AWS_PROFILE.";
      throw new SignerError("Unavailable", `The signer has no AWS credentials. ${fix}`, { cause });
    }
  };
}

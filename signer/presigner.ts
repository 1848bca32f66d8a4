import { createHash, createHmac } from "node:crypto";
import { AwsV4Signer } from "aws4fetch";
import { bucketUrl } from "../core/config/bucket-url";
import { encodeKey } from "../core/objects/object-key";
import { SignerError } from "./errors";
import type { SignerCredentials } from "./options";
import type { Settings } from "./settings";

const ALGORITHM = "AWS4-HMAC-SHA256";

export type CredentialSource = () => SignerCredentials | Promise<SignerCredentials>;

/** A request to S3. Every header is signed. */
export interface S3Request {
  method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  key: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: string;
}

/** What a form must hold to be taken. */
export interface FormTerms {
  fields: Record<string, string>;
  minBytes: number;
  maxBytes: number;
}

function hmac(key: Buffer, text: string): Buffer {
  return createHmac("sha256", key).update(text).digest();
}

/** aws4fetch lays out what is signed, and Node hashes it: WebCrypto would cross to another thread at each step. */
class NodeSigner extends AwsV4Signer {
  /** Signs any text, such as a form's policy. */
  signText(text: string): string {
    const scope = this.credentialString;
    const id = `${this.secretAccessKey}/${scope}`;
    const keys = this.cache as unknown as Map<string, Buffer>;
    const key = keys.get(id) ?? scope.split("/").reduce(hmac, Buffer.from(`AWS4${this.secretAccessKey}`));
    keys.set(id, key);
    return hmac(key, text).toString("hex");
  }

  override async signature(): Promise<string> {
    const digest = createHash("sha256")
      .update(await this.canonicalString())
      .digest("hex");
    return this.signText([ALGORITHM, this.datetime, this.credentialString, digest].join("\n"));
  }
}

/** Signs with one set of credentials, so that a batch looks them up once. */
export class Presigner {
  /** For how many seconds what it signs will work. A signature dies with its credentials. */
  readonly expiresIn: number;
  readonly #settings: Settings;
  readonly #signing: Omit<ConstructorParameters<typeof AwsV4Signer>[0], "url">;

  constructor(settings: Settings, credentials: SignerCredentials, cache: Map<string, ArrayBuffer>) {
    const { accessKeyId, secretAccessKey, sessionToken, expiration } = credentials;
    const secondsLeft = expiration ? Math.floor((expiration.getTime() - Date.now()) / 1000) : Infinity;
    this.expiresIn = Math.max(1, Math.min(settings.urlSeconds, secondsLeft));
    this.#settings = settings;
    this.#signing = { accessKeyId, secretAccessKey, sessionToken, cache, service: "s3", region: settings.region };
  }

  /** A URL for a browser. */
  async url(request: S3Request): Promise<string> {
    const query = { ...request.query, "X-Amz-Expires": String(this.expiresIn) };
    const { url } = await this.#signer({ ...request, query }, true).sign();
    // Not every reader of a query takes "+" for a space.
    return url.href.replaceAll("+", "%20");
  }

  /** A request of the signer's own. */
  async request(request: S3Request): Promise<{ url: string; headers: Headers }> {
    const { url, headers } = await this.#signer(request, false).sign();
    return { url: url.href, headers };
  }

  /** A form whose policy pins every field to its value. */
  form({ fields, minBytes, maxBytes }: FormTerms): { url: string; fields: Record<string, string> } {
    const url = this.#bucketUrl(true);
    const signer = new NodeSigner({ ...this.#signing, url });
    const pinned = {
      ...fields,
      "x-amz-algorithm": ALGORITHM,
      "x-amz-credential": `${signer.accessKeyId}/${signer.credentialString}`,
      "x-amz-date": signer.datetime,
      ...(signer.sessionToken && { "x-amz-security-token": signer.sessionToken }),
    };
    const policy = {
      expiration: new Date(Date.now() + this.expiresIn * 1000).toISOString(),
      conditions: [
        { bucket: this.#settings.bucket },
        ["content-length-range", minBytes, maxBytes],
        ...Object.entries(pinned).map(([name, value]) => ({ [name]: value })),
      ],
    };
    const encoded = Buffer.from(JSON.stringify(policy)).toString("base64");
    return { url, fields: { ...pinned, policy: encoded, "x-amz-signature": signer.signText(encoded) } };
  }

  /** Acceleration helps a distant browser. The signer's own calls carry no file, so they use the regional host. */
  #bucketUrl(forBrowser: boolean): string {
    const { accelerate, endpoint } = this.#settings;
    return bucketUrl({ ...this.#settings, accelerate: accelerate && forBrowser, endpoints: { s3: endpoint } });
  }

  #signer({ method, key, query = {}, headers }: S3Request, forBrowser: boolean): NodeSigner {
    const search = new URLSearchParams(query).toString().replaceAll("+", "%20");
    const url = `${this.#bucketUrl(forBrowser)}${encodeKey(key)}${search && `?${search}`}`;
    // Without allHeaders, the length and the type would be left unsigned.
    return new NodeSigner({ ...this.#signing, method, url, headers, signQuery: forBrowser, allHeaders: true });
  }
}

/** Gives a presigner with the credentials of the moment. */
export function presigners(settings: Settings, source: CredentialSource): () => Promise<Presigner> {
  const signingKeys = new Map<string, ArrayBuffer>();
  return async () => {
    // A key is derived for each day and set of credentials, and only the latest is ever used again.
    if (signingKeys.size > 8) signingKeys.clear();
    try {
      const credentials = await source();
      if (!credentials?.accessKeyId || !credentials.secretAccessKey) throw new Error("There is no access key.");
      return new Presigner(settings, credentials, signingKeys);
    } catch (cause) {
      const fix = "Give its server a role with the stack's signerPolicy, or set AWS_PROFILE.";
      throw new SignerError("Unavailable", `The signer has no AWS credentials. ${fix}`, { cause });
    }
  };
}

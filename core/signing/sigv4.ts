// AWS Signature Version 4 for S3, in its three forms: headers, a presigned URL and a form's policy.
import { base64, percentEncode, utf8 } from "../objects/encoding";

const ALGORITHM = "AWS4-HMAC-SHA256";
/** TLS and the CRC32 protect the body, so it need not be hashed. */
const UNSIGNED_PAYLOAD = "UNSIGNED-PAYLOAD";

type Bytes = Uint8Array<ArrayBuffer>;
type Fields = Record<string, string>;

/** A page has only WebCrypto. A server's own hashes are quicker, since they stay on one thread. */
export interface Hashes {
  sha256(data: Bytes): Bytes | Promise<Bytes>;
  hmac(key: Bytes, data: Bytes): Bytes | Promise<Bytes>;
}

export interface AccessKey {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Every header is signed. The URL's path is signed as it stands, so its key must come from `encodeKey`. */
export interface RequestToSign {
  method: string;
  url: string;
  headers?: Fields;
}

/** What a form must hold to be taken. */
export interface FormTerms {
  bucket: string;
  fields: Fields;
  /** The least and the most bytes that the file may have. */
  lengths?: [number, number];
}

function hex(bytes: Bytes): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Such as 20260102T030405Z. */
function stampOf(time: number): string {
  return new Date(time).toISOString().replace(/[:-]|\.\d+/g, "");
}

function byName([left]: [string, string], [right]: [string, string]): number {
  return left < right ? -1 : 1;
}

/** Not every reader of a query takes "+" for a space, as `URLSearchParams` writes it. */
function queryOf(parameters: [string, string][]): string {
  return parameters.map((pair) => pair.map(percentEncode).join("=")).join("&");
}

function canonicalHeaders({ host }: URL, headers?: Fields): [string, string][] {
  return Object.entries({ ...headers, host })
    .map(([name, value]): [string, string] => [name.toLowerCase(), value.trim().replace(/\s+/g, " ")])
    .sort(byName);
}

function signedHeaders(url: URL, headers?: Fields): string {
  return canonicalHeaders(url, headers)
    .map(([name]) => name)
    .join(";");
}

/** Signs with one access key. Keep it for as long as the key, since it derives a signing key once a day. */
export class SigV4 {
  #derived?: { scope: string; key: Promise<Bytes> };
  readonly #accessKey: AccessKey;
  readonly #region: string;
  readonly #hashes: Hashes;

  constructor(accessKey: AccessKey, region: string, hashes: Hashes) {
    this.#accessKey = accessKey;
    this.#region = region;
    this.#hashes = hashes;
  }

  /** The request's headers, with those that authorise it. `now` is in milliseconds. */
  async headers(request: RequestToSign, now: number): Promise<Fields> {
    const url = new URL(request.url);
    const headers = { ...request.headers, ...this.#sessionFields(now), "x-amz-content-sha256": UNSIGNED_PAYLOAD };
    const signature = await this.#signRequest(request.method, url, headers, now);
    const names = signedHeaders(url, headers);
    const authorization = `${ALGORITHM} Credential=${this.#credential(now)}, SignedHeaders=${names}, Signature=${signature}`;
    return { ...headers, authorization };
  }

  /** A presigned URL, to be sent with the request's headers. */
  async url(request: RequestToSign, now: number, seconds: number): Promise<string> {
    const url = new URL(request.url);
    const parameters = {
      Algorithm: ALGORITHM,
      Credential: this.#credential(now),
      Date: stampOf(now),
      Expires: `${seconds}`,
      "Security-Token": this.#accessKey.sessionToken,
      SignedHeaders: signedHeaders(url, request.headers),
    };
    for (const [name, value] of Object.entries(parameters)) if (value) url.searchParams.set(`X-Amz-${name}`, value);
    const signature = await this.#signRequest(request.method, url, request.headers, now);
    return `${url.origin}${url.pathname}?${queryOf([...url.searchParams])}&X-Amz-Signature=${signature}`;
  }

  /** A form's fields, with a policy that pins each to its value. Ask `fitsInForm` first. */
  async form({ bucket, fields, lengths }: FormTerms, now: number, seconds: number): Promise<Fields> {
    const pinned = {
      ...fields,
      ...this.#sessionFields(now),
      "x-amz-algorithm": ALGORITHM,
      "x-amz-credential": this.#credential(now),
    };
    const conditions = [
      { bucket },
      ...(lengths ? [["content-length-range", ...lengths]] : []),
      ...Object.entries(pinned).map(([name, value]) => ({ [name]: value })),
    ];
    const policy = base64(utf8(JSON.stringify({ expiration: new Date(now + seconds * 1000), conditions })));
    return { ...pinned, policy, "x-amz-signature": await this.#signText(policy, now) };
  }

  #sessionFields(now: number): Fields {
    const { sessionToken } = this.#accessKey;
    return { "x-amz-date": stampOf(now), ...(sessionToken && { "x-amz-security-token": sessionToken }) };
  }

  #scope(now: number): string {
    return `${stampOf(now).slice(0, 8)}/${this.#region}/s3/aws4_request`;
  }

  #credential(now: number): string {
    return `${this.#accessKey.accessKeyId}/${this.#scope(now)}`;
  }

  async #signRequest(method: string, url: URL, headers: Fields | undefined, now: number): Promise<string> {
    const lines = canonicalHeaders(url, headers).map(([name, value]) => `${name}:${value}`);
    const canonical = [
      method,
      url.pathname,
      queryOf([...url.searchParams].sort(byName)),
      ...lines,
      "",
      signedHeaders(url, headers),
      UNSIGNED_PAYLOAD,
    ].join("\n");
    const digest = hex(await this.#hashes.sha256(utf8(canonical)));
    return this.#signText([ALGORITHM, stampOf(now), this.#scope(now), digest].join("\n"), now);
  }

  async #signText(text: string, now: number): Promise<string> {
    const scope = this.#scope(now);
    if (this.#derived?.scope !== scope) this.#derived = { scope, key: this.#deriveKey(scope) };
    return hex(await this.#hashes.hmac(await this.#derived.key, utf8(text)));
  }

  async #deriveKey(scope: string): Promise<Bytes> {
    let key = utf8(`AWS4${this.#accessKey.secretAccessKey}`);
    for (const step of scope.split("/")) key = await this.#hashes.hmac(key, utf8(step));
    return key;
  }
}

/**
 * S3 rewrites "${filename}" and "$$" in a form's fields, and then finds that they break the policy.
 * Stores differ on how to escape them, so such a file goes by PUT.
 */
export function fitsInForm(fields: Fields): boolean {
  return !Object.values(fields).some((value) => value.includes("${filename}") || value.includes("$$"));
}

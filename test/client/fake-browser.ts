import { afterEach, beforeEach, vi } from "vitest";
import { createUploader } from "../../client/index";
import { setClock } from "../../client/network/http";

export const CONFIG = {
  version: 1,
  region: "eu-west-1",
  bucket: "media",
  roleArn: "arn:aws:iam::123456789012:role/media",
  issuer: "https://example.eu.auth0.com/",
  prefix: "users/{sub}/",
};

export function tokenWith(claims: object): string {
  return `e30.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.c2ln`;
}

export function uploaderWith(config: object = {}, options: object = {}) {
  return createUploader({ config: { ...CONFIG, ...config }, getToken: () => tokenWith({ sub: "u1" }), ...options });
}

/** As much of XMLHttpRequest as the client uses. No request leaves the process. */
export class FakeRequest {
  method = "";
  url: URL;
  headers: Record<string, string> = {};
  body: any;
  status = 0;
  responseText = "";
  aborted = false;
  sentAt = 0;
  upload: { onprogress?(event: object): void } = {};
  onloadend = () => {};
  private answerHeaders = "";

  open(method: string, url: string) {
    Object.assign(this, { method, url: new URL(url) });
  }
  setRequestHeader(name: string, value: string) {
    this.headers[name] = value;
  }
  getAllResponseHeaders() {
    return this.answerHeaders;
  }
  send(body: unknown) {
    Object.assign(this, { body, sentAt: Date.now() });
    const isSts = body instanceof URLSearchParams;
    (isSts ? network.exchanges : network.requests).push(this);
    queueMicrotask(() => (isSts ? network.sts : network.s3)(this));
  }
  abort() {
    this.aborted = true;
    this.onloadend();
  }
  accept() {
    this.answer(204, "", 'etag: "1"');
  }
  answer(status: number, responseText = "", answerHeaders = "") {
    Object.assign(this, { status, responseText, answerHeaders });
    this.onloadend();
  }
}

export function grantCredentials(request: FakeRequest, now = Date.now()) {
  const expiry = new Date(now + 1000 * request.body.get("DurationSeconds")).toISOString();
  const key = `<AccessKeyId>ASIA${network.exchanges.length}</AccessKeyId><SecretAccessKey>secret</SecretAccessKey>`;
  request.answer(200, `${key}<SessionToken>session</SessionToken><Expiration>${expiry}</Expiration>`);
}

function freshNetwork() {
  return {
    exchanges: [] as FakeRequest[],
    requests: [] as FakeRequest[],
    sts: (request: FakeRequest): unknown => grantCredentials(request),
    s3: (request: FakeRequest): unknown => request.accept(),
  };
}

export const network = freshNetwork();

export function useFakeBrowser() {
  beforeEach(() => {
    Object.assign(network, freshNetwork());
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date", "performance"] });
    setClock(Date.now());
    vi.stubGlobal("XMLHttpRequest", FakeRequest);
    vi.stubGlobal("fetch", async () => new Response());
    vi.stubGlobal("location", new URL("https://app.example.com/"));
    vi.stubGlobal("navigator", { onLine: true });
    vi.stubGlobal("addEventListener", () => {});
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
  });
}

/** Lets real work, such as signing, go on while the fake clock stands still. */
export async function until(condition: () => unknown) {
  while (!condition()) await new Promise(setImmediate);
}

import { createHmac } from "node:crypto";
import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { SignerError } from "../../signer/index";
import { ask, CREDENTIALS, MIB, PHOTO, policyOf, scriptedS3, signerWith, USER_A } from "./support";

const FOLDER = "users/auth0|1001/";
const signedHeaders = (url: string) => new URL(url).searchParams.get("X-Amz-SignedHeaders")?.split(";");

afterEach(() => vi.useRealTimers());

/** The AWS SDK's signature, over its own host and path for the command, and exactly these headers and this query. */
async function sdkSignature(command: any, headers: Record<string, string>, query: Record<string, string>, way = {}) {
  const client = new S3Client({ region: "eu-west-1", credentials: CREDENTIALS, ...way });
  const built = new URL(await getSignedUrl(client, command));
  const request = {
    method: command instanceof PutObjectCommand ? "PUT" : "GET",
    path: built.pathname,
    query,
    headers: { ...headers, host: built.host, "x-amz-content-sha256": "UNSIGNED-PAYLOAD" },
  };
  const unsignableHeaders = new Set(["x-amz-content-sha256"]);
  const options = { expiresIn: 900, unsignableHeaders, unhoistableHeaders: new Set(Object.keys(request.headers)) };
  const signer = await client.config.signer();
  return (await (signer as any).presign(request, options)).query["X-Amz-Signature"];
}

test.each(["a.png", "1 ©.jpg", "a+b %20.txt", "日本語.png", "what?#.txt", "it's (1)*!.txt"])(
  "URLs for the key %j carry the signature that the AWS SDK computes",
  async (name) => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const routes = signerWith({ chooseKey: () => name }).forUser(USER_A);
    const put = await routes.put({ ...PHOTO, checksum: "AAAAAA==", metadata: { note: "two  spaces" } });
    const get = await routes.download({ key: put.key });
    const object = { Bucket: "media", Key: FOLDER + name };
    const ofPut = new URL(put.url).searchParams;
    const ofGet = new URL(get.url).searchParams;
    const headers = { ...put.headers, "content-length": "5" };
    const query = { "response-content-disposition": String(ofGet.get("response-content-disposition")) };
    expect(ofPut.get("X-Amz-Signature")).toBe(await sdkSignature(new PutObjectCommand(object), headers, {}));
    expect(ofGet.get("X-Amz-Signature")).toBe(await sdkSignature(new GetObjectCommand(object), {}, query));
  },
);

test("on request, a PUT is signed for each of the bucket's other hosts too", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const put = await ask(signerWith({ chooseKey: () => "a b.png" }), "put", { ...PHOTO, extraHosts: true });
  const command = new PutObjectCommand({ Bucket: "media", Key: put.key });
  const ways = [
    { useDualstackEndpoint: true },
    { forcePathStyle: true },
    { useDualstackEndpoint: true, forcePathStyle: true },
  ];
  const expected = ways.map((way) => sdkSignature(command, { ...put.headers, "content-length": "5" }, {}, way));
  const signatures = put.extraUrls.map((url) => new URL(url).searchParams.get("X-Amz-Signature"));
  expect(signatures).toEqual(await Promise.all(expected));
});

test.each([
  ["unasked", {}, undefined, undefined],
  ["with a custom endpoint", { endpoint: "http://127.0.0.1:1" }, true, undefined],
  ["with accelerate", { config: { accelerate: true } }, true, ["media.s3-accelerate.dualstack.amazonaws.com"]],
])("%s, a PUT gets no other regional host", async (_, options, extraHosts, hosts) => {
  const { status, extraUrls } = await ask(signerWith(options), "put", { ...PHOTO, extraHosts });
  expect([status, extraUrls?.map((url) => new URL(url).host)]).toEqual([200, hosts]);
});

test.each(["put", "post"])("in a batch for %s, each file gets the answer that it would get alone", async (route) => {
  const log = vi.fn();
  const files = [PHOTO, { ...PHOTO, size: 11 }, { ...PHOTO, user: "another" }, { size: 1 }, { files: [PHOTO] }];
  const answer = await ask(signerWith({ log, limitsFor: () => ({ maxFileBytes: 10 }) }), route, { files });
  expect(answer.files).toMatchObject([
    { status: 200, body: { key: expect.stringContaining(FOLDER) } },
    { status: 413, body: { error: { code: "FileTooLarge", maxFileBytes: 10 } } },
    { body: { error: { code: "UserChanged" } } },
    { status: 400, body: { error: { code: "BadRequest" } } },
    { status: 400, body: { error: { code: "BadRequest" } } },
  ]);
  expect(log).toHaveBeenCalledTimes(4);
});

test.each([[[]], [Array(25).fill(PHOTO)], ["photo.png"], [[null]]])("the batch %j is refused", async (files) => {
  const answer = await ask(signerWith(), "post", { files });
  expect(answer).toMatchObject({ code: "BadRequest", message: expect.stringContaining("1 to 24 files") });
});

test("a PUT signs the length, type and checksum, on a regional host and with no ACL", async () => {
  const put = await ask(signerWith(), "put", { ...PHOTO, checksum: "NhCmhg==" });
  expect(new URL(put.url).host).toBe("media.s3.eu-west-1.amazonaws.com");
  expect(signedHeaders(put.url)).toEqual([...Object.keys(put.headers), "content-length", "host"].sort());
  expect(put.headers).toEqual({
    "content-type": "image/png",
    "x-amz-checksum-crc32": "NhCmhg==",
    "x-amz-meta-filename": "photo.png",
    "x-amz-meta-dropbucket-upload": expect.any(String),
  });
});

test("a form's policy pins every field to its value, and is signed as SigV4 says", async () => {
  const form = await ask(signerWith(), "post", {
    ...PHOTO,
    checksum: "NhCmhg==",
    redirect: "https://app.example.com/",
  });
  const { policy, "x-amz-signature": signature, ...fields } = form.fields;
  const [bucket, range, ...pinned] = policyOf(form).conditions;
  expect([bucket, range]).toEqual([{ bucket: "media" }, ["content-length-range", 5, 5]]);
  expect(Object.assign({}, ...pinned)).toEqual(fields);
  expect(fields.success_action_redirect).toBe(`https://app.example.com/?ticket=${form.ticket}`);
  const steps = [...fields["x-amz-credential"].split("/").slice(1), policy];
  const key = Buffer.from(`AWS4${CREDENTIALS.secretAccessKey}`);
  expect(steps.reduce((it, step) => createHmac("sha256", it).update(step).digest(), key).toString("hex")).toBe(
    signature,
  );
});

test("a form of unknown length is held to the limit, and to what S3 takes in one request", async () => {
  const rangeAt = async (maxFileBytes: number) =>
    policyOf(await ask(signerWith({ config: { maxFileBytes } }), "post", { name: "a" })).conditions[1];
  expect(await rangeAt(1000)).toEqual(["content-length-range", 0, 1000]);
  expect(await rangeAt(9000 * MIB)).toEqual(["content-length-range", 0, 5120 * MIB]);
});

test("${filename} never reaches a form, where S3 would expand it", async () => {
  const named = await ask(signerWith(), "post", { ...PHOTO, name: "${filename}" });
  expect(JSON.stringify(named.fields)).not.toContain("${");
  const inMetadata = await ask(signerWith(), "post", { ...PHOTO, metadata: { note: "${filename}" } });
  expect(inMetadata.message).toMatch(/Use a PUT/);
});

test("a chosen key with $$, which S3 would rewrite in a form, is signed as a PUT", async () => {
  const signer = signerWith({ chooseKey: () => "price$$.png" });
  expect(await ask(signer, "post", PHOTO)).toMatchObject({
    code: "BadRequest",
    message: expect.stringMatching(/Use a PUT/),
  });
  expect((await ask(signer, "put", PHOTO)).url).toContain("/price%24%24.png?");
});

test("new credentials are used as soon as their source gives them", async () => {
  let sessionToken = "first";
  const signer = signerWith({ credentials: () => ({ ...CREDENTIALS, sessionToken }) });
  await ask(signer, "post", PHOTO);
  sessionToken = "second";
  expect((await ask(signer, "post", PHOTO)).fields["x-amz-security-token"]).toBe("second");
});

test("with preventOverwrite a PUT must carry If-None-Match, and there are no forms", async () => {
  const signer = signerWith({ config: { preventOverwrite: true } });
  const put = await ask(signer, "put", PHOTO);
  expect(put.headers["if-none-match"]).toBe("*");
  expect(signedHeaders(put.url)).toContain("if-none-match");
  expect(await ask(signer, "post", PHOTO)).toMatchObject({ status: 403, code: "NotPermitted" });
});

test.each([
  [{ accelerate: true }, "https://media.s3-accelerate.amazonaws.com/"],
  [{ region: "cn-north-1", hostSuffix: "amazonaws.com.cn" }, "https://media.s3.cn-north-1.amazonaws.com.cn/"],
  [{ bucket: "my.media" }, "https://s3.eu-west-1.amazonaws.com/my.media/"],
])("with %j the browser is sent to %s", async (config, base) => {
  const routes = signerWith({ config }).forUser(USER_A);
  expect((await routes.post(PHOTO)).url).toBe(base);
  expect((await routes.put(PHOTO)).url.startsWith(`${base}users/`)).toBe(true);
  expect((await routes.download({ key: `${FOLDER}a` })).url.startsWith(`${base}users/`)).toBe(true);
});

test("a URL is promised for urlSeconds, or until its credentials end", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const long = await ask(signerWith({ config: { urlSeconds: 120 } }), "put", PHOTO);
  const credentials = { ...CREDENTIALS, expiration: new Date(Date.now() + 30_000) };
  const short = await ask(signerWith({ credentials }), "post", PHOTO);
  expect([long.expiresIn, new URL(long.url).searchParams.get("X-Amz-Expires")]).toEqual([120, "120"]);
  expect([short.expiresIn, policyOf(short).expiration]).toEqual([30, credentials.expiration.toISOString()]);
});

test.each([
  [{ size: 1000 }, undefined],
  [{ size: 0 }, undefined],
  [{ contentType: "IMAGE/PNG" }, undefined],
  [{ contentType: "video/webm;codecs=vp8,opus" }, undefined],
  [{ metadata: { album: 7 } }, undefined],
  [{ size: 1001 }, "FileTooLarge"],
  [{ contentType: "text/html" }, "TypeNotAllowed"],
  [{ name: "photo", contentType: "" }, "TypeNotAllowed"],
  [{ contentType: "image/pngx" }, "TypeNotAllowed"],
  [{ contentType: "image/png, text/html" }, "BadRequest"],
  [{ contentType: "image/png;a=b,text/html" }, "BadRequest"],
  [{ contentType: "image/png;\r\nx-amz-acl: public-read" }, "BadRequest"],
  [{ size: -1 }, "BadRequest"],
  [{ size: 1.5 }, "BadRequest"],
  [{ size: "5" }, "BadRequest"],
  [{ name: undefined }, "BadRequest"],
  [{ checksum: "not base64" }, "BadRequest"],
  [{ metadata: { "a b": "c" } }, "BadRequest"],
  [{ metadata: { note: "x".repeat(2048) } }, "BadRequest"],
  [{ name: "../a.png" }, "BadName"],
  [{ name: "a/../../b.png" }, "BadName"],
  [{ name: "..\\a.png" }, "BadName"],
  [{ key: "mine.png" }, "BadName"],
])("a file with %j gives %s", async (change, code) => {
  const signer = signerWith({ config: { maxFileBytes: 1000, contentTypes: ["image/png", "video/*"] } });
  for (const route of ["put", "post"]) expect((await ask(signer, route, { ...PHOTO, ...change })).code).toBe(code);
});

test("whatever the name and metadata, the URL addresses a new key in the user's folder", async () => {
  const signer = signerWith();
  const pieces = fc.constantFrom("/", ".", "..", "%2e", "\\", "?", "#", " ", "+", "\n", "\ud800", "é", "${filename}");
  const text = fc.string({ unit: fc.oneof(pieces, fc.string({ unit: "binary", maxLength: 1 })) });
  const seen = new Set();
  const property = fc.asyncProperty(text, text, async (name, note) => {
    const put = await ask(signer, "put", { name, size: 1, metadata: { note } });
    if (put.status !== 200) return void expect([put.code, name.includes("..")]).toEqual(["BadName", true]);
    expect(put.key.startsWith(FOLDER) && !seen.has(put.key)).toBe(true);
    expect(decodeURIComponent(new URL(put.url).pathname)).toBe(`/${put.key}`);
    expect(Object.values(put.headers).join("")).toMatch(/^[ -~]*$/);
    seen.add(put.key);
  });
  await fc.assert(property, { seed: 6, numRuns: 300 });
});

test("chooseKey picks the key or refuses, but cannot leave the folder", async () => {
  const signer = signerWith({
    chooseKey({ requestedKey, defaultKey, size }: any) {
      if (size > 5) throw new SignerError("Refused", "Your storage is full.");
      return requestedKey ?? `inbox/${defaultKey}`;
    },
  });
  expect((await ask(signer, "put", PHOTO)).key).toMatch(/^users\/auth0\|1001\/inbox\/[^/]+\/photo\.png$/);
  expect((await ask(signer, "put", { ...PHOTO, key: "a.png" })).key).toBe(`${FOLDER}a.png`);
  expect((await ask(signer, "put", { ...PHOTO, key: "../auth0|1002/a.png" })).code).toBe("BadName");
  expect(await ask(signer, "put", { ...PHOTO, size: 6 })).toMatchObject({
    status: 403,
    message: "Your storage is full.",
  });
});

test("a download is an attachment unless asked otherwise, and its name stays text", async () => {
  const s3 = await scriptedS3();
  s3.answer(...Array(2).fill({ headers: { "content-type": "image/png" } }));
  const routes = signerWith({ endpoint: s3.endpoint }).forUser(USER_A);
  const disposition = async (extra: object) => {
    const { url } = await routes.download({ key: `${FOLDER}id/a.html`, ...extra });
    return new URL(url).searchParams.get("response-content-disposition");
  };
  expect(await disposition({})).toBe("attachment; filename*=UTF-8''a.html");
  expect(await disposition({ inline: true, name: "é\"'\r\n.png" })).toBe(
    "inline; filename*=UTF-8''%C3%A9%22%27%0D%0A.png",
  );
});

test.each(["users/auth0|1002/a", "users/auth0|10011/a", `${FOLDER}../auth0|1002/a`, `${FOLDER}/..`, "a"])(
  "the key %j is not User A's to read or delete",
  async (key) => {
    const { endpoint, requests } = await scriptedS3();
    const signer = signerWith({ endpoint, config: { permissions: ["read", "delete"] } });
    for (const route of ["download", "remove"]) expect((await ask(signer, route, { key })).code).toBe("ForeignKey");
    expect(requests).toEqual([]);
  },
);

test.each([
  ["write", ["put", "post", "confirm", "begin", "sign", "parts", "finish", "abandon"]],
  ["read", ["download"]],
  ["list", ["list"]],
  ["delete", ["remove"]],
])("without %s, its routes are refused", async (permission, routes) => {
  const { endpoint } = await scriptedS3();
  const permissions = ["write", "read", "list", "delete"].filter((it) => it !== permission);
  const signer = signerWith({ endpoint, config: { permissions } });
  for (const route of routes) expect((await ask(signer, route)).message).toContain(`"${permission}" permission`);
});

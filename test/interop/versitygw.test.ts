// versitygw checks signatures, form policies, checksums, CORS and IAM policies by its own code.
import { randomBytes } from "node:crypto";
import { openAsBlob } from "node:fs";
import { crc32 } from "node:zlib";
import { createUploader } from "dropbucket/client";
import { createSigner, reply, SignerError, toNodeHandler } from "dropbucket/signer";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { Credentials } from "../../tools/sandbox/aws";
import { listenHttp } from "../../tools/sandbox/listen";
import { type SignIn, startSignIn } from "../../tools/sandbox/sign-in";
import { scratchFile } from "../support/cli";
import { outcome } from "../support/sandbox";
import { type Browser, chromium } from "./support/browsers";
import { checksThat, doctor } from "./support/doctor";
import { type Site, serveSite } from "./support/site";
import { expectStored, LARGE, MIB, SMALL, sha256 } from "./support/stored";
import { useVersitygw } from "./support/versitygw";

const permissions = ["write", "read", "list", "delete"];
const AWKWARD_KEYS = [
  "a b+c.txt",
  "100% (final)!*'.txt",
  "größe/日本語 😀.txt",
  "a&b=c?d#e;f,g@h:i.txt",
  "~tilde[1].txt",
];

const gateway = useVersitygw();
let signIn: SignIn;
let site: Site;
let browser: Browser;

beforeAll(async () => {
  [signIn, site, browser] = await Promise.all([startSignIn(), serveSite(), chromium()]);
});

afterAll(async () => {
  await browser?.close();
  site?.close();
  signIn?.close();
});

const deploy = (args: object) =>
  gateway.deploy({ origins: [site.url], identity: signIn.identity, permissions, ...args });

async function openPage(config: object, token: string) {
  await browser.goto(site.url);
  await browser.call("connect", config, token);
}

async function examine(config, tokens: Promise<string>[]) {
  return doctor({ config, origin: site.url, tokens: await Promise.all(tokens), discoveryUrl: signIn.discoveryUrl });
}

async function errorCode(answer: Promise<Response>) {
  const response = await answer;
  return response.ok ? "stored" : /<Code>(\w+)/.exec(await response.text())?.[1];
}

function checksumOf(bytes: Buffer): string {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(bytes));
  return checksum.toString("base64");
}

describe("the signer", () => {
  /** Mounts a signer on the site. It signs with the root key, or as an IAM user who holds `signerPolicy` alone. */
  async function mountSigner(args: object, as: "root" | "signerPolicy", hooks = {}) {
    const { outputs } = await deploy({ ...args, signer: { selfHosted: true, maxFileBytes: 20 * MIB } });
    const credentials = as === "root" ? gateway.root : await gateway.userWith(outputs.signerPolicy);
    const signer = createSigner({
      config: outputs.signerConfig,
      ticketSecret: randomBytes(32).toString("hex"),
      discoveryUrl: signIn.discoveryUrl,
      endpoint: gateway.url,
      credentials,
      ...hooks,
    });
    site.api = toNodeHandler(signer);
    const config = { ...outputs.clientConfig, endpoints: { s3: gateway.url } };
    return { config, credentials, routes: signer.forUser({ subject: "auth0|1" }) };
  }

  const bytes = randomBytes(1000);
  const file = { name: "a.png", size: bytes.length, contentType: "image/png", checksum: checksumOf(bytes) };
  const longer = Buffer.concat([bytes, bytes]);
  const altered = Buffer.from(bytes).fill(0, 0, 8);

  test("a presigned PUT binds the key, length, type and bytes", async () => {
    const { routes } = await mountSigner({}, "signerPolicy");
    const { url, headers, ticket } = await routes.put(file);
    const put = (body: Buffer, changed = {}, to = url) =>
      errorCode(fetch(to, { method: "PUT", body, headers: { ...headers, ...changed } }));
    expect(await put(longer)).toBe("SignatureDoesNotMatch");
    expect(await put(bytes, { "content-type": "text/html" })).toBe("SignatureDoesNotMatch");
    expect(await put(bytes, {}, url.replace("a.png", "b.png"))).toBe("SignatureDoesNotMatch");
    expect(await put(altered)).toBe("BadDigest");
    await expect(routes.confirm({ ticket })).rejects.toThrow();
    expect(await put(bytes)).toBe("stored");
    expect(await routes.confirm({ ticket })).toMatchObject({ size: bytes.length, contentType: "image/png" });
  });

  // versitygw judges a form against the bucket's ARN, where S3 takes the object's. So forms need the root key.
  test("a form's policy binds the key, length, type and bytes", async () => {
    const { routes } = await mountSigner({}, "root");
    const { url, fields, ticket } = await routes.post(file);
    function post(content: Buffer, changed = {}) {
      const body = new FormData();
      for (const [name, value] of Object.entries({ ...fields, ...changed })) body.append(name, value);
      body.append("file", new Blob([content]));
      return errorCode(fetch(url, { method: "POST", body }));
    }
    const typeField = Object.keys(fields).find((name) => /^content-type$/i.test(name)) as string;
    expect(await post(longer)).toBe("EntityTooLarge");
    expect(await post(bytes, { [typeField]: "text/html" })).toBe("AccessDenied");
    expect(await post(bytes, { key: "users/auth0|2/a.png" })).toBe("AccessDenied");
    expect(await post(bytes, { "x-amz-meta-added": "1" })).toBe("AccessDenied");
    expect(await post(altered)).toBe("BadDigest");
    expect(await post(bytes)).toBe("stored");
    expect(await routes.confirm({ ticket })).toMatchObject({ size: bytes.length });
  });

  test("signerPolicy is enough for every route, and reaches nothing outside the prefix", async () => {
    const { config, credentials } = await mountSigner({ preventOverwrite: true }, "signerPolicy");
    const report = await examine(config, [signIn.token({ sub: "auth0|1" }), signIn.token({ sub: "auth0|2" })]);
    expect(checksThat("fail", report)).toEqual({});
    expect(checksThat("skip", report)).toEqual({});

    const s3 = gateway.s3As(credentials);
    const Bucket = config.bucket;
    expect(await outcome(s3.putObject({ Bucket, Key: "elsewhere/a", Body: "a" }))).toBe("AccessDenied");
    expect(await outcome(s3.listObjectsV2({ Bucket }))).toBe("AccessDenied");
    expect(await outcome(s3.deleteBucketCors({ Bucket }))).toBe("AccessDenied");
  });

  test("doctor passes with forms, and names a CORS rule that lacks the page's origin", async () => {
    const { config } = await mountSigner({}, "root");
    expect(checksThat("fail", await examine(config, [signIn.token({ sub: "auth0|1" })]))).toEqual({});
    const other = await mountSigner({ origins: ["https://app.example.com"] }, "root");
    const report = await examine(other.config, [signIn.token({ sub: "auth0|1" })]);
    expect(checksThat("fail", report)).toEqual({ "cors-origin": expect.stringContaining(site.url) });
  });

  test("a kind's signature binds its folder and its Cache-Control, and doctor passes for every kind", async () => {
    const avatar = {
      prefix: "avatars/{sub}/",
      maxFileBytes: 1e6,
      contentTypes: ["image/*"],
      cacheControl: "max-age=60",
    };
    const { config, routes } = await mountSigner({ kinds: { avatar }, preventOverwrite: true }, "signerPolicy");
    const { url, headers, key } = await routes.put({ ...file, kind: "avatar" });
    const put = (to: string, changed = {}) =>
      errorCode(fetch(to, { method: "PUT", body: bytes, headers: { ...headers, ...changed } }));
    expect(await put(url.replace("/avatars/", "/users/"))).toBe("SignatureDoesNotMatch");
    expect(await put(url, { "cache-control": "no-store" })).toBe("SignatureDoesNotMatch");
    expect(await put(url)).toBe("stored");
    expect(await gateway.s3.headObject({ Bucket: config.bucket, Key: key })).toMatchObject({
      CacheControl: "max-age=60",
    });
    expect(checksThat("fail", await examine(config, [signIn.token({ sub: "auth0|1" })]))).toEqual({});
  });

  test.each([SMALL, LARGE])("preventOverwrite keeps a stored file of %i bytes", async (size) => {
    const { config } = await mountSigner({ preventOverwrite: true }, "signerPolicy", { chooseKey: () => "same" });
    await openPage(config, await signIn.token({ sub: "auth0|1" }));
    const first = await browser.call("upload", { size });
    expect((await browser.call("upload", { size })).error?.code).toBe("AlreadyExists");
    await expectStored(gateway.s3, config.bucket, first);
  });

  test.each([
    ["a form", "root", {}],
    ["a PUT", "signerPolicy", { preventOverwrite: true }],
  ] as const)("with onUploaded, %s stores an empty file and a small one", async (_, as, args) => {
    const { config } = await mountSigner(args, as, { onUploaded: ({ size }) => reply(size) });
    await openPage(config, await signIn.token({ sub: "auth0|1" }));
    for (const size of [0, SMALL]) {
      const stored = await browser.call("upload", { size });
      await expectStored(gateway.s3, config.bucket, stored);
      expect(stored.result).toBe(size);
    }
  });

  test("onUploaded runs once for requests that race, and its refusal puts the older file back", async () => {
    let calls = 0;
    const onUploaded = () => ++calls > 1 && Promise.reject(new SignerError("Refused", "No."));
    const { config, routes } = await mountSigner({}, "signerPolicy", { chooseKey: () => "same", onUploaded });
    const answers = [];
    for (const body of [bytes, altered]) {
      const { url, headers, ticket } = await routes.put({ ...file, checksum: checksumOf(body) });
      await fetch(url, { method: "PUT", body, headers });
      const confirm = () =>
        routes.confirm({ ticket }).then(
          ({ size }) => size,
          ({ code }) => code,
        );
      answers.push(...(await Promise.all([confirm(), confirm()])));
    }
    expect([answers, calls]).toEqual([[bytes.length, bytes.length, "Refused", "Refused"], 2]);
    const { Body } = await gateway.s3.getObject({ Bucket: config.bucket, Key: "users/auth0|1/same" });
    expect(sha256(await Body.transformToByteArray())).toBe(sha256(bytes));
  });

  test.each([
    ["a form", {}],
    ["a PUT", { preventOverwrite: true }],
  ])("awkward keys are signed right in %s and in a download", async (_, args) => {
    const { config } = await mountSigner(args, "root", { chooseKey: ({ name }) => name });
    await openPage(config, await signIn.token({ sub: "auth0|1" }));
    await expectAwkwardKeysToWork(config.bucket, "users/auth0|1/", (name) => ({ name }));
  });
});

async function expectAwkwardKeysToWork(bucket: string, folder: string, optionsFor: (key: string) => object) {
  for (const key of AWKWARD_KEYS) {
    const stored = await browser.call("upload", { size: 100 }, optionsFor(key));
    await expectStored(gateway.s3, bucket, stored);
    expect(stored.key).toBe(folder + key);
    const url = await browser.call("ask", "downloadUrl", stored.key);
    expect(await browser.call("download", url)).toEqual({ status: 200, sha256: stored.sha256 });
  }
  const listed = (await browser.call("ask", "list")).map(({ key }) => key);
  expect(listed.sort()).toEqual(AWKWARD_KEYS.map((key) => folder + key).sort());
}

// versitygw's STS will not fetch keys from a loopback issuer, and it resolves no policy variable that holds a slash. So
// the role's policy goes on IAM users, with their name in place of the subject, and a stand-in for STS hands out their
// keys. That leaves out the trust policy and session tokens.
describe("the client's own signatures, under the role's policy", () => {
  const keysByToken = new Map<string, Credentials>();
  let sts: Awaited<ReturnType<typeof listenHttp>>;

  beforeAll(async () => {
    sts = await listenHttp(async (request, response) => {
      const form = new URLSearchParams(Buffer.concat(await request.toArray()).toString());
      const { accessKeyId, secretAccessKey } = keysByToken.get(`${form.get("WebIdentityToken")}`) ?? {};
      const keys = `<AccessKeyId>${accessKeyId}</AccessKeyId><SecretAccessKey>${secretAccessKey}</SecretAccessKey>`;
      const rest = `<SessionToken></SessionToken><Expiration>${new Date(Date.now() + 3600_000).toISOString()}</Expiration>`;
      const result = `<AssumeRoleWithWebIdentityResult><Credentials>${keys}${rest}</Credentials></AssumeRoleWithWebIdentityResult>`;
      response.writeHead(200, { "access-control-allow-origin": "*", "content-type": "text/xml" });
      response.end(`<AssumeRoleWithWebIdentityResponse>${result}</AssumeRoleWithWebIdentityResponse>`);
    });
  });
  afterAll(() => sts?.close());

  async function deployDirect(args: object) {
    const run = await deploy(args);
    const policy = run.only("Policy").inputs.policy.replaceAll("sandbox.auth0.test/:sub", "aws:username");
    async function tokenOf(sub: string, keys?: Credentials) {
      const token = await signIn.token({ sub });
      keysByToken.set(token, keys ?? (await gateway.userWith(policy, sub)));
      return token;
    }
    return { config: { ...run.outputs.clientConfig, endpoints: { s3: gateway.url, sts: sts.url } }, tokenOf };
  }

  test("doctor finds that each permission works, and that users are kept apart", async () => {
    const { config, tokenOf } = await deployDirect({ preventOverwrite: true });
    const report = await examine(config, [tokenOf("ann"), tokenOf("anna")]);
    expect(checksThat("fail", report)).toEqual({});
    expect(checksThat("skip", report)).toEqual({});
  });

  test("in Node, a file on disk is stored whole", async () => {
    const { config, tokenOf } = await deployDirect({});
    const bytes = randomBytes(60 * MIB);
    const token = await tokenOf("script");
    const uploader = createUploader({ config, getToken: () => token });
    const stored = await uploader.upload(await openAsBlob(scratchFile(bytes)), { name: "backup.tar" }).done;
    await expectStored(gateway.s3, config.bucket, { ...stored, sha256: sha256(bytes) });
  });

  test("doctor finds that a key with no limits keeps nobody apart", async () => {
    const { config, tokenOf } = await deployDirect({});
    const report = await examine(config, [tokenOf("ann", gateway.root), tokenOf("bob", gateway.root)]);
    const isolation = ["isolation-write", "isolation-read", "isolation-list", "isolation-delete"];
    expect(Object.keys(checksThat("fail", report))).toEqual(isolation);
  });

  test.each([SMALL, LARGE])("a file of %i bytes is stored once, and only in the user's folder", async (size) => {
    const { config, tokenOf } = await deployDirect({ preventOverwrite: true });
    const token = await tokenOf(`sender-of-${size}`);
    await openPage(config, token);
    const first = await browser.call("upload", { size }, { key: "same", metadata: { album: "Summer  2026" } });
    expect((await browser.call("upload", { size }, { key: "same" })).error?.code).toBe("AlreadyExists");
    await expectStored(gateway.s3, config.bucket, first);

    await openPage({ ...config, prefix: "users/bob/" }, token);
    expect((await browser.call("upload", { size })).error?.code).toBe("AccessDenied");
  });

  test.each([
    ["a form", {}],
    ["a PUT", { preventOverwrite: true }],
  ])("awkward keys are signed right in %s and in a download", async (_, args) => {
    const { config, tokenOf } = await deployDirect(args);
    await openPage(config, await tokenOf("ann", gateway.root));
    await expectAwkwardKeysToWork(config.bucket, "users/ann/", (key) => ({ key }));
  });
});

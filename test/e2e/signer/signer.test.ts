// The deployed bundle in the emulator's Lambda, and a self-hosted signer that has the exported policy alone.
import { decodeJwt, UnsecuredJWT } from "jose";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createSigner } from "../../../signer/index";
import { listenHttp } from "../../../tools/sandbox/listen";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { ask, jsonRequest, MIB, SECRET, USER_A, USER_B } from "../../signer/support";
import { launchBrowser } from "../../support/browser";
import { deploy, ORIGIN, useSandbox } from "../../support/sandbox";
import { BYTES, checksumOf, FILM, LARGE, PHOTO, send, sendParts } from "./by-hand";

const sandbox = useSandbox();

async function objectAt(Bucket: string, Key: string) {
  const object = await sandbox.aws.s3.getObject({ Bucket, Key });
  return { ...object, bytes: Buffer.from((await object.Body?.transformToByteArray()) ?? []) };
}

describe("on Lambda", () => {
  let deployed: Awaited<ReturnType<typeof deploy>>;
  let Bucket: string;
  const urlOf = (route: string) => `${deployed.config.signer?.url.replace(/\/$/, "")}/${route}`;
  const tokenOf = (user: typeof USER_A, claims = {}) => sandbox.signIn.token({ sub: user.subject, ...claims });

  async function call(route: string, body: object, token: Promise<string> | string = tokenOf(USER_A)) {
    const headers = token ? { authorization: `Bearer ${await token}` } : undefined;
    const response = await fetch(jsonRequest(urlOf(route), body, headers));
    const answer = await response.json();
    return { status: response.status, ...answer, ...answer.error };
  }

  async function contents() {
    const { Contents = [] } = await sandbox.aws.s3.listObjectsV2({ Bucket });
    const { Uploads = [] } = await sandbox.aws.s3.listMultipartUploads({ Bucket });
    return [...Contents.map((it) => `${it.Key} ${it.ETag}`), ...Uploads.map((it) => it.UploadId)];
  }

  /** Makes the test fail if, from here on, an object or an unfinished upload comes, goes or changes. */
  async function storesNothing() {
    const before = await contents();
    onTestFinished(async () => expect(await contents()).toEqual(before));
  }

  beforeAll(async () => {
    deployed = await deploy(sandbox, "lambda", {
      permissions: ["write", "read", "list", "delete"],
      signer: { maxFileBytes: 6 * MIB, contentTypes: ["image/png", "video/*"] },
    });
    Bucket = deployed.config.bucket;
  });

  test.each(["put", "post"])(
    "a file sent by %s is stored, confirmed, listed, downloaded and deleted",
    async (route) => {
      const name = "a+b %20 日本語?#.png";
      const grant = await call(route, { ...PHOTO, name, checksum: checksumOf(BYTES), metadata: { album: "one" } });
      const { key, ticket } = grant;
      expect((await call("confirm", { ticket })).code).toBe("NotStored");
      expect(await send(grant, BYTES)).toBe("stored");
      expect(await call("confirm", { ticket })).toMatchObject({ ...PHOTO, key, name });
      expect(await objectAt(Bucket, key)).toMatchObject({
        bytes: BYTES,
        ContentType: "image/png",
        Metadata: { album: "one", filename: encodeURIComponent(name) },
      });
      expect((await call("list", {})).files).toContainEqual(expect.objectContaining({ key, size: BYTES.length }));
      expect((await call("list", {}, tokenOf(USER_B))).files).toEqual([]);
      const download = await fetch((await call("download", { key })).url);
      expect([await download.text(), download.headers.get("content-disposition")]).toEqual([
        "hello",
        `attachment; filename*=UTF-8''${encodeURIComponent(name)}`,
      ]);
      await call("remove", { key });
      expect((await call("confirm", { ticket })).code).toBe("NotStored");
    },
  );

  test("whatever another tool left in a folder, and is listed, can be downloaded and removed", async () => {
    const token = await tokenOf({ subject: "ann" });
    const left = ["scans/", "scans//a.txt", "tab\there"].map((key) => `users/ann/${key}`);
    for (const Key of left) await sandbox.aws.s3.putObject({ Bucket, Key, Body: Key });
    const listed = async () => (await call("list", {}, token)).files.map(({ key }) => key);
    expect(await listed()).toEqual(left);
    for (const key of left) {
      const link = await call("download", { key }, token);
      expect(link, key).toHaveProperty("url");
      expect(await (await fetch(link.url)).text()).toBe(key);
      await call("remove", { key }, token);
    }
    expect(await listed()).toEqual([]);
  });

  test("a multipart upload outlives a redeploy, is stored byte for byte, and may be finished twice", async () => {
    const upload = await sendParts(call);
    expect((await deployed.stack.up()).steps).toEqual([]);
    expect((await call("parts", upload)).parts.map((part: any) => part.size)).toEqual([5 * MIB, 1]);
    expect((await call("finish", { ...upload, checksum: checksumOf(BYTES) })).code).toBe("ChecksumMismatch");
    for (const _ of [1, 2]) expect(await call("finish", upload)).toMatchObject({ key: upload.key, size: LARGE.length });
    expect((await objectAt(Bucket, upload.key)).bytes.equals(LARGE)).toBe(true);
  });

  test("no token, or one that is expired, unsigned or for another audience, is refused", async () => {
    await storesNothing();
    const tokens = [
      ["", "NotSignedIn"],
      [tokenOf(USER_A, { exp: Math.floor(Date.now() / 1000) - 1 }), "TokenExpired"],
      [new UnsecuredJWT(decodeJwt(await tokenOf(USER_A))).encode(), "InvalidToken"],
      [tokenOf(USER_A, { aud: "another-app" }), "InvalidToken"],
    ] as const;
    for (const [token, code] of tokens) {
      for (const route of ["put", "begin"])
        expect(await call(route, PHOTO, token)).toMatchObject({ status: 401, code });
    }
  });

  test("another user's ticket or key, and an edited ticket, are refused", async () => {
    const photo = await call("put", PHOTO);
    expect(await send(photo, BYTES)).toBe("stored");
    const upload = await sendParts(call);
    await storesNothing();
    const [header, , signature] = upload.ticket.split(".");
    const longer = Buffer.from(JSON.stringify({ ...decodeJwt(upload.ticket), size: 99 * MIB })).toString("base64url");
    const body = { ...upload, parts: [{ number: 1, checksum: upload.checksum }] };
    for (const route of ["sign", "parts", "finish", "abandon"]) {
      expect((await call(route, body, tokenOf(USER_B))).code).toBe("BadTicket");
      expect((await call(route, { ...body, ticket: `${header}.${longer}.${signature}` })).code).toBe("BadTicket");
    }
    for (const route of ["download", "remove"]) {
      expect((await call(route, { key: photo.key }, tokenOf(USER_B))).code).toBe("ForeignKey");
    }
    expect((await call("put", { ...PHOTO, key: photo.key }, tokenOf(USER_B))).code).toBe("BadName");
    expect((await call("put", { ...PHOTO, ticket: photo.ticket }, tokenOf(USER_B))).code).toBe("BadTicket");
  });

  test("../ in a name, and a size or type outside the limits, are refused", async () => {
    await storesNothing();
    for (const route of ["put", "post", "begin"]) {
      expect((await call(route, { ...PHOTO, name: "../auth0|1002/photo.png" })).code).toBe("BadName");
      expect((await call(route, { ...PHOTO, size: 6 * MIB + 1 })).code).toBe("FileTooLarge");
      expect((await call(route, { ...PHOTO, contentType: "text/html" })).code).toBe("TypeNotAllowed");
    }
  });

  test("S3 refuses a presigned PUT sent as text/html, one byte longer, with other bytes or to another key", async () => {
    await storesNothing();
    const put = await call("put", { ...PHOTO, checksum: checksumOf(BYTES) });
    expect(await send(put, BYTES, { "content-type": "text/html" })).toBe("SignatureDoesNotMatch");
    expect(await send(await call("put", PHOTO), Buffer.from("hello!"))).toBe("SignatureDoesNotMatch");
    expect(await send(put, Buffer.from("jello"))).toBe("BadDigest");
    expect(await send({ ...put, url: put.url.replace("%7C1001/", "%7C1002/") }, BYTES)).toBe("SignatureDoesNotMatch");
  });

  test("S3 refuses a presigned POST with another type or key, an extra field or a longer file", async () => {
    await storesNothing();
    const form = await call("post", PHOTO);
    for (const change of [{ "Content-Type": "text/html" }, { key: "users/auth0|1002/a" }, { "x-amz-meta-a": "b" }]) {
      expect(await send(form, BYTES, change as any)).toBe("AccessDenied");
    }
    expect(await send(form, Buffer.from("hello!"))).toBe("EntityTooLarge");
    const anyLength = await call("post", { ...PHOTO, size: undefined });
    expect(await send(anyLength, Buffer.alloc(6 * MIB + 1))).toBe("EntityTooLarge");
  });

  test("more parts, or a longer part, than the size allows are refused, and abandoning leaves nothing", async () => {
    await storesNothing();
    const { ticket } = await call("begin", { ...FILM, checksums: false });
    expect((await call("sign", { ticket, parts: [{ number: 3 }] })).code).toBe("TooManyParts");
    const [last] = (await call("sign", { ticket, parts: [{ number: 2 }] })).parts;
    expect(await send(last, Buffer.alloc(2))).toBe("SignatureDoesNotMatch");
    const third = { ...last, url: last.url.replace("partNumber=2", "partNumber=3") };
    expect(await send(third, Buffer.alloc(1))).toBe("SignatureDoesNotMatch");
    expect(await send(last, Buffer.alloc(1))).toBe("stored");
    expect((await call("finish", { ticket })).code).toBe("InvalidPart");
    await call("abandon", { ticket });
  });

  test("the function's URL lets the stack's origins call it, and no other", async () => {
    const allowed = async (origin: string) => {
      const headers = {
        origin,
        "access-control-request-method": "POST",
        "access-control-request-headers": "authorization",
      };
      return (await fetch(urlOf("put"), { method: "OPTIONS", headers })).headers.get("access-control-allow-origin");
    };
    expect([await allowed(ORIGIN), await allowed("https://other.example.com")]).toEqual([ORIGIN, null]);
  });

  test("the log has the refusals, and no token, ticket or signature", async () => {
    const { logGroups = [] } = await sandbox.aws.logs.describeLogGroups({});
    const logText = async () => {
      const reads = logGroups.map(({ logGroupName }) => sandbox.aws.logs.filterLogEvents({ logGroupName }));
      return JSON.stringify((await Promise.all(reads)).map((it) => it.events));
    };
    const { ticket } = await call("put", PHOTO);
    await call("put", { ...PHOTO, size: ticket });
    await expect.poll(logText, { timeout: 60_000 }).toContain("[token]");
    expect(await logText()).not.toMatch(/eyJ|X-Amz-Signature/);
  });
});

describe("self-hosted, for users who may only write", () => {
  let outputs: any;
  let options: any;
  const announced: any[] = [];

  beforeAll(async () => {
    const settings = { identity: undefined, permissions: ["write"], signer: { selfHosted: true } };
    ({ outputs } = await deploy(sandbox, "self-hosted", settings));
    options = {
      config: outputs.signerConfig,
      ticketSecret: SECRET,
      credentials: await serverCredentials(sandbox, "server", outputs.signerPolicy),
      endpoint: sandbox.endpoints.s3,
      authorize: () => USER_A,
      onUploaded: (file: any) => announced.push(file),
    };
  });

  test("a plain HTML form with no script stores a file, and its redirect lets the app confirm it", async () => {
    const routes = createSigner(options).forUser(USER_A);
    const site = await listenHttp(async (request, response) => {
      const ticket = new URL(`${site.url}${request.url}`).searchParams.get("ticket");
      if (ticket) return void response.end(`Stored ${(await routes.confirm({ ticket })).size} bytes`);
      const { url, fields } = await routes.post({
        name: "a.png",
        contentType: "image/png",
        redirect: `${site.url}/done`,
      });
      const hidden = Object.entries(fields).map(
        ([name, value]) => `<input type="hidden" name="${name}" value="${value}">`,
      );
      response.setHeader("content-type", "text/html");
      response.end(`<form method="post" enctype="multipart/form-data" action="${url}">${hidden.join("")}
        <input type="file" name="file"><button>Send</button></form>`);
    });
    const browser = await launchBrowser();
    onTestFinished(() => browser.close().then(site.close));
    const page = await browser.newPage({ javaScriptEnabled: false });
    page.setDefaultTimeout(120_000);
    await page.goto(site.url);
    await page.locator("[type=file]").setInputFiles({ name: "mine.png", mimeType: "image/png", buffer: BYTES });
    await page.locator("button").last().click();
    await page.getByText("Stored 5 bytes").waitFor();
    expect((await objectAt(outputs.bucketName, announced.at(-1).key)).bytes).toEqual(BYTES);
  });

  test("with preventOverwrite, neither a PUT nor a multipart upload replaces a file", async () => {
    const config = { ...JSON.parse(outputs.signerConfig), preventOverwrite: true };
    const signer = createSigner({ ...options, config, chooseKey: () => "fixed" });
    const call = (route: string, body: object) => ask(signer, route, body);
    const first = await sendParts(call);
    expect((await call("finish", first)).status).toBe(200);
    const heard = announced.length;

    const withoutHook = createSigner({ ...options, config, chooseKey: () => "fixed", onUploaded: undefined });
    const put = await ask(withoutHook, "put", PHOTO);
    expect(await send(put, BYTES)).toBe("PreconditionFailed");
    expect(await send({ ...put, headers: { ...put.headers, "if-none-match": "" } }, BYTES)).toBe(
      "SignatureDoesNotMatch",
    );
    expect((await call("confirm", put)).code).toBe("NotStored");
    expect((await call("finish", await sendParts(call))).code).toBe("AlreadyExists");
    expect((await objectAt(outputs.bucketName, first.key)).bytes.equals(LARGE)).toBe(true);
    expect([announced.length, (await call("download", first)).code]).toEqual([heard, "NotPermitted"]);
  });
});

import { decodeJwt, SignJWT } from "jose";
import { expect, test } from "vitest";
import format1 from "./fixtures/ticket-format-1.json";
import { ask, BEGUN, MIB, PHOTO, SECRET, scriptedS3, signerWith, USER_A, USER_B } from "./support";

const FIRST_PART = [{ number: 1 }];

async function begun(options: any = {}) {
  const s3 = await scriptedS3();
  s3.answer(BEGUN);
  const signer = signerWith({ endpoint: s3.endpoint, ...options });
  const { ticket } = await ask(signer, "begin", { name: "a.bin", size: 12 * MIB });
  return { s3, signer, ticket };
}

test("tickets of format 1 still open", async () => {
  const s3 = await scriptedS3();
  const routes = signerWith({ endpoint: s3.endpoint, ticketSecret: format1.secret }).forUser(USER_A);
  const { parts } = await routes.sign({ ticket: format1.multipart, parts: [{ number: 3, checksum: "AAAAAA==" }] });
  expect(parts[0]?.url).toContain("/media/users/auth0%7C1001/film.mp4?partNumber=3&uploadId=upload-1&");
  expect(parts[0]?.headers).toEqual({ "x-amz-checksum-crc32": "AAAAAA==" });
  await expect(routes.sign({ ticket: format1.multipart, parts: [{ number: 4 }] })).rejects.toThrow(/12582912 bytes/);

  s3.answer({ headers: { "x-amz-meta-dropbucket-upload": "mark-1", "content-length": "5", etag: '"e"' } });
  const stored = await routes.confirm({ ticket: format1.single });
  expect(stored).toEqual({ ...PHOTO, key: "users/auth0|1001/photo.png", etag: '"e"' });
});

test("a ticket is of no use to another user, another tenant of the same user, or another bucket", async () => {
  const config = { prefix: "{tag:org}/" };
  const user = (who: object, org: string) => () => ({ ...who, tags: { org } });
  const { s3, signer, ticket } = await begun({ config, authorize: user(USER_A, "one") });
  expect((await ask(signer, "sign", { ticket, parts: FIRST_PART })).status).toBe(200);
  const others = [
    { config, authorize: user(USER_B, "one") },
    { config, authorize: user(USER_A, "two") },
    { config: { ...config, bucket: "other" }, authorize: user(USER_A, "one") },
  ];
  for (const options of others) {
    const other = signerWith({ endpoint: s3.endpoint, ...options });
    for (const route of ["sign", "parts", "finish", "abandon", "confirm"]) {
      expect((await ask(other, route, { ticket, parts: FIRST_PART })).code).toBe("BadTicket");
    }
  }
  expect(s3.requests).toHaveLength(1);
});

test("no field of a ticket can be edited, nor its signature dropped", async () => {
  const { signer, ticket } = await begun();
  const [header, payload, signature] = ticket.split(".");
  const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const claims = decodeJwt(ticket);
  const edited = [
    ...Object.keys(claims).map((field) => `${header}.${encode({ ...claims, [field]: 99 * MIB })}.${signature}`),
    `${encode({ alg: "none", typ: "dropbucket-ticket+jwt" })}.${payload}.`,
    ticket.slice(0, -4),
    "not a ticket",
  ];
  for (const it of edited)
    expect((await ask(signer, "sign", { ticket: it, parts: FIRST_PART })).code).toBe("BadTicket");
});

test("another JWT under the same secret is no ticket, and a later format says so", async () => {
  const { signer, ticket } = await begun();
  const signed = (typ: string, change: object) =>
    new SignJWT({ ...decodeJwt(ticket), ...change })
      .setProtectedHeader({ alg: "HS256", typ })
      .sign(Buffer.from(SECRET));
  const sign = async (it: Promise<string>) => ask(signer, "sign", { ticket: await it, parts: FIRST_PART });
  expect((await sign(signed("dropbucket-ticket+jwt", {}))).status).toBe(200);
  expect((await sign(signed("JWT", {}))).code).toBe("BadTicket");
  expect((await sign(signed("dropbucket-ticket+jwt", { format: 2 }))).message).toMatch(/newer signer/);
});

test("uploads outlive a change of secret while the old one is listed", async () => {
  const { ticket } = await begun();
  const next = "the next secret, which is also long enough";
  const sign = (ticketSecret: unknown) => ask(signerWith({ ticketSecret }), "sign", { ticket, parts: FIRST_PART });
  expect((await sign([next, SECRET])).status).toBe(200);
  expect((await sign(next)).code).toBe("BadTicket");
});

test("a single request's ticket signs the same key again, for the same file, until that has arrived", async () => {
  const s3 = await scriptedS3();
  const signer = signerWith({ endpoint: s3.endpoint });
  const { ticket, key, headers } = await ask(signer, "put", PHOTO);
  s3.answer({ status: 403 }, { headers });
  expect(await ask(signer, "put", { ...PHOTO, ticket })).toMatchObject({ key, headers });
  expect((await ask(signer, "put", { ...PHOTO, ticket })).code).toBe("AlreadyExists");
  expect((await ask(signer, "put", { ...PHOTO, size: 6, ticket })).code).toBe("BadTicket");
  expect((await ask(signer, "sign", { ticket, parts: FIRST_PART })).code).toBe("BadTicket");
});

test("a ticket does not sign its key again for other metadata", async () => {
  const s3 = await scriptedS3();
  const signer = signerWith({ endpoint: s3.endpoint });
  const file = { ...PHOTO, metadata: { album: "one" } };
  const { ticket } = await ask(signer, "post", file);
  expect((await ask(signer, "post", { ...file, metadata: { album: "two" }, ticket })).code).toBe("BadTicket");
  s3.answer({ status: 404 });
  expect((await ask(signer, "post", { ...file, ticket })).fields["x-amz-meta-album"]).toBe("one");
});

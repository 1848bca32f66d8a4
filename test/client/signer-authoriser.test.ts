import { UnsecuredJWT } from "jose";
import { expect, test, vi } from "vitest";
import { UploadError } from "../../client/errors";
import type { Send } from "../../client/network/transport";
import { signerAuthoriser } from "../../client/sign-in/signer-authoriser";
import { SignerError } from "../../signer/index";
import { BEGUN, CONFIG, MIB, PHOTO, scriptedS3, signerWith, USER_A, USER_B } from "../signer/support";

const FILE = { ...PHOTO, checksum: "AAAAAA==" };
const ISSUER = { issuer: "https://tenant.auth0.test/" };
const tokenOf = (sub: string) => new UnsecuredJWT({ sub }).encode();

/** The authoriser, wired straight to a handler. */
function connect(handler: (request: Request) => Promise<Response>, { config, ...options }: any = {}) {
  const asked: { route?: string; body: any; withCredentials?: boolean }[] = [];
  const send: Send = async ({ url, explain, withCredentials, ...init }) => {
    asked.push({ route: url.split("/").at(-1), body: JSON.parse(`${init.body}`), withCredentials });
    const response = await handler(new Request(`https://app.example.com${url}`, init));
    const answer = { status: response.status, text: await response.text(), header: () => null };
    if (response.ok) return answer;
    const plain = new UploadError("ServiceError", "not explained");
    throw explain?.(plain, answer) ?? plain;
  };
  const whole = { version: 1, ...CONFIG, prefix: "users/{sub}/", signer: { url: "/api/uploads" }, ...config };
  return { asked, authorise: signerAuthoriser({ config: whole, ...options }, send) };
}

test("with cookies, files that start together ask once who is signed in, and stop if that changes", async () => {
  let user = USER_A;
  const { authorise, asked } = connect(signerWith({ authorize: () => user }));
  const [session] = await Promise.all([authorise(), authorise(), authorise()]);
  expect(asked).toMatchObject([{ route: "me", withCredentials: true }]);
  user = USER_B;
  await expect(session.signFile(FILE)).rejects.toMatchObject({ code: "UserChanged" });
  expect((await authorise()).user).not.toBe(session.user);
});

test("with tokens, nothing is asked in the name of a user who signed in later", async () => {
  let sub = "a";
  const { authorise, asked } = connect(signerWith(), { config: ISSUER, getToken: () => tokenOf(sub) });
  const session = await authorise();
  sub = "b";
  await expect(session.signFile(FILE)).rejects.toMatchObject({ code: "UserChanged" });
  expect(asked).toEqual([]);
});

test("an app's own opaque token reaches its authorize", async () => {
  const authorize = ({ headers }: Request) => headers.get("authorization") === "Bearer opaque" && USER_A;
  const { authorise } = connect(signerWith({ authorize }), { getToken: () => "opaque" });
  expect((await (await authorise()).signFile(FILE)).key).toContain(USER_A.subject);
});

test("a token that expires on its way is asked for once more", async () => {
  let expired = 1;
  const authorize = () => (expired-- > 0 ? Promise.reject(new SignerError("TokenExpired", "Expired.")) : USER_A);
  const { authorise, asked } = connect(signerWith({ authorize }), { config: ISSUER, getToken: () => tokenOf("a") });
  const session = await authorise();
  await session.signFile(FILE);
  expired = 9;
  await expect(session.signFile(FILE)).rejects.toMatchObject({ code: "InvalidToken" });
  expect(asked).toHaveLength(4);
});

test("parts that ask together share a request, and each gets its own URL", async () => {
  const s3 = await scriptedS3();
  s3.answer(BEGUN);
  const { authorise, asked } = connect(signerWith({ endpoint: s3.endpoint }));
  const session = await authorise();
  const target = await session.begin({ ...PHOTO, size: 2048 * MIB });
  const numbers = Array.from({ length: 103 }, (_, index) => 103 - index);
  const sign = (number: number) => session.signPart(target, { number, size: 1, checksum: FILE.checksum });
  await expect(sign(9999)).rejects.toMatchObject({ reason: "TooManyParts" });
  const requests = await Promise.all(numbers.map(sign));
  expect(requests.map(({ url }) => Number(new URL(url).searchParams.get("partNumber")))).toEqual(numbers);
  expect(asked.slice(-2).map(({ body }) => body.parts.length)).toEqual([100, 3]);
});

test("a part can be moved to another of the bucket's hosts, unless extraHosts is off", async () => {
  const s3 = await scriptedS3();
  s3.answer(BEGUN);
  const target = await signerWith({ endpoint: s3.endpoint })
    .forUser(USER_A)
    .begin({ ...PHOTO, size: 20 * MIB });
  const sign = async (options: object) =>
    (await connect(signerWith(), options).authorise()).signPart(target, { number: 2, size: 1, checksum: "AAAAAA==" });
  const other = "https://s3.eu-west-1.amazonaws.com/media/";
  const moved = await (await sign({})).at(other);
  expect([moved.url.startsWith(other), new URL(moved.url).searchParams.get("partNumber")]).toEqual([true, "2"]);
  expect((await sign({ extraHosts: false })).at).toBeUndefined();
});

/** Asks for so many small files at once, each named by its number and of as many bytes. */
async function signMany({ authorise }: ReturnType<typeof connect>, count: number) {
  const session = await authorise();
  const files = Array.from({ length: count }, (_, size) => ({ ...FILE, name: `${size}`, size }));
  return Promise.all(
    files.map((file) =>
      session.signFile(file).then(
        ({ key }) => key.split("/").at(-1),
        (error) => error,
      ),
    ),
  );
}

test.each([{}, { preventOverwrite: true }])(
  "with %j, small files share calls, and each gets its own answer",
  async (config) => {
    const connection = connect(signerWith({ config, limitsFor: () => ({ maxFileBytes: 98 }) }), { config });
    const outcomes = await signMany(connection, 100);
    expect(outcomes.slice(0, 99)).toEqual(Array.from({ length: 99 }, (_, index) => `${index}`));
    expect(outcomes[99]).toMatchObject({ code: "FileTooLarge", maxFileBytes: 98, status: 413, retryable: false });
    expect(connection.asked.slice(1).map(({ body }) => body.files.length)).toEqual([24, 24, 24, 24, 4]);
  },
);

test("files whose batch is too large a body each ask by themselves", async () => {
  const signer = signerWith();
  const connection = connect(async (request) =>
    (await request.clone().text()).length > 300 ? new Response("Too large", { status: 413 }) : signer(request),
  );
  expect(await signMany(connection, 5)).toEqual(["0", "1", "2", "3", "4"]);
  expect(connection.asked.filter(({ body }) => body.files)).toHaveLength(1);
});

test("a hook that breaks for one file of a batch leaves that one to be tried again", async () => {
  const limitsFor = vi.fn().mockRejectedValueOnce(new Error("The database is down."));
  const outcomes = await signMany(connect(signerWith({ limitsFor })), 3);
  expect(outcomes).toMatchObject([{ status: 500, transient: true }, "1", "2"]);
});

test("files that wait for a batch go with the token of the user who added them", async () => {
  let sub = "a";
  const authorize = ({ headers }: Request) => ({
    subject: UnsecuredJWT.decode(headers.get("authorization").slice(7)).payload.sub,
  });
  const { authorise } = connect(signerWith({ authorize }), { config: ISSUER, getToken: () => tokenOf(sub) });
  const signAll = (session) => Promise.all(Array.from({ length: 100 }, () => session.signFile(FILE)));
  const first = signAll(await authorise());
  sub = "b";
  const both = await Promise.all([first, signAll(await authorise())]);
  expect(both.map((grants) => [...new Set(grants.map(({ key }) => key.split("/")[1]))])).toEqual([["a"], ["b"]]);
});

test("a small file goes by form, or by PUT where a form will not do", async () => {
  const methodOf = async (config: object, file = {}) => {
    const session = await connect(signerWith({ config }), { config }).authorise();
    return (await session.signFile({ ...FILE, ...file })).request.method;
  };
  expect(await methodOf({})).toBe("POST");
  expect(await methodOf({ preventOverwrite: true })).toBe("PUT");
  expect(await methodOf({}, { metadata: { note: "${filename}" } })).toBe("PUT");
});

test("a listing follows the cursor to its end", async () => {
  const s3 = await scriptedS3();
  const page = (key: string, next = "") => ({
    body: `<ListBucketResult><Contents><Key>${key}</Key><Size>1</Size><LastModified>2026-01-01T00:00:00Z</LastModified></Contents>${next}</ListBucketResult>`,
  });
  s3.answer(page("a", "<NextContinuationToken>more</NextContinuationToken>"), page("b"));
  const session = await connect(signerWith({ endpoint: s3.endpoint, config: { permissions: ["list"] } })).authorise();
  const lastModified = new Date("2026-01-01T00:00:00Z");
  expect(await session.list("")).toEqual(["a", "b"].map((key) => ({ key, size: 1, lastModified })));
});

test.each([
  ["NotSignedIn", "NotSignedIn"],
  ["InvalidToken", "InvalidToken"],
  ["NotAdmitted", "SignInRefused"],
  ["FileTooLarge", "FileTooLarge"],
  ["TypeNotAllowed", "TypeNotAllowed"],
  ["AlreadyExists", "AlreadyExists"],
  ["ChecksumMismatch", "ChecksumMismatch"],
  ["BadName", "InvalidInput"],
  ["Refused", "AccessDenied"],
  ["ForeignKey", "AccessDenied"],
  ["NoSuchUpload", "ServiceError"],
  ["StorageRefused", "ServiceError"],
] as const)("the signer's %s reaches the page as %s, in the signer's words", async (reason, code) => {
  const { authorise } = connect(signerWith({ authorize: () => Promise.reject(new SignerError(reason, "Why.")) }));
  await expect(authorise()).rejects.toMatchObject({ code, reason, message: "Why." });
});

test("a URL that serves something else is named as the fault", async () => {
  const { authorise } = connect(async () => new Response("<!doctype html>"));
  await expect(authorise()).rejects.toMatchObject({
    code: "InvalidConfig",
    message: expect.stringMatching(/signer\.url/),
  });
});

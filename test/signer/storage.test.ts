import { expect, test } from "vitest";
import { ask, BEGUN, COMPLETED, MIB, PHOTO, partsPage, s3Error, scriptedS3, signerWith, USER_A } from "./support";

const PARTS = [
  [1, 5 * MIB],
  [2, 5 * MIB],
  [3, 2 * MIB],
];
const CHECKSUM = "NhCmhg==";

async function setUp(options: any = {}) {
  const s3 = await scriptedS3();
  const announced: any[] = [];
  const logged: any[] = [];
  const signer = signerWith({
    endpoint: s3.endpoint,
    onUploaded: (file: any, user: any) => void announced.push({ file, user }),
    log: (entry: any) => logged.push(entry),
    ...options,
  });
  s3.answer(BEGUN);
  const { ticket, key } = await ask(signer, "begin", { name: "a.bin", size: 12 * MIB, checksums: true });
  const call = (route: string, body?: object) => ask(signer, route, { ticket, checksum: CHECKSUM, ...body });
  const mark = s3.requests[0]?.headers["x-amz-meta-dropbucket-upload"];
  const stored = {
    headers: { "x-amz-meta-dropbucket-upload": mark, "content-length": `${12 * MIB}`, etag: '"whole"' },
  };
  return { s3, signer, announced, logged, key, call, stored };
}

test("finishing reads every page of parts, states the size and checksum, and then tells the app", async () => {
  const { s3, call, announced, key } = await setUp({ config: { preventOverwrite: true } });
  s3.answer(partsPage(PARTS.slice(0, 2), true), partsPage(PARTS.slice(2)));
  s3.answer({ ...COMPLETED, headers: { "x-amz-version-id": "v1" } });
  const { status, ...file } = await call("finish");
  const [, , secondPage, complete] = s3.requests;
  expect(Object.fromEntries(secondPage?.url.searchParams ?? [])).toEqual({
    uploadId: "id+1",
    "part-number-marker": "2",
  });
  expect(complete?.body.match(/<Part>/g)).toHaveLength(3);
  expect(complete?.headers).toMatchObject({
    "x-amz-mp-object-size": `${12 * MIB}`,
    "x-amz-checksum-crc32": CHECKSUM,
    "x-amz-checksum-type": "FULL_OBJECT",
    "if-none-match": "*",
  });
  expect(file).toMatchObject({ key, name: "a.bin", size: 12 * MIB, etag: '"whole"', versionId: "v1" });
  expect(announced).toEqual([{ file, user: USER_A }]);
});

test.each([
  ["a part is missing", [PARTS[0], PARTS[2]], /from 2 on/],
  ["there is no part", [], /from 1 on/],
  ["there is a part too many", [...PARTS, [4, 1]], /Part 4/],
  ["a part is longer than was signed", [...PARTS.slice(0, 2), [3, 2 * MIB + 1]], /Part 3/],
])("nothing is joined if %s", async (_, parts: any, message) => {
  const { s3, call, announced } = await setUp();
  s3.answer(partsPage(parts));
  expect(await call("finish")).toMatchObject({ code: "InvalidPart", message: expect.stringMatching(message) });
  expect([s3.requests.length, announced]).toEqual([2, []]);
});

test.each([
  ["an error in its body", s3Error(200, "InternalError")],
  ["a body cut short", { body: '<?xml version="1.0"?>\n   ' }],
])("a Complete that answers 200 with %s is tried again, and never called a success", async (_, fault) => {
  const { s3, call, announced } = await setUp();
  s3.answer(partsPage(PARTS), fault, fault, fault);
  expect([(await call("finish")).status, announced]).toEqual([503, []]);
  s3.answer(partsPage(PARTS), fault, COMPLETED);
  expect([(await call("finish")).status, announced.length]).toEqual([200, 1]);
});

test("of a part that is listed twice, the last one counts", async () => {
  const { s3, call } = await setUp();
  const body = partsPage([PARTS[0], [2, 7], PARTS[2], PARTS[1]]).body?.replace('"e2"', '"stale"');
  s3.answer({ body }, { body }, COMPLETED);
  expect((await call("parts")).parts.map(({ etag }) => etag)).toEqual(['"e1"', '"e2"', '"e3"']);
  expect((await call("finish")).status).toBe(200);
  expect(s3.requests.at(-1)?.body.match(/(?<=<ETag>)[^<]+/g)).toEqual(['"e1"', '"e2"', '"e3"']);
});

test("finishing again after a lost answer succeeds only if the object is this upload's", async () => {
  const { s3, call, announced, stored, key } = await setUp();
  const older = { headers: { ...stored.headers, "x-amz-meta-dropbucket-upload": "another" } };
  s3.answer(s3Error(404, "NoSuchUpload"), older, partsPage(PARTS), s3Error(412, "PreconditionFailed"), older);
  expect([(await call("finish")).code, (await call("finish")).code]).toEqual(["NoSuchUpload", "AlreadyExists"]);
  expect(announced).toEqual([]);
  s3.answer(s3Error(404, "NoSuchUpload"), stored);
  expect(await call("finish")).toMatchObject({ status: 200, key, size: 12 * MIB });
  expect(announced).toHaveLength(1);
});

test("if onUploaded fails the page hears a 500, and its retry calls the hook again", async () => {
  let calls = 0;
  const onUploaded = async () => (++calls === 1 ? Promise.reject(new Error("database is down")) : undefined);
  const { s3, call, stored, logged } = await setUp({ onUploaded });
  s3.answer(partsPage(PARTS), COMPLETED, s3Error(404, "NoSuchUpload"), stored);
  const failed = await call("finish");
  expect([failed.status, (await call("finish")).status, calls]).toEqual([500, 200, 2]);
  expect(failed.message).not.toContain("database");
  expect(logged[0].cause).toContain("database is down");
});

test("the app hears nothing of a file that S3 does not show", async () => {
  const { s3, signer, announced } = await setUp();
  const { ticket, confirm } = await ask(signer, "post", PHOTO);
  s3.answer({ status: 403 }, { status: 403 });
  expect([confirm, (await ask(signer, "confirm", { ticket })).code, announced]).toEqual([true, "NotStored", []]);
});

test("a batch holds 1 to 100 parts, each within the file and with its checksum", async () => {
  const { call } = await setUp();
  const part = { number: 1, checksum: CHECKSUM };
  const codeOf = async (parts: unknown) => (await call("sign", { parts })).code;
  expect((await call("sign", { parts: Array(100).fill(part) })).parts).toHaveLength(100);
  expect(await codeOf([part, { ...part, number: 4 }])).toBe("TooManyParts");
  for (const parts of [Array(101).fill(part), [], [{ number: 1 }], [{ ...part, number: 0 }], [1]]) {
    expect(await codeOf(parts)).toBe("BadRequest");
  }
});

test("abandoning twice is no error", async () => {
  const { s3, call } = await setUp();
  s3.answer({ status: 204 }, s3Error(404, "NoSuchUpload"));
  expect([await call("abandon"), await call("abandon")]).toEqual([{ status: 200 }, { status: 200 }]);
});

test.each([200, 403, 404])("a proxy's page with the status %i is never taken for S3's answer", async (status) => {
  const { s3, call, announced, logged, key } = await setUp({ config: { permissions: ["write", "list", "delete"] } });
  const routes = ["begin", "parts", "finish", "abandon", "confirm", "list", "remove"];
  const page = { status, headers: { "content-type": "text/html", etag: '"page"' }, body: "<html>Blocked</html>" };
  s3.answer(...Array(3 * routes.length).fill(page));
  const answers = await Promise.all(routes.map((route) => call(route, route === "remove" ? { key } : PHOTO)));
  expect(answers.map(({ code }) => code)).toEqual(routes.map(() => "Unavailable"));
  expect([announced, logged[0].cause]).toEqual([[], expect.stringContaining("Look for a proxy")]);
});

test.each([
  [{ headers: { "x-amz-meta-filename": "Q3%20plan%20%26%20notes%2C%20v2.png" } }, "Q3 plan & notes, v2.png"],
  [{ headers: { "x-amz-meta-filename": "holiday%2F%E6%97%A5%E6%9C%AC.png" } }, "日本.png"],
  [{ headers: { "x-amz-meta-filename": "100%" } }, "a.bin"],
  [{ headers: { "x-amz-request-id": "1" } }, "a.bin"],
  [{ status: 500 }, "a.bin"],
])("where S3 answers %j, a download is saved as %j", async (head, name) => {
  const { s3, call, key } = await setUp();
  const savedAs = async (body: object) => {
    const disposition = new URL((await call("download", body)).url).searchParams.get("response-content-disposition");
    return decodeURIComponent(`${disposition?.split("UTF-8''")[1]}`);
  };
  s3.answer(head, head);
  expect([await savedAs({ key }), await savedAs({ key, name: "mine.png" })]).toEqual([name, "mine.png"]);
});

test.each([403, 404])("a file for which S3 answers %i gets no link, however it is asked for", async (status) => {
  const { s3, call, key } = await setUp();
  for (const options of [{}, { name: "mine.png" }, { inline: true }]) {
    s3.answer({ status });
    expect(await call("download", { key, ...options })).toMatchObject({ status: 404, code: "NotStored" });
  }
});

test.each([
  ["image/png", "inline"],
  ["video/webm;codecs=vp8,opus", "inline"],
  ["application/pdf", "inline"],
  ["Text/Plain; charset=utf-8", "inline"],
  ["image/svg+xml", "attachment"],
  ["IMAGE/SVG+XML; charset=utf-8", "attachment"],
  ["text/html", "attachment"],
  ["application/xhtml+xml", "attachment"],
  ["text/xml", "attachment"],
  ["text/xsl", "attachment"],
  ["multipart/x-mixed-replace; boundary=a", "attachment"],
  ["unknown/unknown", "attachment"],
  ["image/png;,text/html", "attachment"],
])("asked for inline, a file of the type %s is %s", async (type, disposition) => {
  const { s3, call, key } = await setUp();
  s3.answer({ headers: { "content-type": type, "x-amz-request-id": "1" } });
  const query = new URL((await call("download", { key, inline: true })).url).searchParams;
  expect(query.get("response-content-disposition")?.split(";")[0]).toBe(disposition);
  expect(query.get("response-content-type")).toBe(disposition === "inline" ? type : null);
});

test("a link lasts the seconds that were asked for, up to the signer's own", async () => {
  const { s3, signer, call, key } = await setUp();
  const lifeOf = (url: string | null) => Number(new URL(`${url}`).searchParams.get("X-Amz-Expires"));
  s3.answer({}, {}, {}, {});
  for (const [seconds, life] of [
    [10, 10],
    [undefined, 900],
    [63_072_000, 900],
  ]) {
    const { url, expiresIn } = await call("download", { key, seconds });
    expect([lifeOf(url), expiresIn]).toEqual([life, life]);
  }
  const byGet = (seconds: string) => signer(new Request(`https://a.test/download?key=${key}&seconds=${seconds}`));
  expect([lifeOf((await byGet("10")).headers.get("location")), (await byGet("soon")).status]).toEqual([10, 400]);
  for (const seconds of [0, -1, 1.5, "10"]) expect((await call("download", { key, seconds })).code).toBe("BadRequest");
});

test("a listing leaves out the keys that no URL can name", async () => {
  const { s3, call } = await setUp({ config: { permissions: ["write", "list"] } });
  const keys = ["scans/", "scans//a.txt", "a/../b", "./c", "d/.."].map((key) => `users/auth0|1001/${key}`);
  const entries = keys.map((key) => `<Contents><Key>${key}</Key></Contents>`);
  s3.answer({ body: `<ListBucketResult>${entries.join("")}</ListBucketResult>` });
  expect((await call("list")).files.map(({ key }) => key)).toEqual(keys.slice(0, 2));
});

test("credentials that stay expired are named as a fault of the set-up, and not as an outage", async () => {
  const { s3, call } = await setUp();
  const expired = s3Error(400, "ExpiredToken");
  s3.answer(expired, partsPage(PARTS), expired, expired, expired);
  expect([(await call("parts")).status, (await call("parts")).code]).toEqual([200, "StorageRefused"]);
});

test("a role that S3 refuses is named as the cause, with S3's details in the log alone", async () => {
  const { s3, call, logged } = await setUp();
  s3.answer(s3Error(403, "AccessDenied", "<Message>role/app may not</Message><Token-0>session-token</Token-0>"));
  const { status, message } = await call("parts");
  expect([status, /signerPolicy/.test(message), message.includes("role/app")]).toEqual([424, true, false]);
  expect(logged[0].cause).toBe("S3 answered 403 AccessDenied: role/app may not");
});

test("a listing stays inside the folder, and hands on S3's cursor", async () => {
  const { s3, call } = await setUp({ config: { permissions: ["write", "list"] } });
  const entry = "<Key>a&amp;b&#x27;</Key><Size>3</Size><LastModified>2026-01-01T00:00:00.000Z</LastModified>";
  const next = "<NextContinuationToken>n+2</NextContinuationToken>";
  s3.answer({ body: `<ListBucketResult><Contents>${entry}</Contents>${next}</ListBucketResult>` });
  const page = await call("list", { prefix: "a b&prefix=", cursor: "n+1" });
  expect(page).toMatchObject({ files: [{ key: "a&b'", size: 3 }], cursor: "n+2" });
  expect(s3.requests[1]?.url.searchParams.getAll("prefix")).toEqual(["users/auth0|1001/a b&prefix="]);
  expect(s3.requests[1]?.url.searchParams.get("continuation-token")).toBe("n+1");
});

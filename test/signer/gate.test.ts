// While the malware gate stands, S3 refuses HEAD on a file that is not yet clean.
import { expect, test } from "vitest";
import { ask, BEGUN, PHOTO, partsPage, s3Error, scriptedS3, signerWith, USER_A } from "./support";

const KEY = "users/auth0|1001/photo.png";
const DENIED = { status: 403 };
const OLDER = { Key: KEY, Size: 5, ETag: '"same"', LastModified: "2026-01-01T00:00:00.000Z" };
const NEWER = { ...OLDER, LastModified: "2026-01-01T00:00:09.000Z" };

function listing(entry?: object) {
  const fields = Object.entries(entry ?? {}).map(([tag, value]) => `<${tag}>${value}</${tag}>`);
  return { body: `<ListBucketResult>${entry ? `<Contents>${fields.join("")}</Contents>` : ""}</ListBucketResult>` };
}

function tagging(verdict?: string) {
  const other = "<Tag><Key>note</Key><Value>NO_THREATS_FOUND</Value></Tag>";
  const tag = verdict ? `<Tag><Key>GuardDutyMalwareScanStatus</Key><Value>${verdict}</Value></Tag>` : "";
  return { headers: { "x-amz-version-id": "v2" }, body: `<Tagging><TagSet>${other}${tag}</TagSet></Tagging>` };
}

async function setUp({ config, ...options }: any = {}) {
  const s3 = await scriptedS3();
  const signer = signerWith({
    endpoint: s3.endpoint,
    config: { malwareScan: { allowUnscanned: false }, ...config },
    chooseKey: () => "photo.png",
    ...options,
  });
  return { s3, signer, call: (route: string, body?: object) => ask(signer, route, body) };
}

test("a new key is granted with no request to S3, and confirmed from the listing", async () => {
  const { s3, call } = await setUp({ chooseKey: undefined });
  const { ticket, key } = await call("put", PHOTO);
  expect(s3.requests).toEqual([]);
  s3.answer(DENIED, listing({ ...NEWER, Key: key }), tagging());
  expect(await call("confirm", { ticket })).toEqual({ ...PHOTO, key, etag: '"same"', versionId: "v2", status: 200 });
  expect(s3.requests[1]?.url.searchParams.get("prefix")).toBe(key);
});

test.each([
  ["nothing", undefined, "NotStored"],
  ["the file that was there before", OLDER, "NotStored"],
  ["a file of another size", { ...NEWER, Size: 6 }, "NotStored"],
  ["a longer key", { ...NEWER, Key: `${KEY}.bak` }, "NotStored"],
  ["the same bytes, stored again", NEWER, undefined],
])("where a chosen key's listing shows %s, confirming gives %s", async (_, entry, code) => {
  const { s3, call } = await setUp();
  s3.answer(listing(OLDER), DENIED, listing(entry), tagging());
  expect((await call("confirm", await call("put", PHOTO))).code).toBe(code);
});

test("a file that can be read is told by its mark, and not by the listing", async () => {
  const { s3, call } = await setUp();
  s3.answer(listing(), { headers: { "x-amz-meta-dropbucket-upload": "another" } }, listing(NEWER), tagging());
  expect((await call("confirm", await call("put", PHOTO))).code).toBe("NotStored");
});

test("a ticket cannot be renewed to swap a file that is being scanned", async () => {
  const { s3, call } = await setUp();
  s3.answer(listing(), DENIED, listing(NEWER), tagging());
  const { ticket } = await call("put", PHOTO);
  expect((await call("put", { ...PHOTO, ticket })).code).toBe("AlreadyExists");
});

test("finishing again after a lost answer succeeds", async () => {
  const { s3, call } = await setUp();
  const gone = s3Error(404, "NoSuchUpload");
  s3.answer(listing(OLDER), BEGUN, gone, gone, DENIED, listing(NEWER), tagging());
  expect(await call("finish", await call("begin", PHOTO))).toMatchObject({ status: 200, key: KEY, size: 5 });
});

test("an upload that lost the race for a key is not reported as stored", async () => {
  const { s3, call } = await setUp({ config: { preventOverwrite: true } });
  const parts = partsPage([[1, 5]]);
  s3.answer(listing(), BEGUN, parts, s3Error(412, "PreconditionFailed"), parts, DENIED, listing(NEWER), tagging());
  expect((await call("finish", await call("begin", PHOTO))).code).toBe("AlreadyExists");
});

test.each([
  [undefined, "scanning", "BeingScanned", undefined],
  ["NO_THREATS_FOUND", "clean", undefined, undefined],
  ["THREATS_FOUND", "blocked", "Blocked", "Blocked"],
  ["UNSUPPORTED", "unscanned", "Blocked", undefined],
  ["FAILED", "unscanned", "Blocked", undefined],
])("the verdict %s is %s. A download gives %s, or with allowUnscanned %s", async (verdict, status, ...codes) => {
  for (const [index, allowUnscanned] of [false, true].entries()) {
    const { s3, signer, call } = await setUp({ config: { malwareScan: { allowUnscanned } } });
    s3.answer(tagging(verdict), tagging(verdict));
    expect(await signer.forUser(USER_A).scanStatus({ key: KEY })).toEqual({ status });
    expect((await call("download", { key: KEY, name: "a" })).code).toBe(codes[index]);
  }
});

test.each([
  [{ permissions: ["write"] }, KEY, undefined],
  [{ permissions: ["read"] }, KEY, undefined],
  [{ permissions: ["list", "delete"] }, KEY, "NotPermitted"],
  [{ malwareScan: undefined }, KEY, "NotPermitted"],
  [{}, "users/auth0|1002/photo.png", "ForeignKey"],
])("with %j, the status of %s gives %s", async (config, key, code) => {
  const { s3, call } = await setUp({ config });
  s3.answer(tagging());
  expect((await call("scanStatus", { key })).code).toBe(code);
});

test("a missing file is not reported as being scanned", async () => {
  const { s3, call } = await setUp();
  // The last is for a file that was deleted from a bucket with versioning.
  for (const answer of [s3Error(404, "NoSuchKey"), s3Error(403, "AccessDenied"), s3Error(405, "MethodNotAllowed")]) {
    s3.answer(answer);
    expect((await call("scanStatus", { key: KEY })).code).toBe("NotStored");
  }
});

test("a download is left to S3 while the signer may not read tags, as in the middle of a deploy", async () => {
  const { s3, call } = await setUp();
  s3.answer(s3Error(403, "AccessDenied"));
  expect((await call("download", { key: KEY, name: "a" })).url).toContain("/photo.png?");
});

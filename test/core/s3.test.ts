import { expect, test } from "vitest";
import { errorIn, failureOf, hasFailed } from "../../core/s3/answers";
import { listObjects, listParts } from "../../core/s3/lists";

const PUT = { method: "PUT", url: "https://s3.test/a?uploadId=1&partNumber=1" };
const FORM = { method: "POST", url: "https://s3.test/" };
const COMPLETE = { method: "POST", url: "https://s3.test/a?uploadId=1" };

const error = (status: number, code: string, message = "") => ({
  status,
  text: `<?xml version="1.0"?>\n<Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});

test.each([
  ["transient", error(503, "SlowDown"), PUT],
  ["transient", error(200, "InternalError"), COMPLETE],
  ["transient", error(400, "RequestTimeout"), PUT],
  ["transient", { status: 408, text: "" }, PUT],
  ["transient", error(400, "BadDigest"), FORM],
  ["permanent", error(400, "BadDigest"), COMPLETE],
  ["transient", error(409, "ConditionalRequestConflict"), PUT],
  ["permanent", error(409, "ConditionalRequestConflict"), COMPLETE],
  ["transient", error(400, "InvalidIdentityToken", "Couldn't retrieve verification key from your provider"), FORM],
  ["permanent", error(400, "InvalidIdentityToken", "Incorrect token audience"), FORM],
  ["expired", error(403, "AccessDenied", "Request has expired"), PUT],
  ["expired", error(403, "AccessDenied", "Invalid according to Policy: Policy expired."), FORM],
  ["expired", error(400, "ExpiredToken"), PUT],
  ["permanent", error(403, "AccessDenied", "Access Denied"), PUT],
  ["permanent", error(501, "NotImplemented"), PUT],
])("the failure is %s for %j", (failure, answer, request) => {
  expect([hasFailed(answer), failureOf(answer, request)]).toEqual([true, failure]);
});

test("a success that only mentions an error is none", () => {
  const answer = { status: 200, text: '{"name":"<Error><Code>SlowDown</Code></Error>"}' };
  expect(hasFailed(answer)).toBe(false);
  expect(errorIn({ text: "<Tagging><Code>7</Code></Tagging>" }).code).toBe("");
});

function pages(...answers: string[]) {
  const queries: Record<string, string>[] = [];
  const get = async (query: Record<string, string>) => answers[queries.push(query) - 1] ?? answers.at(-1) ?? "";
  return { get, queries };
}

const part = (number: number, etag: string) => `<Part><PartNumber>${number}</PartNumber><ETag>${etag}</ETag></Part>`;
const MORE = "<IsTruncated>true</IsTruncated>";

test("parts come in order from every page, and of two with one number the last counts", async () => {
  const { get, queries } = pages(MORE + part(2, "old") + part(1, "a") + part(2, "b"), part(3, "c"));
  expect((await listParts(get, "id")).map(({ etag }) => etag)).toEqual(["a", "b", "c"]);
  expect(queries).toEqual([{ uploadId: "id" }, { uploadId: "id", "part-number-marker": "2" }]);
});

test("a store that ignores the marker does not make the listing of parts endless", async () => {
  const { get, queries } = pages(MORE + part(1, "a"));
  expect([(await listParts(get, "id")).length, queries.length]).toEqual([1, 2]);
});

test("objects come from every page, also after an empty one", async () => {
  const next = (token: string) => `${MORE}<NextContinuationToken>${token}</NextContinuationToken>`;
  const object = (key: string) => `<Contents><Key>${key}</Key></Contents>`;
  const { get, queries } = pages(next("1") + object("a&amp;b"), next("2"), object("c"));
  expect((await listObjects(get, "users/")).map(({ key }) => key)).toEqual(["a&b", "c"]);
  expect(queries.map((query) => query["continuation-token"])).toEqual([undefined, "1", "2"]);
});

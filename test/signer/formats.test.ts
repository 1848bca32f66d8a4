import fc from "fast-check";
import { expect, test } from "vitest";
import { allowsType, bareType, storedType } from "../../core/signer/formats";
import { ask, BEGUN, scriptedS3, signerWith } from "./support";

const BYTES = "application/octet-stream";
const DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";

test.each([
  ["text/csv", "Report.CSV", "application/vnd.ms-excel", "text/csv"],
  ["text/csv", "a.csv", "", "text/csv"],
  ["text/csv", "a.csv", BYTES, "text/csv"],
  ["text/csv", "a.csv", "text/comma-separated-values", "text/csv"],
  ["text/csv", "a.csv", "text/plain; charset=utf-16", "text/csv; charset=utf-16"],
  ["text/*", "a.csv", "application/vnd.ms-excel", "text/csv"],
  ["application/zip", "a.zip", "application/x-zip-compressed", "application/zip"],
  ["application/x-zip-compressed", "a.zip", "application/zip", "application/x-zip-compressed"],
  ["application/gzip", "a.tar.gz", "application/x-gzip", "application/gzip"],
  ["application/rtf", "a.rtf", "application/msword", "application/rtf"],
  ["application/xml", "a.xml", "text/xml", "application/xml"],
  ["application/json", "a.json", "", "application/json"],
  ["application/x-sqlite3", "a.db", "application/sqlite3", "application/x-sqlite3"],
  ["text/markdown", "README.md", "", "text/markdown"],
  [DOCX, "a.docx", "", DOCX],
  ["image/*", "IMG_1.HEIC", "", "image/heic"],
  ["image/jpeg", "blob", "image/jpg", "image/jpeg"],
  ["audio/wav", "a.wav", "audio/x-wav", "audio/wav"],
  ["audio/mp4", "a.m4a", "audio/x-m4a", "audio/mp4"],
  ["audio/*", "a.ogg", "video/ogg", "audio/ogg"],
  ["video/*", "a.mkv", "", "video/x-matroska"],
  ["image/*", "a.csv", "image/png", "image/png"],
])("where %s is allowed, %s with the type %j is stored as %s", (allowed, name, contentType, stored) => {
  expect(storedType([allowed], { name, contentType })).toBe(stored);
});

test.each([
  ["text/csv", "a.xls", "application/vnd.ms-excel"],
  ["text/csv", "a.txt", "text/plain"],
  ["text/csv", "a.csv", "text/html"],
  ["text/csv", "a.csv.exe", ""],
  ["text/csv", "csv", ""],
  ["application/vnd.ms-excel", "a.csv", "text/csv"],
  ["application/*", "a.csv", "text/csv"],
  ["image/*", "a.svg", ""],
  ["image/*", "a.*", ""],
  ["text/*", "a.html", ""],
  ["image/png", "a.jpg", ""],
])("where %s is allowed, %s with the type %j is refused", async (allowed, name, contentType) => {
  const signer = signerWith({ config: { contentTypes: [allowed] } });
  expect((await ask(signer, "put", { name, contentType, size: 1 })).code).toBe("TypeNotAllowed");
});

test("every way of uploading signs the allowed type", async () => {
  const s3 = await scriptedS3();
  s3.answer(BEGUN);
  const signer = signerWith({ endpoint: s3.endpoint, config: { contentTypes: ["text/csv"] } });
  const file = { name: "a.csv", size: 1, contentType: "application/vnd.ms-excel" };
  expect((await ask(signer, "put", file)).headers["content-type"]).toBe("text/csv");
  expect((await ask(signer, "post", file)).fields["Content-Type"]).toBe("text/csv");
  await ask(signer, "begin", file);
  expect(s3.requests[0]?.headers["content-type"]).toBe("text/csv");
});

test("a type is only ever changed to one that is allowed, and then stays", () => {
  const types = [
    "text/csv",
    "text/plain",
    "text/html",
    "image/x-png",
    "application/vnd.ms-excel",
    "audio/x-wav",
    BYTES,
  ];
  const allowed = fc.subarray([...types, "image/*", "text/*", "audio/*"], { minLength: 1, maxLength: 3 });
  const names = fc.constantFrom("a.csv", "a.png", "a.html", "a.wav", "a.xls", "a.", "a", "a.*", ".plain");
  const property = fc.property(allowed, names, fc.constantFrom(...types, ""), (list, name, contentType) => {
    const stored = storedType(list, { name, contentType });
    expect(stored === contentType || (allowsType(list, bareType(stored)) && !stored.includes("*"))).toBe(true);
    expect(storedType(list, { name, contentType: stored })).toBe(stored);
  });
  fc.assert(property, { seed: 14, numRuns: 1000 });
});

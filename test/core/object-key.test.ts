import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeKey, isUsableKey, metadataHeaders, safeName, uniqueKey } from "../../core/objects/object-key";

const awkward = fc.constantFrom("/", ".", "..", "\\", "\n", "\ud800", "%2e", "𠀀", "e\u0301", "${filename}", "\u202e");
const names = fc.oneof(
  fc.string({ unit: awkward, maxLength: 300, size: "max" }),
  fc.string({ unit: awkward, maxLength: 4 }),
  fc.string({ unit: "binary", maxLength: 300, size: "max" }),
);

test("any name gives a usable key, which a URL leaves inside the folder", () => {
  const property = fc.property(names, (name) => {
    const key = uniqueKey("users/auth0|1001/", name);
    expect(isUsableKey(key)).toBe(true);
    expect(decodeURIComponent(new URL(encodeKey(key), "https://bucket.example.com").pathname)).toBe(`/${key}`);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("any name fits in metadata as ASCII, beside the signer's mark", () => {
  const property = fc.property(names, (name) => {
    expect(metadataHeaders(name)["x-amz-meta-filename"]).toMatch(/^[!-~]{1,1950}$/);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a long name keeps its start and its extension", () => {
  expect(safeName(`report${"x".repeat(300)}.tar.gz`)).toMatch(/^reportx{242}\.tar\.gz$/);
});

test.each([
  ["./a.txt", "a.txt"],
  ["/trip/./day 1//a.txt", "trip/day_1/a.txt"],
  ["../a.txt", "_/a.txt"],
  ["./", "_"],
])("the path %j becomes %j", (path, safe) => {
  expect(safeName(path)).toBe(safe);
});

test("a long path keeps every segment that a disk and S3 take, in the key and in metadata", () => {
  const path = `${"f".repeat(255)}/${"é".repeat(127)}/${"n".repeat(251)}.txt`;
  expect(uniqueKey("users/u1/", path).split("/").slice(3).join("/")).toBe(path);
  expect(decodeURIComponent(metadataHeaders(path)["x-amz-meta-filename"])).toBe(path);
});

test("a path beyond S3's limit loses its innermost folders, and never its name", () => {
  const [a, b, c, d] = [..."abcd"].map((letter) => letter.repeat(250));
  const key = uniqueKey(`users/${"u".repeat(200)}/`, `${a}/${b}/${c}/${d}/report.pdf`);
  expect(key.split("/").slice(3)).toEqual([a, b, c, "report.pdf"]);
});

test("a path gives way to the page's own metadata, and the name stays", () => {
  const headers = metadataHeaders(`${"f".repeat(250)}/a.txt`, { note: "x".repeat(1800) });
  expect(headers["x-amz-meta-filename"]).toBe("a.txt");
});

test.each(["", "/a", "a/", "a//b", "a/./b", "a/..", "a\nb", "\ud800"])("the key %j is unusable", (key) => {
  expect(isUsableKey(key)).toBe(false);
});

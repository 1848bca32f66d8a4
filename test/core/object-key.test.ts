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

test("any name fits in metadata as ASCII, with room to spare", () => {
  const property = fc.property(names, (name) => {
    expect(metadataHeaders(name)["x-amz-meta-filename"]).toMatch(/^[!-~]{0,1440}$/);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a long name keeps its start and its extension", () => {
  expect(safeName(`report${"x".repeat(300)}.tar.gz`)).toMatch(/^reportx{107}\.tar\.gz$/);
});

test.each(["", "/a", "a/", "a//b", "a/./b", "a/..", "a\nb", "\ud800"])("the key %j is unusable", (key) => {
  expect(isUsableKey(key)).toBe(false);
});

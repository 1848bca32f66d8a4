import fc from "fast-check";
import { expect, test } from "vitest";
import { checkBucketName, resourceStem } from "../../components/framework/names";
import { fixedRoots, normalizePrefix } from "../../core/folders/prefix";

const anyName = fc.oneof(
  fc.string({ unit: "binary", maxLength: 200, size: "max" }),
  fc
    .array(fc.constantFrom("a", "A", "-", "_", "xn--", "sthree", "amzn-s3-demo", "x".repeat(19)))
    .map((it) => it.join("")),
);

test("any name gives a valid bucket name once auto-named, and different names stay different", () => {
  fc.assert(
    fc.property(anyName, anyName, (first, second) => {
      const longest = `${resourceStem(first)}-signer-key-1a2b3c4`;
      expect(checkBucketName(longest)).toBe(longest);
      expect(resourceStem(first) === resourceStem(second)).toBe(first === second);
    }),
    { seed: 4, numRuns: 1000 },
  );
});

test("stems stay as deployed stacks know them", () => {
  expect(["media", "Media", "media/staff", "日本語"].map(resourceStem)).toMatchInlineSnapshot(`
    [
      "media",
      "media-d357175c",
      "media-staff-aeee03ea",
      "uploads-77710aed",
    ]
  `);
});

test.each([
  "ab",
  "A-bucket",
  "-bucket",
  "a..b",
  "192.168.0.1",
  "xn--bucket",
  "bucket-s3alias",
  "s3://bucket",
  "a".repeat(64),
])("the bucket name %s is refused", (name) => {
  expect(() => checkBucketName(name)).toThrow(name);
});

test.each([
  ["/users/{sub}/", 'Use "users/{sub}/"'],
  ["users/u-{sub}/", "whole segment"],
  ["users/${sub}/", "whole segment"],
  ["users/{email}/", "{sub} or {tag:NAME}"],
  ["users/*/", "wildcard"],
  ["users//{sub}/", "empty"],
  ["users/../{sub}/", '".."'],
  ["é".repeat(200), "256 bytes"],
])("the prefix %s is refused", (prefix, reason) => {
  expect(() => normalizePrefix(prefix)).toThrow(reason);
});

test("fixed roots never overlap, as S3 requires of notification filters", () => {
  expect(fixedRoots(["users/{sub}/", "users/", "users/x/{sub}/", "staff/{sub}/"])).toEqual(["staff/", "users/"]);
  expect(fixedRoots(["{sub}/", "staff/"])).toEqual([""]);
});

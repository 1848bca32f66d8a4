// What keeps stored files safe when the settings of a live stack change.
import { describe, expect, test } from "vitest";
import { STAFF } from "../support/every-option";
import { runUploads } from "../support/mocks";

const expiring = ({ only }) =>
  only("BucketLifecycleConfiguration")
    .inputs.rules.filter((rule) => rule.expiration?.days)
    .map((rule) => [rule.filter.prefix ?? "", rule.expiration.days]);

describe("kms", () => {
  test("the key and its policy outlive the setting, even with forceDestroy", async () => {
    const { only } = await runUploads({ kms: {}, cdn: { publicPrefix: "a/" }, forceDestroy: true });
    expect(["Key", "KeyPolicy", "Bucket"].map((kind) => only(kind).retained)).toEqual([true, true, false]);
  });
});

describe("expiry", () => {
  test("leaves out the folder of a role that only reads", async () => {
    const run = await runUploads({ expireAfterDays: 30, additionalRoles: { staff: { ...STAFF, prefix: "" } } });
    expect(expiring(run)).toEqual([["users/", 30]]);
  });
});

// What keeps stored files safe when the settings of a live stack change.
import { createHash, createPublicKey } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test } from "vitest";
import { LOCK_PUBLIC_KEY } from "../../core/identity/lock-key";
import { FUNCTION_ARN, keyArn, PUBLIC_KEY, STAFF } from "../support/every-option";
import { expiringIn, runUploads } from "../support/mocks";

describe("kms", () => {
  test("the key and its policy outlive the setting, even with forceDestroy", async () => {
    const { only } = await runUploads({ kms: {}, cdn: { publicPrefix: "a/" }, forceDestroy: true });
    expect(["Key", "KeyPolicy", "Bucket"].map((kind) => only(kind).retained)).toEqual([true, true, false]);
  });

  test("no file is written under a key before every reader may use it", async () => {
    const { all, only } = await runUploads({
      kms: {},
      signer: {},
      cdn: { publicPrefix: "a/" },
      malwareScan: {},
      additionalRoles: { staff: STAFF },
    });
    const grants = [only("KeyPolicy"), ...all("RolePolicyAttachment").filter((it) => it.name.endsWith("_key"))];
    expect(grants).toHaveLength(4);
    expect(only("BucketServerSideEncryptionConfiguration").dependencies).toEqual(
      expect.arrayContaining(grants.map((it) => it.urn)),
    );
  });

  test.each([
    ["a role", {}, ({ document }) => document("Policy", "media_key")],
    ["a Lambda signer", { signer: {} }, ({ document }) => document("Policy", "media-signer_key")],
    ["a self-hosted signer", { signer: { selfHosted: true } }, ({ outputs }) => JSON.parse(outputs.signerPolicy)],
    ["the back end", {}, ({ outputs }) => JSON.parse(outputs.backendPolicy)],
  ])("turned off with previousKeyArns, %s may still decrypt, and no more", async (_, args, policyOf) => {
    const run = await runUploads({ ...args, kms: { enabled: false, previousKeyArns: [keyArn("old")] } });
    expect(policyOf(run).Statement.filter((it) => it.Sid.includes("Key"))).toMatchObject([
      { Action: ["kms:Decrypt"], Resource: [keyArn("old")] },
    ]);
    const [{ applyServerSideEncryptionByDefault }] = run.only("BucketServerSideEncryptionConfiguration").inputs.rules;
    expect(applyServerSideEncryptionByDefault).toEqual({ sseAlgorithm: "AES256" });
    expect([run.all("Key"), run.outputs.kmsKeyArn]).toEqual([[], undefined]);
  });

  test("turned off with no earlier keys, it makes no empty policy", async () => {
    expect((await runUploads({ kms: { enabled: false, previousKeyArns: [] } })).all("Policy")).toHaveLength(1);
  });

  test.each([[[]], [undefined]])("turned off with a list that turns out to be %j, it grants no key", async (arns) => {
    const run = await runUploads(() => ({ kms: { enabled: false, previousKeyArns: pulumi.output(arns) } }));
    expect(run.message).toBe("");
    expect(run.document("Policy", "media_key").Statement).toMatchObject([
      { Effect: "Deny", Action: "kms:ScheduleKeyDeletion" },
    ]);
  });

  test("a first preview logs each policy that names the new key or distribution, with a placeholder", async () => {
    const { logs } = await runUploads({ kms: {}, cdn: { publicPrefix: "a/" } }, { preview: true });
    expect(logs.map((line) => /\{\w+Arn\}/.exec(line)?.[0]).sort()).toEqual([
      "{distributionArn}",
      "{distributionArn}",
      "{keyArn}",
    ]);
  });
});

describe("expiry", () => {
  test("leaves out the folder of a role that only reads", async () => {
    const run = await runUploads({ expireAfterDays: 30, additionalRoles: { staff: { ...STAFF, prefix: "" } } });
    expect([expiringIn(run), run.warnings]).toEqual([[["users/", 30]], []]);
  });

  test("warns where it deletes nothing", async () => {
    const run = await runUploads({ expireAfterDays: 30, permissions: ["read"] });
    expect([run.warnings, expiringIn(run)]).toEqual([[expect.stringContaining("deletes nothing")], []]);
  });
});

describe("cdn", () => {
  test("taking the key away changes the key alone, so no private file is open at any moment", async () => {
    const signed = await runUploads({ cdn: { publicPrefix: "a/", publicKeyPem: PUBLIC_KEY } });
    const open = await runUploads({ cdn: { publicPrefix: "a/" } });
    expect(open.only("Distribution").inputs).toEqual(signed.only("Distribution").inputs);
    expect(open.only("Distribution").inputs.defaultCacheBehavior.trustedKeyGroups).toHaveLength(1);
    expect([open.only("PublicKey").inputs.encodedKey, open.outputs.cdnKeyPairId]).toEqual([LOCK_PUBLIC_KEY, undefined]);
  });

  test("the key that takes its place comes from a hash, so nobody can have its private half", () => {
    const { x } = createPublicKey(LOCK_PUBLIC_KEY).export({ format: "jwk" });
    expect(x).toBe(createHash("sha256").update("dropbucket: nobody holds this key 4").digest("base64url"));
  });
});

test.each([
  [":live", "live"],
  [":7", "7"],
  ["", undefined],
])("a function's ARN that ends in '%s' is given as the provider reads it back", async (ending, qualifier) => {
  const { only } = await runUploads({ events: { functionArn: FUNCTION_ARN + ending } });
  const { inputs } = only("Permission");
  expect([inputs.function, inputs.qualifier]).toEqual([FUNCTION_ARN, qualifier]);
  expect(only("BucketNotification").inputs.lambdaFunctions[0].lambdaFunctionArn).toBe(FUNCTION_ARN + ending);
});

import * as aws from "@pulumi/aws";
import { describe, expect, test } from "vitest";
import { BrowserUploads, IdentityProvider, UploadBucket, UploadBucketPolicy, UploadRole } from "../../components";
import { EVERY_OPTION } from "../support/every-option";
import { isAllowed, sessionOf } from "../support/iam";
import { ACCOUNT, BASE, IDENTITY, ISSUER, runProgram, runUploads, UNKNOWN } from "../support/mocks";

const BUCKET = "arn:aws:s3:::media-1a2b3c4";
const ROLE = `arn:aws:iam::${ACCOUNT}:role/media-1a2b3c4`;
const PROTECTING = [
  "Bucket",
  "BucketPublicAccessBlock",
  "BucketOwnershipControls",
  "BucketServerSideEncryptionConfiguration",
  "BucketLifecycleConfiguration",
  "BucketPolicy",
];

describe("with no options", () => {
  test("the bucket is private, encrypted and cleaned up, and nothing warns", async () => {
    const { only, warnings } = await runUploads();
    expect(warnings).toEqual([]);
    expect(only("BucketPublicAccessBlock").inputs).toMatchObject({
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    expect(only("BucketOwnershipControls").inputs.rule.objectOwnership).toBe("BucketOwnerEnforced");
    expect(only("BucketServerSideEncryptionConfiguration").inputs.rules).toMatchObject([
      { applyServerSideEncryptionByDefault: { sseAlgorithm: "AES256" }, blockedEncryptionTypes: ["SSE-C"] },
    ]);
    expect(only("BucketLifecycleConfiguration").inputs.rules).toMatchObject([
      { status: "Enabled", abortIncompleteMultipartUpload: { daysAfterInitiation: 2 } },
    ]);
  });

  test("the outputs hold the ARNs and all that a page needs", async () => {
    const { outputs } = await runUploads();
    expect(outputs).toEqual({
      urn: expect.any(String),
      bucketName: "media-1a2b3c4",
      bucketArn: BUCKET,
      region: "eu-west-1",
      backendPolicy: expect.any(String),
      oidcProviderArn: `arn:aws:iam::${ACCOUNT}:oidc-provider/t.auth0.com/`,
      roleArn: ROLE,
      roleName: "media-1a2b3c4",
      policyArn: `arn:aws:iam::${ACCOUNT}:policy/media`,
      clientConfig: {
        version: 1,
        region: "eu-west-1",
        bucket: "media-1a2b3c4",
        roleArn: ROLE,
        issuer: ISSUER,
        prefix: "users/{sub}/",
        permissions: ["write", "read"],
        hostSuffix: "amazonaws.com",
        sessionSeconds: 3600,
      },
    });
  });

  test("a user may write and read their own files over TLS, and a policy attached later adds no action", async () => {
    const { document } = await runUploads();
    const deployed = [...document("Policy").Statement, ...document("BucketPolicy").Statement];
    const widened = [...deployed, { Effect: "Allow", Action: "*", Resource: "*" }];
    const session = sessionOf({ iss: ISSUER, aud: "client", sub: "auth0|1001" });
    const may = (statements, action, resource, context = {}) =>
      isAllowed(statements, { action, resource, principal: ROLE, context: { ...session, ...context } });
    const own = `${BUCKET}/users/auth0|1001/a.txt`;

    expect(may(deployed, "s3:PutObject", own)).toBe(true);
    expect(may(deployed, "s3:GetObject", own)).toBe(true);
    expect(may(deployed, "s3:GetObject", `${BUCKET}/users/auth0|1002/a.txt`)).toBe(false);
    expect(may(deployed, "s3:GetObject", own, { "aws:SecureTransport": "false" })).toBe(false);
    expect(may(widened, "s3:DeleteObject", own)).toBe(false);
    expect(may(widened, "s3:PutBucketPolicy", BUCKET)).toBe(false);
    expect(JSON.stringify(document("BucketPolicy"))).not.toContain("${");
  });

  test("a destroy keeps the bucket and what protects it, unless forceDestroy is set", async () => {
    const retained = async (args) => (await runUploads(args)).created.filter((it) => it.retained).map((it) => it.kind);
    expect((await retained({})).sort()).toEqual([...PROTECTING].sort());
    expect(await retained({ kms: {}, versioning: {} })).toEqual(expect.arrayContaining(["Key", "BucketVersioning"]));
    expect(await retained({ ...EVERY_OPTION, forceDestroy: true })).toEqual(["Key", "KeyPolicy"]);
  });
});

describe("a first deploy", () => {
  /** Which kinds of resource each one waits for, also through others. */
  async function orderOf(args, options = {}) {
    const { resources, created } = await runUploads(args, options);
    const earlierThan = (resource): Set<any> =>
      new Set(
        resource.dependencies
          .map((urn) => resources.find((other) => other.urn === urn))
          .flatMap((other) => [other, ...earlierThan(other)]),
      );
    return (kind: string) => {
      const found = created.filter((resource) => resource.kind === kind);
      expect(found.length, kind).toBeGreaterThan(0);
      return found.flatMap((resource) => [...earlierThan(resource)].map((other) => other.kind));
    };
  }

  test("writes the bucket's settings one after another, with the policy before the slow lifecycle", async () => {
    const before = await orderOf({ versioning: {}, accelerate: true, kms: {}, malwareScan: {} });
    const order = [
      "Bucket",
      "BucketPublicAccessBlock",
      "BucketOwnershipControls",
      "BucketVersioning",
      "BucketAccelerateConfiguration",
      "BucketCorsConfiguration",
      "BucketServerSideEncryptionConfiguration",
      "MalwareProtectionPlan",
      "BucketPolicy",
      "BucketLifecycleConfiguration",
    ];
    for (const [index, kind] of order.slice(1).entries()) expect(before(kind), kind).toContain(order[index]);
  });

  test("overlaps its slow steps, and keeps the orderings that protect files", async () => {
    const { cdn, kinds } = EVERY_OPTION;
    const before = await orderOf({ events: {}, kms: {}, signer: {}, versioning: {}, cdn, kinds });
    const slow = ["BucketLifecycleConfiguration", "Distribution", "QueuePolicy"];
    for (const kind of slow)
      expect(
        before(kind).filter((other) => slow.includes(other)),
        kind,
      ).toEqual([]);
    expect(before("BucketPolicy")).not.toContain("BucketLifecycleConfiguration");
    expect(before("BucketLifecycleConfiguration")).toContain("BucketVersioning");
    expect(before("BucketServerSideEncryptionConfiguration")).toEqual(
      expect.arrayContaining(["KeyPolicy", "RolePolicyAttachment"]),
    );
    expect(before("BucketPolicy")).toEqual(expect.arrayContaining(["Distribution", "BucketPublicAccessBlock"]));
    expect(before("BucketNotification")).toEqual(expect.arrayContaining(["QueuePolicy", "BucketPolicy"]));
  });

  test("has a queue take verdicts until the scan's gate is gone", async () => {
    const { state } = await runUploads({ events: {}, malwareScan: {} });
    const before = await orderOf({ events: {}, acceptChanges: ["malwareScan: on -> off"] }, { state });
    expect(before("QueuePolicy")).toContain("BucketPolicy");
  });

  test("creates the role after its provider", async () => {
    const { only } = await runUploads();
    expect(only("Role").dependencies).toContain(only("OpenIdConnectProvider").urn);
  });

  test("shows every document as text in its preview, save the one for a key that does not exist yet", async () => {
    const { created } = await runUploads({ ...EVERY_OPTION, cdn: undefined }, { preview: true });
    const unknown = created.filter(({ inputs }) => [inputs.policy, inputs.assumeRolePolicy].includes(UNKNOWN));
    expect(unknown.map((resource) => resource.name).sort()).toEqual([
      expect.stringMatching(/^media-staff-.*_key$/),
      "media_key",
    ]);
  });
});

test("tags reach every resource that takes them, and the boundary every role", async () => {
  const { created, all } = await runUploads({ ...EVERY_OPTION, signer: {} });
  const taggable = [
    "Bucket",
    "Key",
    "Role",
    "Policy",
    "OpenIdConnectProvider",
    "Queue",
    "Distribution",
    "Function",
    "LogGroup",
    "Parameter",
  ];
  expect(new Set(created.filter((it) => it.inputs.tags?.team === "media").map((it) => it.kind))).toEqual(
    new Set(taggable),
  );
  expect(created.filter((it) => taggable.includes(it.kind) && !it.inputs.tags)).toEqual([]);
  expect(all("Role").map((role) => role.inputs.permissionsBoundary)).toEqual(
    Array(2).fill(EVERY_OPTION.permissionsBoundary),
  );
});

test.each([
  [900, 3600],
  [43200, 43200],
])("sessions of %i seconds get a role whose maximum is %i", async (sessionSeconds, maximum) => {
  const { only, outputs } = await runUploads({ sessionSeconds });
  expect(only("Role").inputs.maxSessionDuration).toBe(maximum);
  expect(outputs.clientConfig.sessionSeconds).toBe(sessionSeconds);
});

test.each([
  { partition: "aws-cn", region: "cn-north-1", dnsSuffix: "amazonaws.com.cn" },
  { partition: "aws-us-gov", region: "us-gov-west-1", dnsSuffix: "amazonaws.com" },
  { partition: "aws-eusc", region: "eusc-de-east-1", dnsSuffix: "amazonaws.eu" },
])("every ARN is in the partition $partition", async (place) => {
  const { created, outputs } = await runUploads({ kms: {}, events: {}, permissions: ["write", "list"] }, place);
  const partitions = JSON.stringify([created.map((it) => it.inputs), outputs]).match(/arn:aws[\w-]*/g);
  expect(new Set(partitions)).toEqual(new Set([`arn:${place.partition}`]));
  expect(outputs.clientConfig).toMatchObject({ region: place.region, hostSuffix: place.dnsSuffix });
});

test.each(["provider", "providers"])(
  "an AWS provider given as `%s` serves every resource and look-up",
  async (option) => {
    const { created, calls, outputs } = await runProgram(() => {
      new BrowserUploads("default", { ...BASE, identity: { ...IDENTITY, issuer: "https://other.auth0.com/" } });
      const tokyo = new aws.Provider("tokyo", { region: "ap-northeast-1" });
      return new BrowserUploads("media", BASE, option === "provider" ? { provider: tokyo } : { providers: [tokyo] });
    });
    expect(outputs.region).toBe("ap-northeast-1");
    expect(created.filter((it) => it.provider.includes("tokyo"))).toEqual(created.filter((it) => it.name === "media"));
    expect(calls.filter((call) => call.provider.includes("tokyo"))).toHaveLength(3);
  },
);

test("instances whose names differ only in case or by a suffix share no URN, and ask for the account once", async () => {
  const { resources, calls, error } = await runProgram(() => {
    for (const name of ["Media", "media", "media-key", "media-dead-letters", "media-staff", "MEDIA ".repeat(30)])
      new BrowserUploads(name, { ...BASE, ...EVERY_OPTION } as any);
  });
  expect(error).toBeUndefined();
  expect(new Set(resources.map((resource) => resource.urn)).size).toBe(resources.length);
  expect(calls).toHaveLength(3);
});

describe("the parts", () => {
  test("compose into the same resources as the whole", async () => {
    const whole = await runUploads();
    const parts = await runProgram(() => {
      const { bucketName } = new UploadBucket("media", { origins: BASE.origins });
      const provider = new IdentityProvider("media", { identity: IDENTITY });
      const { roleArn } = new UploadRole("media", { bucketName, identity: { ...IDENTITY, providerArn: provider.arn } });
      return new UploadBucketPolicy("media", { bucketName, roles: [{ roleArn, permissions: ["write", "read"] }] });
    });
    const inputsOf = ({ created }) => Object.fromEntries(created.map((it) => [it.type, it.inputs]));
    // A bucket on its own knows its owner, but not who has folders in it.
    const expected = inputsOf(whole);
    const bucket = expected["aws:s3/bucket:Bucket"];
    bucket.tags = { "dropbucket:owner": bucket.tags["dropbucket:owner"] };
    expect(inputsOf(parts)).toEqual(expected);
  });

  test.each([
    ["origins: is missing", () => new UploadBucket("b", {})],
    ["identity.audiences: is empty", () => new IdentityProvider("p", { identity: { issuer: ISSUER, audiences: [] } })],
    ["identity.providerArn: is missing", () => new UploadRole("r", { bucketName: "bucket", identity: IDENTITY })],
    [
      "roles[0].roleArn",
      () => new UploadBucketPolicy("p", { bucketName: "bucket", roles: [{ roleArn: "r", permissions: ["read"] }] }),
    ],
  ])("check their own arguments: %s", async (message, program) => {
    expect((await runProgram(program)).message).toContain(message);
  });
});

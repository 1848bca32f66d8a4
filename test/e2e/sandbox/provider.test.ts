import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { zipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { RESOURCE_TYPES } from "../../../tools/sandbox/provider/catalog";
import { RECORDS_BUCKET, readRecord } from "../../../tools/sandbox/provider/records";
import { policyOf } from "../../support/by-hand";
import { everyResourceType } from "../../support/every-resource-type";
import { outcome, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const awsSteps = ({ steps }) => steps.filter((step) => step.type.startsWith("aws:"));

describe("a stack with every supported resource type", () => {
  let stack;
  let first;

  beforeAll(async () => {
    stack = await sandbox.stack("every", { program: () => everyResourceType(1) });
    first = await stack.up();
  });

  test("creates each type", () => {
    expect(new Set(awsSteps(first).map((step) => step.type))).toEqual(new Set(RESOURCE_TYPES.keys()));
  });

  test("keeps secrets out of the state's plain text", async () => {
    expect(first.outputs.secret).toBe("hush-1");
    expect(JSON.stringify(await stack.exportState())).not.toContain("hush-1");
  });

  test("runs the function, whose URL answers preflights by its own CORS settings", async () => {
    const { url } = sandbox.clientConfig({ ...first.outputs, signer: { url: first.outputs.functionUrl } }).signer;
    expect(await (await fetch(url)).text()).toBe("version 1, hush-1");
    const allowedOrigin = async (origin) => {
      const answer = await fetch(url, {
        method: "OPTIONS",
        headers: { origin, "access-control-request-method": "POST" },
      });
      return answer.headers.get("access-control-allow-origin");
    };
    expect([await allowedOrigin("https://v1.example.com"), await allowedOrigin("https://other.example.com")]).toEqual([
      "https://v1.example.com",
      null,
    ]);
  });

  test("updates in place, and then reads back what it wrote", async () => {
    const second = await stack.set({ program: () => everyResourceType(2) }).up();
    expect(new Set(awsSteps(second).map((step) => step.op))).toEqual(new Set(["update"]));
    expect(second.outputs).toEqual({ ...first.outputs, secret: "hush-2" });
    const { url } = sandbox.clientConfig({ ...first.outputs, signer: { url: first.outputs.functionUrl } }).signer;
    expect(await (await fetch(url)).text()).toBe("version 2, hush-2");

    await sandbox.aws.s3.putBucketAccelerateConfiguration({
      Bucket: first.outputs.bucket,
      AccelerateConfiguration: { Status: "Enabled" },
    });
    const { steps } = JSON.parse((await stack.pulumi(["preview", "--refresh", "--json"])).stdout);
    const changes = steps
      .filter((step) => !["same", "refresh"].includes(step.op))
      .map((step) => [step.newState.type, step.diffReasons]);
    expect(changes).toEqual([["aws:s3/bucketAccelerateConfiguration:BucketAccelerateConfiguration", ["status"]]]);
  });

  test("deletes each type", async () => {
    await stack.destroy();
    const { s3, iam, sqs, sns, ssm, lambda, logs, kms, events } = sandbox.aws;
    const left = [
      (await s3.listBuckets({})).Buckets.filter(({ Name }) => Name !== RECORDS_BUCKET),
      (await s3.listObjectsV2({ Bucket: RECORDS_BUCKET })).Contents,
      (await events.listRules({})).Rules,
      (await iam.listRoles({})).Roles,
      (await iam.listPolicies({ Scope: "Local" })).Policies,
      (await iam.listOpenIDConnectProviders({})).OpenIDConnectProviderList,
      (await sqs.listQueues({})).QueueUrls,
      (await sns.listTopics({})).Topics,
      (await ssm.describeParameters({})).Parameters,
      (await lambda.listFunctions({})).Functions,
      (await logs.describeLogGroups({ logGroupNamePrefix: "logs" })).logGroups,
    ];
    expect(left.flatMap((list) => list ?? [])).toEqual([]);
    expect((await kms.describeKey({ KeyId: first.outputs.keyId })).KeyMetadata.KeyState).toBe("PendingDeletion");
  });
});

test("an unknown property or resource type is an error", async () => {
  const stack = await sandbox.stack("unknown", {
    program: async () =>
      void new aws.s3.BucketCorsConfiguration("cors", {
        bucket: "b",
        corsRules: [{ allowedMethods: [], allowedOrigins: [], allowedHeader: "*" } as never],
      }),
  });
  await expect(stack.up()).rejects.toThrow(/corsRules\[0\]\.allowedHeader.*does not support this property/);
  stack.set({ program: async () => void new aws.s3.BucketMetric("metric", { bucket: "b" }) });
  await expect(stack.up()).rejects.toThrow("does not support aws:s3/bucketMetric:BucketMetric");
});

test("an explicit provider sets the region, and a new region replaces the bucket under a new name", async () => {
  const inRegion = (region) => async () => {
    const provider = new aws.Provider("ohio", { region: "us-east-2" });
    const bucket = new aws.s3.Bucket("Files", { region }, { provider });
    return {
      name: bucket.bucket,
      explicit: aws.getRegionOutput({}, { provider }).region,
      usual: aws.getRegionOutput().region,
    };
  };
  const locationOf = async (Bucket) => (await sandbox.aws.s3.getBucketLocation({ Bucket })).LocationConstraint;
  const stack = await sandbox.stack("regions", { program: inRegion(undefined) });
  const { outputs } = await stack.up();
  expect(outputs).toEqual({
    name: expect.stringMatching(/^files-[0-9a-f]{7}$/),
    explicit: "us-east-2",
    usual: sandbox.region,
  });
  expect(await locationOf(outputs.name)).toBe("us-east-2");

  const moved = await stack.set({ program: inRegion("ap-south-1") }).up();
  expect(await locationOf(moved.outputs.name)).toBe("ap-south-1");
  expect(await outcome(locationOf(outputs.name))).toBe("NoSuchBucket");
});

test("a bucket made by hand can be read with its live settings and imported, and ignoreChanges holds", async () => {
  const { s3 } = sandbox.aws;
  const Bucket = "by-hand";
  await s3.createBucket({ Bucket });
  await s3.putBucketTagging({ Bucket, Tagging: { TagSet: [{ Key: "team", Value: "web" }] } });
  await s3.putBucketLifecycleConfiguration({
    Bucket,
    LifecycleConfiguration: {
      Rules: [
        {
          ID: "old",
          Status: "Enabled",
          Filter: { And: { Prefix: "tmp/", ObjectSizeGreaterThan: 9 } },
          Expiration: { Days: 3 },
          NoncurrentVersionExpiration: { NoncurrentDays: 1, NewerNoncurrentVersions: 5 },
        },
      ],
    },
  });
  const stack = await sandbox.stack("import", {
    async program() {
      const { lifecycleRules, tags, policy, versioning } = aws.s3.Bucket.get("seen", Bucket);
      const imported = new aws.s3.Bucket(
        "taken",
        { bucket: Bucket, tags: { team: "other" } },
        { import: Bucket, ignoreChanges: ["tags"] },
      );
      const { rules } = aws.s3.BucketLifecycleConfiguration.get("seen", Bucket);
      return { live: pulumi.output({ lifecycleRules, tags, policy, versioning }), rules, arn: imported.arn };
    },
  });
  const { outputs, steps } = await stack.up();
  expect(outputs).toMatchObject({
    arn: `arn:aws:s3:::${Bucket}`,
    live: {
      lifecycleRules: [{ id: "old", enabled: true, prefix: "tmp/", expiration: { days: 3 } }],
      tags: { team: "web" },
      policy: "",
      versioning: { enabled: false },
    },
  });
  // Only the configuration's own resource tells of size filters and of versions that are kept.
  expect(JSON.stringify(outputs.live)).not.toMatch(/objectSize|newer/i);
  expect(outputs.rules).toMatchObject([
    { filter: { and: { objectSizeGreaterThan: 9 } }, noncurrentVersionExpiration: { newerNoncurrentVersions: 5 } },
  ]);
  expect(
    awsSteps({ steps })
      .map((step) => step.op)
      .sort(),
  ).toEqual(["import", "read", "read"]);
  expect((await s3.getBucketTagging({ Bucket })).TagSet).toEqual([{ Key: "team", Value: "web" }]);
});

describe("as unforgiving as the real provider", () => {
  test("a distribution keeps a key group that is left out, which then cannot be deleted", async () => {
    const program = (isSigned) => async () => {
      const group = isSigned ? new aws.cloudfront.KeyGroup("group", { items: ["K1"] }) : undefined;
      const { id } = new aws.cloudfront.Distribution("cdn", {
        enabled: true,
        comment: `${isSigned}`,
        origins: [{ originId: "bucket", domainName: "bucket.example.com" }],
        defaultCacheBehavior: {
          targetOriginId: "bucket",
          allowedMethods: ["GET"],
          cachedMethods: ["GET"],
          viewerProtocolPolicy: "https-only",
          trustedKeyGroups: group ? [group.id] : undefined,
        },
        restrictions: { geoRestriction: { restrictionType: "none" } },
        viewerCertificate: { cloudfrontDefaultCertificate: true },
      });
      return { id, groupId: group?.id };
    };
    const stack = await sandbox.stack("sticky", { program: program(true) });
    const { outputs } = await stack.up();
    await expect(stack.set({ program: program(false) }).up()).rejects.toThrow("ResourceInUse");
    expect(await readRecord(sandbox.aws, "cloudfront", outputs.id)).toMatchObject({
      comment: "false",
      defaultCacheBehavior: { trustedKeyGroups: [outputs.groupId] },
    });
  });

  test("deleting a key's policy writes the default one, and deleting a key locks its files at once", async () => {
    const { kms, s3 } = sandbox.aws;
    const theirs = (await kms.createKey({})).KeyMetadata.KeyId;
    const stack = await sandbox.stack("keys", {
      async program() {
        const policy = policyOf({ Sid: "Ours", Effect: "Allow", Principal: "*", Action: "kms:*", Resource: "*" });
        new aws.kms.KeyPolicy("policy", { keyId: theirs, policy });
        return { arn: new aws.kms.Key("key").arn };
      },
    });
    const { outputs } = await stack.up();
    const file = { Bucket: "under-a-key", Key: "a" };
    await s3.createBucket(file);
    await s3.putObject({ ...file, Body: "x", ServerSideEncryption: "aws:kms", SSEKMSKeyId: outputs.arn });
    const seen = async () => [
      JSON.parse((await kms.getKeyPolicy({ KeyId: theirs })).Policy).Statement.map(({ Sid }) => Sid),
      await outcome(s3.getObject(file)),
    ];
    expect(await seen()).toEqual([["Ours"], "allowed"]);
    await stack.destroy();
    expect(await seen()).toEqual([["Enable IAM User Permissions"], "KMS.KMSInvalidStateException"]);
  });

  test("a permission is replaced on every up if its alias is not given as qualifier", async () => {
    const { iam, lambda } = sandbox.aws;
    const trust = { Effect: "Allow", Principal: { Service: "lambda.amazonaws.com" }, Action: "sts:AssumeRole" };
    const { Role } = await iam.createRole({ RoleName: "aliased", AssumeRolePolicyDocument: policyOf(trust) });
    const { FunctionArn } = await lambda.createFunction({
      FunctionName: "aliased",
      Role: Role.Arn,
      Runtime: "nodejs22.x",
      Handler: "index.handler",
      Code: { ZipFile: zipSync({ "index.js": Buffer.from("") }) },
    });
    await lambda.createAlias({ FunctionName: "aliased", Name: "live", FunctionVersion: "$LATEST" });
    const stack = await sandbox.stack("alias", {
      async program() {
        const grant = { action: "lambda:InvokeFunction", principal: "s3.amazonaws.com" };
        new aws.lambda.Permission("joined", { ...grant, function: `${FunctionArn}:live` });
        new aws.lambda.Permission("apart", { ...grant, function: FunctionArn, qualifier: "live" });
      },
    });
    await stack.up();
    const again = awsSteps(await stack.up());
    expect(new Set(again.map(({ name }) => name))).toEqual(new Set(["joined"]));
    expect(again.map(({ op }) => op)).toContain("create-replacement");
  });

  test("ACLs cannot be turned off while one grants another, and a name in -an needs its namespace", async () => {
    const { s3 } = sandbox.aws;
    const Bucket = "with-acl";
    await s3.createBucket({ Bucket, ObjectOwnership: "ObjectWriter" });
    await s3.putBucketAcl({ Bucket, GrantWrite: 'uri="http://acs.amazonaws.com/groups/s3/LogDelivery"' });
    const stack = await sandbox.stack("refused", {
      async program() {
        new aws.s3.BucketOwnershipControls("acl", { bucket: Bucket, rule: { objectOwnership: "BucketOwnerEnforced" } });
        new aws.s3.Bucket("regional", { bucket: `files-${sandbox.accountId}-${sandbox.region}-an` });
      },
    });
    const { stdout } = await stack.pulumi(["up", "--yes", "--skip-preview", "--continue-on-error"]);
    expect(stdout).toContain("InvalidBucketAclWithObjectOwnership");
    expect(stdout).toContain("the account-regional namespace and the suffix");
  });
});

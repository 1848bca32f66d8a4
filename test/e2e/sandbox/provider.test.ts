import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { beforeAll, describe, expect, test } from "vitest";
import { RESOURCE_TYPES } from "../../../tools/sandbox/provider/catalog";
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
    const { s3, iam, sqs, sns, ssm, lambda, logs, kms } = sandbox.aws;
    const left = [
      (await s3.listBuckets({})).Buckets,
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
      Rules: [{ ID: "old", Status: "Enabled", Filter: { Prefix: "tmp/" }, Expiration: { Days: 3 } }],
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
      return { live: pulumi.output({ lifecycleRules, tags, policy, versioning }), arn: imported.arn };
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
  expect(
    awsSteps({ steps })
      .map((step) => step.op)
      .sort(),
  ).toEqual(["import", "read"]);
  expect((await s3.getBucketTagging({ Bucket })).TagSet).toEqual([{ Key: "team", Value: "web" }]);
});

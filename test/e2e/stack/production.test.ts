import { randomBytes } from "node:crypto";
import { Upload } from "@aws-sdk/lib-storage";
import * as pulumi from "@pulumi/pulumi";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { BrowserUploads } from "../../../components";
import { AUDIT_STATEMENT, PUBLIC_KEY, policyOf } from "../../support/every-option";
import { deploy, outcome, s3As, stackConfig, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const USER = "auth0|1001";
const TWO_PARTS = randomBytes(5 * 1024 ** 2 + 1);

const identityOf = (tenant: string) => ({ ...sandbox.signIn.identity, issuer: `https://${tenant}.auth0.test/` });
const bytesOf = async (s3, Bucket, Key) =>
  Buffer.from(await (await s3.getObject({ Bucket, Key })).Body.transformToByteArray());

describe("every option, turned on for a deployed stack", () => {
  let stack;
  let settings;
  let steps;
  let outputs;
  let Bucket;
  let customer;
  const own = (name: string) => ({ Bucket, Key: `users/${USER}/${name}` });

  beforeAll(async () => {
    const deployed = await deploy(sandbox, "production");
    stack = deployed.stack;
    Bucket = deployed.outputs.bucketName;
    await (await s3As(sandbox, deployed.config, USER)).putObject({ ...own("before.txt"), Body: "before" });
    await sandbox.aws.s3.createBucket({ Bucket: "their-logs" });
    settings = {
      kms: { enabled: true },
      versioning: { keepDays: 30 },
      expireAfterDays: 365,
      acceptChanges: ["expireAfterDays in users/: never -> 365 days"],
      preventOverwrite: true,
      accelerate: true,
      accessLogs: { bucketName: "their-logs" },
      events: { enabled: true },
      cdn: { publicKeyPem: PUBLIC_KEY, publicPrefix: "avatars/" },
      extraBucketPolicy: policyOf(AUDIT_STATEMENT),
      additionalRoles: {
        staff: { identity: { ...sandbox.signIn.identity, requiredTags: { group: "staff" } }, prefix: "staff/{sub}/" },
      },
    };
    ({ steps, outputs } = await stack.set({ config: stackConfig(sandbox, settings) }).up());
    customer = await s3As(sandbox, outputs.clientConfig, USER);
  });

  test("replaces and deletes nothing, and the files stay readable", async () => {
    expect(new Set(steps.map((step) => step.op))).toEqual(new Set(["create", "update"]));
    expect(String(await bytesOf(customer, Bucket, own("before.txt").Key))).toBe("before");
  });

  test("a second up changes nothing", async () => {
    expect((await stack.up()).steps).toEqual([]);
  });

  test("a multipart upload is stored under the KMS key", async () => {
    await new Upload({ client: customer, params: { ...own("large.bin"), Body: TWO_PARTS, IfNoneMatch: "*" } }).done();
    expect((await bytesOf(customer, Bucket, own("large.bin").Key)).equals(TWO_PARTS)).toBe(true);
    expect(await customer.headObject(own("large.bin"))).toMatchObject({
      ETag: expect.stringMatching(/-2"$/),
      SSEKMSKeyId: outputs.kmsKeyArn,
    });
  });

  test("an overwrite is refused, with the header or without, but not to other principals", async () => {
    const write = (s3, more = {}) => outcome(s3.putObject({ ...own("before.txt"), Body: "after", ...more }));
    expect(await write(customer)).toBe("AccessDenied");
    expect(await write(customer, { IfNoneMatch: "*" })).toBe("PreconditionFailed");
    expect(
      await outcome(new Upload({ client: customer, params: { ...own("before.txt"), Body: TWO_PARTS } }).done()),
    ).toBe("AccessDenied");
    expect(String(await bytesOf(customer, Bucket, own("before.txt").Key))).toBe("before");
    expect(await write(sandbox.aws.s3, { Body: "before" })).toBe("allowed");
  });

  test("an upload's event reaches the queue", async () => {
    await customer.putObject({ ...own("heard.txt"), Body: "x", IfNoneMatch: "*" });
    await vi.waitFor(
      async () => {
        const { Messages = [] } = await sandbox.aws.sqs.receiveMessage({
          QueueUrl: outputs.queueUrl,
          MaxNumberOfMessages: 10,
        });
        const keys = Messages.flatMap((message) => JSON.parse(message.Body).Records ?? []).map(
          (record) => record.s3.object.key,
        );
        expect(keys.map(decodeURIComponent)).toContain(own("heard.txt").Key);
      },
      { timeout: 30_000 },
    );
  });

  test("staff and customers are kept apart", async () => {
    const staffConfig = outputs.roles.staff.clientConfig;
    const staff = await s3As(sandbox, staffConfig, {
      sub: "auth0|7",
      "https://aws.amazon.com/tags/principal_tags/group": "staff",
    });
    const staffFile = { Bucket, Key: "staff/auth0|7/a.txt" };
    expect(await outcome(staff.putObject({ ...staffFile, Body: "x", IfNoneMatch: "*" }))).toBe("allowed");
    expect(await outcome(staff.getObject(own("before.txt")))).toBe("AccessDenied");
    expect(await outcome(customer.getObject(staffFile))).toBe("AccessDenied");
    expect(await outcome(s3As(sandbox, staffConfig, USER))).toBe("AccessDenied");
  });

  test("files under an earlier key stay readable, and those under a key that the stack never had once it is listed", async () => {
    const newKey = async () => (await sandbox.aws.kms.createKey({})).KeyMetadata.Arn;
    const [keyArn, foreignArn] = [await newKey(), await newKey()];
    const files = [own("old-key.txt"), own("foreign-key.txt")];
    await customer.putObject({ ...files[0], Body: "x", IfNoneMatch: "*" });
    await sandbox.aws.s3.putObject({
      ...files[1],
      Body: "x",
      ServerSideEncryption: "aws:kms",
      SSEKMSKeyId: foreignArn,
    });
    const readWith = async (kms) => {
      await stack.set({ config: stackConfig(sandbox, { ...settings, kms }) }).up();
      return Promise.all(files.map((file) => outcome(customer.getObject(file))));
    };
    expect(await readWith({ keyArn })).toEqual(["allowed", "AccessDenied"]);
    expect(await readWith({ keyArn, previousKeyArns: [foreignArn] })).toEqual(["allowed", "allowed"]);
  });
});

test("a bucket set up by hand in the tutorial's way is adopted, and every file is still readable", async () => {
  const { s3 } = sandbox.aws;
  const Bucket = "tutorial-uploads";
  const files = { [`users/${USER}/mine.txt`]: Buffer.from("mine"), "at the root ©.bin": TWO_PARTS };
  const grant = {
    Sid: "Tutorial",
    Effect: "Allow",
    Principal: { AWS: `arn:aws:iam::${sandbox.accountId}:role/tutorial` },
    Action: "*",
    Resource: `arn:aws:s3:::${Bucket}/*`,
  };
  await s3.createBucket({ Bucket });
  await s3.putBucketCors({
    Bucket,
    CORSConfiguration: {
      CORSRules: [{ AllowedOrigins: ["*"], AllowedMethods: ["GET", "PUT"], AllowedHeaders: ["*"] }],
    },
  });
  await s3.putBucketPolicy({ Bucket, Policy: policyOf(grant) });
  await s3.putBucketLifecycleConfiguration({
    Bucket,
    LifecycleConfiguration: {
      Rules: [{ ID: "yearly", Status: "Enabled", Filter: { Prefix: "users/" }, Expiration: { Days: 365 } }],
    },
  });
  for (const [Key, Body] of Object.entries(files)) await s3.putObject({ Bucket, Key, Body });

  const identity = identityOf("adopt");
  const config = stackConfig(sandbox, { identity, adopt: true, bucketName: Bucket });
  const stack = await sandbox.stack("adopt", { config });
  const stopped = await stack.preview();
  expect(stopped.code).not.toBe(0);
  expect(stopped.json).toMatch(/would drop policy statement \W+Tutorial.*would drop lifecycle rule \W+yearly/);

  const carriedOver = { ...config, expireAfterDays: 365 };
  const { steps, log, outputs } = await stack
    .set({ config: { ...carriedOver, extraBucketPolicy: policyOf(grant) } })
    .up();
  expect(steps).toContainEqual({ op: "import", type: "aws:s3/bucket:Bucket", name: "uploads" });
  expect(log).toMatch(/older roles and users keep their access/);
  for (const [key, body] of Object.entries(files)) expect((await bytesOf(s3, Bucket, key)).equals(body)).toBe(true);
  const user = await s3As(sandbox, outputs.clientConfig, { sub: USER, iss: identity.issuer });
  expect(String(await bytesOf(user, Bucket, `users/${USER}/mine.txt`))).toBe("mine");

  const retired = await stack.set({ config: carriedOver }).up();
  expect(retired.steps.filter((step) => step.op !== "read")).toEqual([
    { op: "update", type: "aws:s3/bucketPolicy:BucketPolicy", name: "uploads" },
  ]);
});

test("forceDestroy as an output decides what a destroy leaves", async () => {
  const stack = await sandbox.stack("late-force", {
    async program() {
      for (const force of [true, false]) {
        const args = { ...stackConfig(sandbox), identity: identityOf(`force-${force}`), bucketName: `force-${force}` };
        new BrowserUploads(`force-${force}`, { ...args, forceDestroy: pulumi.output(Promise.resolve(force)) });
      }
    },
  });
  await stack.up();
  await stack.destroy();
  expect(await outcome(sandbox.aws.s3.getBucketPolicy({ Bucket: "force-true" }))).toBe("NoSuchBucket");
  expect(await outcome(sandbox.aws.s3.getBucketPolicy({ Bucket: "force-false" }))).toBe("allowed");
});

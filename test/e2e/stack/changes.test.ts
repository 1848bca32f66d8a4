// What only the real engine can show of the guard: the state that it reads, and that a refusal comes before any write.
import type * as pulumi from "@pulumi/pulumi";
import { beforeAll, describe, expect, test } from "vitest";
import { BrowserUploads, UploadBucketPolicy } from "../../../components";
import { stackOutputs } from "../../../components/stack";
import { policyOf } from "../../support/by-hand";
import { entriesIn } from "../../support/entries";
import { STAFF } from "../../support/every-option";
import { deploy, outcome, s3As, stackConfig, useSandbox } from "../../support/sandbox";
import { oneWriteAtATime } from "../../walk/writes";

const sandbox = useSandbox();
const USER = "auth0|1001";
const identityAt = (host: string) => ({ ...sandbox.signIn.identity, issuer: `https://${host}.auth0.test/` });
const set = (stack, settings) => stack.set({ config: stackConfig(sandbox, settings) });

/** Runs an `up` with no preview, which must fail and write nothing. Returns what it printed. */
async function refusal(stack, ...flags: string[]): Promise<string> {
  const writes = [];
  const { code, stdout, stderr } = await oneWriteAtATime<any>(
    () => stack.pulumi(["up", "--yes", "--skip-preview", ...flags]),
    {
      pick: ([first]) => first,
      after: async (write) => void writes.push(write),
    },
  );
  expect([code === 0, writes], stdout + stderr).toEqual([false, []]);
  return stdout + stderr;
}

/** Runs the `pulumi state` commands that a refusal gives. */
async function follow(stack, text: string, rewrite = (word: string) => word) {
  for (const command of new Set(text.match(/(?<=^\s+pulumi )state .*$/gm))) {
    const words = command.split(" ").map((word) => rewrite(word.replaceAll("'", "")));
    const { code, stdout, stderr } = await sandbox.pulumi([...words, "--yes", "--non-interactive"], stack.dir);
    expect(code, stdout + stderr).toBe(0);
  }
}

describe("a stack with a file under its own key", () => {
  let stack;
  let outputs;
  let file;
  beforeAll(async () => {
    ({ stack, outputs } = await deploy(sandbox, "changes", { kms: { enabled: true } }));
    file = { Bucket: outputs.bucketName, Key: `users/${USER}/a.txt` };
    await (await s3As(sandbox, outputs.clientConfig, USER)).putObject({ ...file, Body: "a" });
  });
  const read = async () => outcome((await s3As(sandbox, outputs.clientConfig, USER)).getObject(file));

  test.each([[[]], [["--continue-on-error"]], [["--target=**BucketLifecycleConfiguration**"]]])(
    "refuses harmful changes before any write, with the flags %j",
    async (flags) => {
      const settings = {
        origins: ["https://next.example.com"],
        prefix: "people/{sub}/",
        malwareScan: { enabled: true },
      };
      const text = await refusal(set(stack, settings), ...flags);
      expect(entriesIn(text)).toEqual(["prefix: users/{sub}/ -> people/{sub}/", "malwareScan: off -> on"]);
    },
  );

  test("keeps the file readable with kms off, on again and off again, with no setting", async () => {
    for (const settings of [{}, { kms: { enabled: true } }, {}]) {
      const { log } = await set(stack, settings).up();
      expect([log.includes("warning"), await read()]).toEqual([false, "allowed"]);
    }
  });

  test("remembers an abandoned folder through a refresh, and through a deploy that fails part way", async () => {
    const moved = { prefix: "people/{sub}/" };
    await set(stack, { ...moved, acceptChanges: "prefix: users/{sub}/ -> people/{sub}/" }).up();
    await stack.refresh();
    const failing = {
      ...moved,
      accessLogs: { bucketName: "no-such-bucket" },
      events: { queueArn: `arn:aws:sqs:eu-west-1:${sandbox.accountId}:missing` },
    };
    await expect(set(stack, failing).up()).rejects.toThrow();
    const text = await refusal(set(stack, { ...moved, kinds: { all: { prefix: "users/", sharedPrefix: true } } }));
    expect(entriesIn(text)).toEqual([expect.stringMatching(/^access: none -> write\+read in users\/ /)]);
  });

  test("is refused another region", async () => {
    const text = await refusal(set(stack, { prefix: "people/{sub}/", "aws:region": "us-east-2" }));
    expect(entriesIn(text)).toEqual([`bucket: ${outputs.bucketName} in eu-west-1 -> a new bucket in us-east-2`]);
  });
});

test("a bucket that was deployed with forceDestroy is not deleted by a deploy that renames it and turns that off", async () => {
  const identity = identityAt("forced");
  const { stack } = await deploy(sandbox, "forced", { identity, bucketName: "forced-first", forceDestroy: true });
  expect(entriesIn(await refusal(set(stack, { identity, bucketName: "forced-second" })))).toEqual([
    "bucket: forced-first -> forced-second, deleting its files",
  ]);
  expect((await set(stack, { identity }).up()).outputs.bucketName).toBe("forced-first");
});

describe("a bucket's owner", () => {
  const prod = { bucketName: "owned", malwareScan: { enabled: true } };
  let stack;
  let other;
  beforeAll(async () => {
    ({ stack } = await deploy(sandbox, "prod", { ...prod, identity: identityAt("prod") }));
    other = await sandbox.stack("dev");
  });

  test("keeps another stack from adopting it", async () => {
    const text = await refusal(set(other, { ...prod, identity: identityAt("dev"), adopt: true, forceDestroy: true }));
    expect(entriesIn(text)).toEqual([
      "owner of owned: organization/dropbucket/prod/uploads -> organization/dropbucket/dev/uploads",
      expect.stringMatching(/^folders of owned: https:\/\/prod.* -> https:\/\/dev/),
      "forceDestroy of owned: off -> on",
    ]);
  });

  test("outlives a destroy, after which the same stack takes it back only as it was", async () => {
    await stack.destroy();
    const again = { ...prod, identity: identityAt("prod"), adopt: true };
    expect(
      entriesIn(await refusal(set(stack, { ...again, identity: identityAt("next"), malwareScan: undefined }))),
    ).toEqual([expect.stringMatching(/^folders of owned: /), "malwareScan: on -> off"]);
    await set(stack, again).up();
    await stack.destroy();
  });

  test("changes when the move is accepted by name", async () => {
    const settings = { ...prod, identity: identityAt("prod"), adopt: true };
    const acceptChanges = entriesIn(await refusal(set(other, settings)));
    expect(acceptChanges).toEqual([expect.stringMatching(/^owner of owned: /)]);
    await set(other, { ...settings, acceptChanges }).up();
    const { TagSet } = await sandbox.aws.s3.getBucketTagging({ Bucket: "owned" });
    expect(TagSet).toContainEqual({ Key: "dropbucket:owner", Value: "organization/dropbucket/dev/uploads" });
    expect((await set(other, settings).up()).steps.filter(({ op }) => op !== "read")).toEqual([]);
  });
});

test("providerArn cannot name the stack's own provider until the given step has moved it out", async () => {
  const identity = identityAt("own");
  const { stack, outputs } = await deploy(sandbox, "own", { identity });
  const text = await refusal(set(stack, { identity: { ...identity, providerArn: outputs.oidcProviderArn } }));
  expect(text).toContain("nobody could sign in");

  await sandbox.pulumi(["stack", "init", "shared", "--no-select", "--non-interactive"], stack.dir);
  await follow(stack, text, (word) => word.replace("OTHER_STACK", "shared"));
  expect((await stack.up()).steps).toEqual([]);
  await sandbox.aws.iam.getOpenIDConnectProvider({ OpenIDConnectProviderArn: outputs.oidcProviderArn });
});

test("two issuers change places by the given steps, and neither provider is replaced", async () => {
  const issuers = (main: string, staff: string) => ({
    identity: identityAt(main),
    additionalRoles: { staff: { ...STAFF, identity: { ...STAFF.identity, issuer: identityAt(staff).issuer } } },
  });
  const { stack } = await deploy(sandbox, "swap", issuers("a", "b"));
  await follow(stack, await refusal(set(stack, issuers("b", "a"))));
  const acceptChanges = entriesIn(await refusal(stack));
  const { steps } = await set(stack, { ...issuers("b", "a"), acceptChanges }).up();
  expect(new Set(steps.map((step) => step.op))).toEqual(new Set(["update"]));
});

test('"media-scanner" deploys beside the scan of "media", with resource references elsewhere in the state', async () => {
  const program = (scan) => async () => {
    const media = new BrowserUploads(
      "media",
      stackConfig(sandbox, { identity: identityAt("media"), malwareScan: scan }),
    );
    new BrowserUploads("media-scanner", stackConfig(sandbox, { identity: identityAt("scanner") }));
    return { media };
  };
  const stack = await sandbox.stack("names", { program: program(undefined) });
  await stack.up();
  const { steps } = await stack.set({ program: program({ allowUnscanned: true }) }).up();
  expect(steps.filter(({ name }) => name.includes("--role"))).toEqual([]);
  expect((await stack.up()).steps).toEqual([]);
});

test("a transform that moves the bucket to another region fails the preview", async () => {
  const move: pulumi.ResourceTransform = ({ type, props, opts }) =>
    type.startsWith("aws:s3/") ? { props: { ...props, region: "us-west-2" }, opts } : undefined;
  const program = async () =>
    stackOutputs(
      new BrowserUploads("media", stackConfig(sandbox, { identity: identityAt("moved") }), { transforms: [move] }),
    );
  const { code, json } = await (await sandbox.stack("moved", { program })).preview();
  expect([code === 0, json]).toEqual([false, expect.stringContaining("a transform puts the bucket in us-west-2")]);
});

test("UploadBucketPolicy does not erase the policy that a bucket has", async () => {
  const Bucket = "has-policy";
  await sandbox.aws.s3.createBucket({ Bucket });
  const denial = {
    Sid: "Keep",
    Effect: "Deny",
    Principal: "*",
    Action: "s3:DeleteObject",
    Resource: `arn:aws:s3:::${Bucket}/*`,
  };
  await sandbox.aws.s3.putBucketPolicy({ Bucket, Policy: policyOf(denial) });
  const program = async () => stackOutputs(new UploadBucketPolicy("p", { bucketName: Bucket, roles: [] }));
  expect(await refusal(await sandbox.stack("policy", { program }))).toContain('would drop policy statement "Keep"');
});

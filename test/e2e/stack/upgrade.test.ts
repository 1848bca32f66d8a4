import { expect, test } from "vitest";
import { browserUploadsSchema } from "../../../components/schema";
import { version } from "../../../package.json";
import { diffPreview } from "../../../tools/review/report";
import { entriesIn } from "../../support/entries";
import { outcome, useSandbox } from "../../support/sandbox";
import { PROGRAMS } from "../../upgrade/programs";
import { type ReleasedStack, releasedStacks } from "../../upgrade/releases";
import { stackConfigs } from "../../upgrade/stacks";

const STACKS = releasedStacks();
const sandbox = useSandbox();

function unlessItExists(error) {
  if (error.name !== "BucketAlreadyOwnedByYou") throw error;
}

const previews = new WeakMap<ReleasedStack, any>();

async function upgradePreview(released: ReleasedStack) {
  if (previews.has(released)) return previews.get(released);
  const { name, config, program, state } = released;
  // Every preview reads an adopted bucket.
  if (config.adopt) await sandbox.aws.s3.createBucket({ Bucket: config.bucketName as string }).catch(unlessItExists);
  const stack = await sandbox.stack(name, { config, program: PROGRAMS[program] });
  await stack.importState(state);
  const { code, json, stderr } = await stack.preview();
  await stack.pulumi(["stack", "rm", "--yes", "--force"]);
  expect(code, json + stderr).toBe(0);
  return previews.set(released, JSON.parse(json)).get(released);
}

/** What today's code would do to each resource of the state, other than keep it or update it in place. */
async function lossesIn(released: ReleasedStack): Promise<string[]> {
  const { state } = released;
  const { steps } = await upgradePreview(released);
  return (
    state.deployment.resources
      // A default provider is named after its version, and changes with @pulumi/aws.
      .filter(({ type }) => !type.startsWith("pulumi:providers:"))
      .flatMap(({ urn, type, external }) => {
        const ops = steps.filter((step) => step.urn === urn).map((step) => step.op);
        const isKept =
          ops.length > 0 && ops.every((op) => (external ? op === "read" : op === "same" || op === "update"));
        return isKept ? [] : [`${type}: ${ops.join(", ")}`];
      })
  );
}

test.each(STACKS)("today's code replaces and deletes nothing in $file", async (released) => {
  expect(await lossesIn(released)).toEqual([]);
});

/** What a preview prints where today's code and these settings meet the recorded state. */
async function previewOf(file: string, changes: object) {
  const { name, config, state } = STACKS.find((it) => it.file === file);
  const stack = await sandbox.stack(name, { config: { ...config, ...changes } });
  await stack.importState(state);
  const { stdout } = await stack.pulumi(["preview"]);
  await stack.pulumi(["stack", "rm", "--yes", "--force"]);
  return stdout;
}

test.each(["0.1.0/every-option.json", "0.1.0/signer.json", "0.2.0/scanned.json", "0.2.0/their-own.json"])(
  "the deploy that upgrades %s is guarded too",
  async (file) => {
    const changes = {
      prefix: "moved/{sub}/",
      additionalRoles: undefined,
      events: { topicArn: `arn:aws:sns:eu-west-1:${sandbox.accountId}:t` },
    };
    expect(entriesIn(await previewOf(file, changes))).toEqual([
      expect.stringMatching(/^prefix: (files|users)\/{sub}\/ -> moved\/{sub}\/$/),
      ...(file.includes("their-own") ? [] : [expect.stringMatching(/^events: /)]),
    ]);
  },
);

test("a key that 0.1.0 did not retain cannot be dropped in the deploy that upgrades it, and one of 0.2.0 can", async () => {
  expect(await previewOf("0.1.0/every-option.json", { kms: undefined })).toContain(
    "First deploy once with kms as it was",
  );
  expect(await previewOf("0.2.0/every-option.json", { kms: undefined })).not.toContain("error");
});

test.each(STACKS)("diff calls the upgrade of $file safe, and words its new limits", async (released) => {
  const { findings, notExamined } = diffPreview(await upgradePreview(released));
  const sentencesOf = (...kinds) => findings.filter(({ kind }) => kinds.includes(kind)).map((it) => it.sentence);
  expect([...sentencesOf("risk", "gained", "unknown"), ...notExamined]).toEqual([]);
  expect(sentencesOf("lost").filter((it) => it.includes("forbids"))).toEqual([]);
});

test("a scan does not clear away the versions that an earlier release left a bucket keeping", async () => {
  const { name, config, state } = STACKS.find((it) => it.file === "0.2.0/shared.json");
  const Bucket = config.bucketName as string;
  await sandbox.aws.s3.createBucket({ Bucket, BucketNamespace: "account-regional" });
  await sandbox.aws.s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: "Enabled" } });
  const stack = await sandbox.stack(name, { config });
  await stack.importState(state);
  const { stdout } = await stack.pulumi(["up", "--yes", "--skip-preview"]);
  const kept = await stack.set({ config: { ...config, versioning: { enabled: true } } }).pulumi(["preview"]);
  await stack.pulumi(["stack", "rm", "--yes", "--force"]);
  expect(stdout).toContain("versioning: is missing, but the bucket still keeps old versions");
  expect(await outcome(sandbox.aws.s3.getBucketLifecycleConfiguration({ Bucket }))).toBe(
    "NoSuchLifecycleConfiguration",
  );
  expect(kept.code, kept.stdout).toBe(0);
});

test("a child that had another name, or another fixed input, is caught", async () => {
  const released = structuredClone(STACKS.find(({ name }) => name === "default"));
  const find = (kind: string) => released.state.deployment.resources.find(({ type }) => type.endsWith(`:${kind}`));
  find("BucketPolicy").urn += "-before";
  find("OpenIdConnectProvider").inputs.url = "https://before.auth0.com/";

  expect((await lossesIn(released)).sort()).toEqual([
    expect.stringMatching(/OpenIdConnectProvider: .*replace/),
    expect.stringMatching(/BucketPolicy: delete/),
  ]);
});

test("this version's stacks are recorded, with no path of the machine that deployed them", () => {
  expect(STACKS.map(({ file }) => file)).toContain(`${version}/default.json`);
  expect(JSON.stringify(STACKS)).not.toMatch(/(file|project):\/\/|"\/(tmp|home|root|Users|private|var|work)\//);
});

test("between them, the stacks that a release records use every argument", () => {
  const used = new Set(Object.values(stackConfigs({})).flatMap((config) => Object.keys(config)));
  expect(Object.keys(browserUploadsSchema.shape).filter((key) => !used.has(key))).toEqual([]);
});

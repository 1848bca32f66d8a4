// The diff on previews from the real engine, and the policy pack inside it.
import { generateKeyPairSync } from "node:crypto";
import path from "node:path";
import * as aws from "@pulumi/aws";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { BrowserUploads } from "../../../components";
import type { Stack } from "../../../tools/sandbox/stack";
import { dropbucket, scratchFile } from "../../support/cli";
import { accepting, ORIGIN, useSandbox } from "../../support/sandbox";

const policyPacks = [path.join(__dirname, "../../../policy-pack")];
const identity = { issuer: "https://example.eu.auth0.com/", audiences: ["web"] };
const BASE = { origins: [ORIGIN], identity, bucketName: "acme-uploads" };

const NO_DELETES = { Statement: [{ Effect: "Deny", Action: "s3:DeleteObject", Resource: "arn:aws:s3:::kept/*" }] };

const sandbox = useSandbox();

async function review(stack: Stack, options = {}) {
  const preview = await stack.preview(options);
  const { code, stdout, stderr } = await dropbucket(["diff", "-", "--check"], { input: preview.json });
  // Roles and queues are auto-named.
  const lines = stdout.replace(/-[\da-f]{7}"/g, '"').match(/(?<=^ {2})\S.*/gm) ?? [];
  return { code, lines, stderr, previewCode: preview.code };
}

describe("the component's stack", () => {
  let stack: Stack;
  let first: Awaited<ReturnType<typeof review>>;
  const changing = (config: object, options = {}) => review(stack.set({ config: { ...BASE, ...config } }), options);
  const forcing = async (config: object, options = {}) =>
    review(await accepting(stack, { ...BASE, ...config }), options);

  beforeAll(async () => {
    stack = await sandbox.stack("review", { config: BASE });
    first = await review(stack, { policyPacks });
    await stack.up();
  });

  test("the first deploy passes the pack, and nothing in it is unknown", () => {
    expect(first.previewCode).toBe(0);
    expect(first.lines).toEqual([
      '+ Any signed-in user can now upload and download their own files under "users/{sub}/", through role "uploads".',
      '+ Users of "example.eu.auth0.com/" with the audience "web" can now assume role "uploads".',
      `+ Pages on "${ORIGIN}" can now call bucket "acme-uploads".`,
      '- Bucket "acme-uploads" now refuses plain HTTP.',
      '- Bucket "acme-uploads" now holds role "uploads" to 4 actions, whatever other policies allow.',
      '- Bucket "acme-uploads" now blocks all public access.',
      '* Unfinished uploads in bucket "acme-uploads" are now deleted after 2 days.',
    ]);
  });

  test("renaming the bucket is one finding beside the preview's warnings, and exits 2", async () => {
    const { code, lines } = await forcing({ bucketName: "acme-files" });
    expect(lines.filter((line) => !line.startsWith("* The preview warns"))).toEqual([
      expect.stringMatching(/^! Bucket "acme-uploads" is replaced by a new, empty bucket "acme-files"/),
    ]);
    expect(code).toBe(2);
  });

  test("publishing users' folders fails the pack in the preview that adds the CDN, unless it is exempted", async () => {
    const published = { prefix: "users/{sub}/", cdn: { publicPrefix: "users/" } };
    expect((await forcing(published, { policyPacks })).previewCode).not.toBe(0);
    const exemption = scratchFile(JSON.stringify({ "private-folders": { exempt: { uploads: "All are avatars." } } }));
    expect(await forcing(published, { policyPacks, policyPackConfigs: [exemption] })).toMatchObject({
      previewCode: 0,
      code: 2,
      lines: expect.arrayContaining([
        expect.stringContaining("Anyone on the internet can now download every user's files"),
      ]),
    });
  });

  test("changing a tag says nothing, and exits 0", async () => {
    expect(await changing({ tags: { team: "media" } })).toMatchObject({ code: 0, lines: [] });
  });

  test("a streamed preview is refused, with the variable to unset", async () => {
    sandbox.env.PULUMI_ENABLE_STREAMING_JSON_PREVIEW = "true";
    onTestFinished(() => void delete sandbox.env.PULUMI_ENABLE_STREAMING_JSON_PREVIEW);
    expect(await changing({})).toMatchObject({
      previewCode: 0,
      code: 1,
      stderr: expect.stringContaining("PULUMI_ENABLE_STREAMING_JSON_PREVIEW is set. Unset"),
    });
  });

  test("an issuer that lost its slash changes nothing, and the reviewer sees the warning", async () => {
    expect(await changing({ identity: { ...identity, issuer: "https://example.eu.auth0.com" } })).toMatchObject({
      code: 0,
      lines: [expect.stringMatching(/^\* The preview warns: "BrowserUploads .*identity.issuer: .*auth0.com\/\\"/)],
    });
  });

  test("with every option on, each is described and the pack passes, before and after the deploy", async () => {
    const { publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const staff = {
      identity: { ...identity, requiredTags: { team: "staff" } },
      prefix: "users/",
      permissions: ["read"],
    };
    const audit = {
      Effect: "Allow",
      Principal: { AWS: "111122223333" },
      Action: "s3:ListBucket",
      Resource: "{bucketArn}",
    };
    await sandbox.aws.s3.createBucket({ Bucket: "acme-logs" });
    const config = {
      signer: { maxFileBytes: 2 ** 30 },
      kms: { enabled: true },
      versioning: { keepDays: 30 },
      expireAfterDays: 365,
      preventOverwrite: true,
      accelerate: true,
      accessLogs: { bucketName: "acme-logs" },
      events: { enabled: true },
      cdn: { publicKeyPem: publicKey.export({ type: "spki", format: "pem" }), publicPrefix: "public/" },
      kinds: { avatar: { prefix: "public/{sub}/", maxFileBytes: 2e6 } },
      malwareScan: { enabled: true },
      additionalRoles: { staff },
      extraBucketPolicy: JSON.stringify({ Statement: [audit] }),
    };
    const { previewCode, lines } = await forcing(config, { policyPacks });
    expect(previewCode).toBe(0);
    for (const words of [
      "through the signer",
      "The signer takes files of up to 1 GiB",
      "are encrypted with key",
      "now keeps old versions",
      "are now deleted after 365 days",
      "Transfer Acceleration",
      'logged to bucket "acme-logs"',
      "is now told the name and verdict of each scanned file",
      "Anyone with a signed URL can now download",
      `the tag "team" set to "staff" can now download every user's files`,
      "are locked away",
    ]) {
      expect(lines.join("\n")).toContain(words);
    }
    expect(lines.filter((line) => line.startsWith("?"))).toEqual([]);

    // Now every document is known, so the pack leaves none unchecked.
    const { log } = await stack.up({ policyPacks });
    expect(log).toContain("dropbucket@");
    expect(log).not.toMatch(/advisory|mandatory/);
    const { lines: later } = await changing({ ...config, signer: { maxFileBytes: 2 ** 31 } });
    expect(later).toEqual(["+ The signer now takes files of up to 2 GiB, not 1 GiB."]);
  });
});

test("the pack warns of a policy that waits for the user's resource, and not for the component's own key or CDN", async () => {
  const warnings = async (name: string, more: () => object) => {
    const program = async () => void new BrowserUploads(name, { origins: [ORIGIN], identity, ...more() });
    const stack = await sandbox.stack(name, { program });
    const { code, stdout } = await stack.pulumi(["preview", `--policy-pack=${policyPacks[0]}`]);
    return [code, stdout.match(/(?<=The "policy" of )\S+/g)];
  };
  const own = { kms: {}, cdn: { publicPrefix: "public/" } };
  expect(await warnings("own", () => own)).toEqual([0, null]);
  const extraBucketPolicy = () =>
    new aws.iam.Policy("theirs", { policy: JSON.stringify(NO_DELETES) }).arn.apply(() => "");
  expect(await warnings("mixed", () => ({ ...own, extraBucketPolicy: extraBucketPolicy() }))).toEqual([
    0,
    ["s3.BucketPolicy"],
  ]);
});

test("a replacement that would wipe a bucket's policy needs review, unless the old one is deleted first", async () => {
  const program = (Sid: string, options: object) => async () => {
    const { id } = new aws.s3.Bucket("kept", { bucket: "kept" });
    const Statement = [{ ...NO_DELETES.Statement[0], Sid, Principal: "*" }];
    new aws.s3.BucketPolicy("kept", { bucket: id, policy: JSON.stringify({ Statement }) }, options);
  };
  const stack = await sandbox.stack("replaced", { program: program("One", {}) });
  await stack.up();
  const replacing = (deleteBeforeReplace: boolean) =>
    review(stack.set({ program: program("Two", { replaceOnChanges: ["*"], deleteBeforeReplace }) }));
  expect(await replacing(true)).toMatchObject({ code: 0, lines: [] });
  expect(await replacing(false)).toMatchObject({
    code: 2,
    lines: [expect.stringMatching(/^! Replacing s3.BucketPolicy/)],
  });
});

test("the pack fails a second lifecycle on the component's bucket, before the bucket exists", async () => {
  const program = async () => {
    const { bucketName } = new BrowserUploads("twice", { origins: [ORIGIN], identity });
    const rules = [{ id: "abort", status: "Enabled", abortIncompleteMultipartUpload: { daysAfterInitiation: 1 } }];
    new aws.s3.BucketLifecycleConfiguration("mine", { bucket: bucketName, rules });
  };
  const stack = await sandbox.stack("twice", { program });
  const { code, stdout } = await stack.pulumi(["preview", `--policy-pack=${policyPacks[0]}`]);
  expect(stdout).toMatch(/one-resource-per-setting.*BucketLifecycleConfiguration "mine" writes the same setting/s);
  expect(code).not.toBe(0);
});

test("adopting a bucket is described, and passes the pack", async () => {
  await sandbox.aws.s3.createBucket({ Bucket: "acme-old" });
  const config = {
    ...BASE,
    identity: { ...identity, issuer: "https://old.auth0.com/" },
    bucketName: "acme-old",
    adopt: true,
  };
  const { previewCode, lines } = await review(await sandbox.stack("adopt", { config }), { policyPacks });
  expect(previewCode).toBe(0);
  expect(lines).toContain('* The stack takes over bucket "acme-old", with its files.');
  expect(lines).toContain(
    '? The policy that bucket "acme-old" has today is overwritten, and the preview does not show it.',
  );
});

test("the pack fails a hand-written stack, naming each fault but the exempted one", async () => {
  const program = async () => {
    const bucket = new aws.s3.Bucket("files");
    const corsRules = [{ allowedOrigins: ["*"], allowedMethods: ["PUT"] }];
    new aws.s3.BucketCorsConfiguration("cors", { bucket: bucket.id, corsRules });
    const provider = new aws.iam.OpenIdConnectProvider("auth0", { url: "https://t.auth0.com", clientIdLists: ["web"] });
    const role = new aws.iam.Role("uploader", {
      assumeRolePolicy: provider.arn.apply((Federated) =>
        JSON.stringify({
          Statement: [{ Effect: "Allow", Principal: { Federated }, Action: "sts:AssumeRoleWithWebIdentity" }],
        }),
      ),
    });
    const policy = new aws.iam.Policy("everything", {
      policy: { Version: "2012-10-17", Statement: [{ Effect: "Allow", Action: "*", Resource: "*" }] },
    });
    new aws.iam.RolePolicyAttachment("attachment", { role: role.id, policyArn: policy.arn });
  };
  const stack = await sandbox.stack("tutorial", { program });
  const exemptions = scratchFile(
    JSON.stringify({ "tls-only": { exempt: { files: "Old devices upload over HTTP." } } }),
  );
  const { code, stdout } = await stack.pulumi([
    "preview",
    `--policy-pack=${policyPacks[0]}`,
    `--policy-pack-config=${exemptions}`,
  ]);

  expect(code).not.toBe(0);
  expect(stdout).toContain('The origin "*" lets pages on any site write');
  expect(stdout).toContain('gives signed-in users the wildcard action "*"');
  expect(stdout).toContain('Use "https://t.auth0.com/"');
  expect([...stdout.matchAll(/\[mandatory\] +(?:\[.*?\] +)?([\w-]+)/g)].map(([, rule]) => rule).sort()).toEqual([
    "abort-unfinished-uploads",
    "expose-etag",
    "issuer-form",
    "no-open-origin",
    "no-wildcard-actions",
    "users-kept-apart",
  ]);
});

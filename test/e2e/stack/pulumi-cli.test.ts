import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { run } from "../../../tools/sandbox/run";
import { findOnPath } from "../../../tools/sandbox/tools/cache";
import { ROOT } from "../../support/checkout";
import { useNodeLanguageHost } from "../../support/node-language-host";
import { outcome, s3As, stackConfig, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const withNodeHost = useNodeLanguageHost(sandbox);

/** Runs the CLI in the project's root, on its own Pulumi.yaml. The stack's config stays outside the checkout. */
function pulumiInRoot(stack, args, env = sandbox.env) {
  const configFile = path.join(stack.dir, `Pulumi.${stack.name}.yaml`);
  return run("pulumi", [...args, "--stack", stack.name, "--config-file", configFile], { cwd: ROOT, env });
}

test("after a build, Pulumi's Node runner loads index.ts and not the package's library entry", async () => {
  expect(existsSync(path.join(ROOT, "dist/components/index.js"))).toBe(true);
  const stack = await sandbox.stack("runner", { config: stackConfig(sandbox) });
  const { code, stdout, stderr } = await pulumiInRoot(stack, ["preview", "--json"], withNodeHost());
  expect(code, stdout + stderr).toBe(0);
  expect(JSON.parse(stdout).diagnostics ?? []).toEqual([]);
  const types = JSON.parse(stdout).steps.map((step) => step.newState.type);
  expect(types).toEqual(
    expect.arrayContaining(["dropbucket:index:BrowserUploads", "aws:s3/bucket:Bucket", "aws:iam/role:Role"]),
  );
});

test("the literal `pulumi up` in the project's root deploys a stack that takes uploads", async ({ skip }) => {
  skip(!findOnPath("pulumi-language-nodejs"), "pulumi-language-nodejs is not on PATH");
  const stack = await sandbox.stack("literal", { config: stackConfig(sandbox) });
  const { code, stdout, stderr } = await pulumiInRoot(stack, ["up", "--yes"]);
  expect(code, stdout + stderr).toBe(0);

  const { clientConfig } = JSON.parse((await stack.pulumi(["stack", "output", "--json"])).stdout);
  const user = await s3As(sandbox, clientConfig, "auth0|1001");
  expect(await outcome(user.putObject({ Bucket: clientConfig.bucket, Key: "users/auth0|1001/a", Body: "a" }))).toBe(
    "allowed",
  );
});

test("a check that fails after the constructor prints its problem once, with no stack trace", async () => {
  const config = stackConfig(sandbox, { kms: { keyArn: `arn:aws:kms:us-east-1:${sandbox.accountId}:key/k` } });
  const stack = await sandbox.stack("late", { config });
  const { code, stdout } = await pulumiInRoot(stack, ["preview"], withNodeHost());
  expect(code).not.toBe(0);
  expect(stdout.match(/kms.keyArn: .* is not in eu-west-1/g), stdout).toHaveLength(1);
  expect(stdout).not.toMatch(/^\s+at |error serializing|aws:\w+:\w+ uploads/m);
});

test("a refused change is printed once, with no stack trace, and ends with the line to paste", async () => {
  const config = stackConfig(sandbox, {
    identity: { ...sandbox.signIn.identity, issuer: "https://refused.auth0.test/" },
  });
  const stack = await sandbox.stack("refused", { config });
  await stack.up();
  stack.set({ config: { ...config, expireAfterDays: 7 } });
  const { code, stdout } = await pulumiInRoot(stack, ["up", "--yes", "--skip-preview"], withNodeHost());
  expect(code).not.toBe(0);
  expect(stdout.match(/acceptChanges: .*/g), stdout).toEqual([
    'acceptChanges: ["expireAfterDays in users/: never -> 7 days"]',
  ]);
  expect(stdout).not.toMatch(/^\s+at |error serializing/m);
});

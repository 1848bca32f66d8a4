// `npm run test:aws`, against the sandbox alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import path from "node:path";
import * as aws from "@pulumi/aws";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { run, signalGroup } from "../../tools/sandbox/run";
import { pulumiExecutable } from "../../tools/sandbox/tools/pulumi";
import { checkAccount } from "../aws/check";
import { EXTRAS } from "../aws/options";
import type { Row } from "../aws/report";
import { awsTarget, sandboxTarget, type Target } from "../aws/target";
import { useSandbox } from "../support/sandbox";

const ROOT = path.join(__dirname, "../..");
const WHOLE_RUN_MS = 600_000;

const sandbox = useSandbox();

/** Starts the command in a process group of its own, as a terminal does. It can see no AWS but the sandbox. */
function command(...args: string[]) {
  const { AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY } = sandbox.env;
  const env = { ...process.env, AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY };
  const child = spawn(process.execPath, ["--import", "tsx", "test/aws/run.ts", ...args], {
    cwd: ROOT,
    env,
    detached: true,
  });
  onTestFinished(() => signalGroup(child, "SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  return { child, output, ended: once(child, "close").then(([code]) => ({ code, ...output })) };
}

function check(changes: Partial<Target>, settings = {}) {
  const target = { ...sandboxTarget(sandbox), ...changes };
  const { signal } = new AbortController();
  return checkAccount({ target, account: sandbox.accountId, extras: [], signal, progress: () => {}, ...settings });
}

/** What the sandbox's account holds, listed by other code than the check's own. */
async function inventory() {
  const { s3, iam, lambda, sqs, kms } = sandbox.aws;
  const keys = await Promise.all(((await kms.listKeys({})).Keys ?? []).map(({ KeyId }) => kms.describeKey({ KeyId })));
  return {
    // The sandbox's provider keeps its own records in that one.
    buckets: (await s3.listBuckets({})).Buckets?.map(({ Name }) => Name).filter((name) => name !== "sandbox-records"),
    roles: (await iam.listRoles({})).Roles?.map(({ Arn }) => Arn),
    policies: (await iam.listPolicies({ Scope: "Local" })).Policies?.map(({ Arn }) => Arn),
    providers: (await iam.listOpenIDConnectProviders({})).OpenIDConnectProviderList,
    functions: (await lambda.listFunctions({})).Functions?.map(({ FunctionName }) => FunctionName),
    queues: (await sqs.listQueues({})).QueueUrls ?? [],
    keys: keys.filter(({ KeyMetadata }) => KeyMetadata?.KeyState !== "PendingDeletion").length,
  };
}

const withStatus = (rows: Row[], wanted: string) =>
  Object.fromEntries(rows.filter(({ status }) => status === wanted).map(({ id, saw }) => [id, saw]));

describe("the command", { timeout: WHOLE_RUN_MS }, () => {
  test("passes against the sandbox, says that it did, and prints no secret", async () => {
    const { code, stdout, stderr } = await command("--sandbox").ended;
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toContain("confirms nothing about AWS");
    for (const id of ["subject-variable", "direct-uploads", "signer-uploads", "second-up", "refresh", "destroy"]) {
      expect(stdout).toContain(`| ok | ${id} |`);
    }
    expect(stdout + stderr).not.toMatch(/eyJ|ASIA|Signature=|PRIVATE KEY|123456789012/);
  });

  test("destroys the stack after Ctrl-C in mid-deploy, even when it is pressed twice", async () => {
    const { child, output, ended } = command("--sandbox");
    for (const message of ["Deploying the buckets", "Destroying"]) {
      await vi.waitUntil(() => output.stderr.includes(message) || child.exitCode !== null, WHOLE_RUN_MS);
      signalGroup(child, "SIGINT");
    }
    const { code, stdout, stderr } = await ended;
    expect(code, stdout + stderr).toBe(130);
    expect(stdout).toMatch(/\| skipped \| direct-uploads \|.*Interrupted/);
    expect(stdout).toContain("| ok | destroy |");
  });

  test("does not start without an account's ID", async () => {
    const { code, stderr } = await command().ended;
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(/^--account is missing/) });
  });
});

describe("the check", { timeout: WHOLE_RUN_MS }, () => {
  test("with every flag, reports a role that was widened after the deploy, and leaves the account as it was", async () => {
    await sandbox.aws.s3.createBucket({ Bucket: "dropbucket-check-of-someone-else" });
    const before = await inventory();

    async function widenTheDirectRole() {
      const { Policies = [] } = await sandbox.aws.iam.listPolicies({ Scope: "Local" });
      const policy = Policies.find(({ PolicyName }) => /-direct-\w+$/.test(`${PolicyName}`));
      const Statement = [{ Effect: "Allow", Action: "s3:*", Resource: "*" }];
      const PolicyDocument = JSON.stringify({ Version: "2012-10-17", Statement });
      if (policy)
        await sandbox.aws.iam.createPolicyVersion({ PolicyArn: policy.Arn, PolicyDocument, SetAsDefault: true });
    }
    async function workspace(name: string) {
      const made = await sandboxTarget(sandbox).workspace(name);
      const up = made.stack.up.bind(made.stack);
      const upAndWiden = () => up().finally(widenTheDirectRole);
      vi.spyOn(made.stack, "up").mockImplementationOnce(up).mockImplementationOnce(upAndWiden);
      return made;
    }

    const rows = await check({ workspace }, { extras: EXTRAS });
    expect(withStatus(rows, "FAILED")).toEqual({
      "subject-variable": expect.stringContaining("isolation-write"),
      "direct-uploads": expect.stringContaining("isolation-read"),
      "dot-segments": expect.stringContaining("a/../b was allowed"),
      refresh: expect.stringContaining("aws:iam/policy:Policy"),
    });
    expect(Object.keys(withStatus(rows, "skipped"))).toEqual([
      "extra-hosts",
      "lambda-environment",
      "accelerate",
      "cdn",
      "cdn-dot-segments",
      "cdn-preflight",
      "cdn-signed-uncached",
    ]);
    expect(await inventory()).toEqual(before);
  });

  test("destroys half a stack, and names a resource that is not its own without touching it", async () => {
    const before = await inventory();
    let taken: Promise<{ OpenIDConnectProviderArn?: string }> | undefined;
    function introduce(Url: string) {
      taken = sandbox.aws.iam.createOpenIDConnectProvider({ Url, ClientIDList: ["theirs"] });
    }

    expect(withStatus(await check({ introduce }), "FAILED")).toEqual({
      deploy: expect.stringMatching(/already/i),
      destroy: expect.stringMatching(/^These are left, so delete them: arn:aws:iam::ACCOUNT:oidc-provider\/\S+$/),
    });
    const providers = [{ Arn: (await taken)?.OpenIDConnectProviderArn }];
    expect(await inventory()).toEqual({ ...before, providers });
  });
});

describe("the guards", () => {
  /** The target for AWS, with the sandbox's keys, endpoints and provider in its environment. */
  async function awsTargetOnSandbox() {
    for (const [name, value] of Object.entries(sandbox.env)) {
      if (/^AWS_|^PULUMI_(DEBUG_PROVIDERS|DISABLE_AUTOMATIC)/.test(name)) vi.stubEnv(name, value);
    }
    onTestFinished(() => void vi.unstubAllEnvs());
    return awsTarget(await pulumiExecutable({}), sandbox.region);
  }

  test("credentials of another account create nothing", async () => {
    const { clients } = await awsTargetOnSandbox();
    const workspace = vi.fn();
    await expect(check({ clients, workspace }, { account: "999999999999" })).rejects.toThrow(
      `The credentials are for the account ${sandbox.accountId}, not 999999999999.`,
    );
    expect(workspace).not.toHaveBeenCalled();
  });

  test("a provider that finds another account's credentials than the SDK creates nothing", async () => {
    const sts = { getCallerIdentity: async () => ({ Account: "999999999999" }) };
    const clients = () => Object.create(sandbox.aws, { sts: { value: sts } });
    const progress = vi.fn();
    const rows = await check({ clients }, { account: "999999999999", progress });
    expect(withStatus(rows, "FAILED")).toEqual({
      deploy: expect.stringContaining("The credentials are for the account"),
    });
    expect(progress.mock.calls.flat()).toEqual(["Deploying the issuer...", "Destroying the stack..."]);
  });

  test("the printed command destroys a stack whose check has died", async () => {
    const { stack, destroyCommand, discard } = await (await awsTargetOnSandbox()).workspace("died");
    const before = await inventory();
    await stack.set({ program: async () => ({ name: new aws.s3.Bucket("died").bucket }) }).up();
    stack.close();
    expect(await inventory()).not.toEqual(before);

    const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
    expect(await run("sh", ["-c", `${destroyCommand}`], { env })).toMatchObject({ code: 0 });
    expect(await inventory()).toEqual(before);
    await discard();
    expect(existsSync(stack.dir)).toBe(false);
  });
});

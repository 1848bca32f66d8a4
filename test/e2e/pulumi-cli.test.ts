import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import { GetRequiredPluginsResponse, RunResponse } from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { expect, onTestFinished, test } from "vitest";
import { listenGrpc } from "../../sandbox/listen";
import { run } from "../../sandbox/run";
import { findOnPath } from "../../sandbox/tools/cache";
import { outcome, s3As, stackConfig, useSandbox } from "../support/sandbox";

const ROOT = path.join(__dirname, "../..");
const sandbox = useSandbox();

/** Runs the CLI in the project's root, on its own Pulumi.yaml. The stack's config stays outside the checkout. */
function pulumiInRoot(stack, args) {
  const configFile = path.join(stack.dir, `Pulumi.${stack.name}.yaml`);
  return run("pulumi", [...args, "--stack", stack.name, "--config-file", configFile], { cwd: ROOT, env: sandbox.env });
}

/** Starts Pulumi's Node runner as `pulumi-language-nodejs` does, on the entry point that the engine asks for. */
async function startNodeRunner(request) {
  const flags = {
    monitor: request.getMonitorAddress(),
    engine: request.getArgsList()[0],
    project: request.getProject(),
    stack: request.getStack(),
    pwd: request.getPwd(),
  };
  const env = {
    ...sandbox.env,
    PULUMI_CONFIG: JSON.stringify(Object.fromEntries(request.getConfigMap().toArray())),
    PULUMI_NODEJS_TYPESCRIPT: "true",
    PULUMI_NODEJS_TSCONFIG_PATH: /tsconfig: (\S+)/.exec(readFileSync(path.join(ROOT, "Pulumi.yaml"), "utf8"))[1],
  };
  const args = Object.entries(flags).flatMap(([name, value]) => [`--${name}`, value]);
  const runner = require.resolve("@pulumi/pulumi/cmd/run");
  const { code, stderr } = await run(process.execPath, [runner, ...args, "--dry-run", "true", request.getProgram()], {
    cwd: flags.pwd,
    env,
  });
  return new RunResponse().setError(code === 0 ? "" : `The runner exited with ${code}: ${stderr}`);
}

test("after a build, Pulumi's Node runner loads index.ts and not the package's library entry", async () => {
  expect(existsSync(path.join(ROOT, "dist/components/index.js"))).toBe(true);
  const host = await listenGrpc(LanguageRuntimeService, {
    getPluginInfo: (_call, reply) => reply(null, new PluginInfo()),
    getRequiredPlugins: (_call, reply) => reply(null, new GetRequiredPluginsResponse()),
    run: (call, reply) => startNodeRunner(call.request).then((response) => reply(null, response), reply),
  });
  onTestFinished(host.close);

  const stack = await sandbox.stack("runner", { config: stackConfig(sandbox) });
  const { code, stdout, stderr } = await pulumiInRoot(stack, ["preview", "--json", `--client=127.0.0.1:${host.port}`]);
  expect(code, stdout + stderr).toBe(0);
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

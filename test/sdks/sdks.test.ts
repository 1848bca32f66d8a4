// Generates the Python and Go SDKs, and deploys the examples with them. `npm run test:sdks` runs it.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import { GetRequiredPluginsResponse, RunResponse } from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { clientConfigIn } from "../../tools/doctor/config";
import { listenGrpc } from "../../tools/sandbox/listen";
import { run, runOrFail } from "../../tools/sandbox/run";
import { cached } from "../../tools/sandbox/tools/cache";
import { ROOT } from "../support/checkout";
import { useNodeLanguageHost } from "../support/node-language-host";
import { ORIGIN, outcome, s3As, useSandbox } from "../support/sandbox";

const PULUMI_VERSION = "3.248.0";

const sandbox = useSandbox();
const withNodeHost = useNodeLanguageHost(sandbox);
const inScratch = (...names: string[]) => path.join(sandbox.env.HOME, ...names);
const sh = (cwd: string, command: string, ...args: string[]) =>
  runOrFail(`${command} ${args[0]} failed:`, command, args, { cwd });

beforeAll(async () => {
  const folder = inScratch("generator");
  cpSync(path.join(__dirname, "generator"), folder, { recursive: true });
  writeFileSync(path.join(folder, "go.mod"), "module generator\n");
  await sh(folder, "go", "get", `github.com/pulumi/pulumi/pkg/v3@v${PULUMI_VERSION}`);
  await sh(folder, "go", "run", "-mod=mod", ".", path.join(ROOT, "provider/schema.json"), inScratch("sdks"));
});

async function pythonCommand(): Promise<string[]> {
  const venv = await cached("pulumi-python", async (folder) => {
    await sh(folder, "python3", "-m", "venv", ".");
    await sh(
      folder,
      path.join(folder, "bin/pip"),
      "install",
      `-r${path.join(ROOT, "examples/python/requirements.txt")}`,
      "parver",
      "semver",
    );
  });
  await sh(
    venv,
    path.join(venv, "bin/pip"),
    "install",
    "--no-deps",
    `--target=${inScratch("site")}`,
    inScratch("sdks/python"),
  );
  const program = [path.join(__dirname, "run_program.py"), path.join(ROOT, "examples/python/__main__.py")];
  return ["env", `PYTHONPATH=${inScratch("site")}`, path.join(venv, "bin/python"), ...program];
}

async function goCommand(): Promise<string[]> {
  const folder = inScratch("go-program");
  cpSync(path.join(ROOT, "examples/go"), folder, { recursive: true });
  await sh(folder, "go", "mod", "edit", `-replace=example.com/pulumi-dropbucket/sdk/go=${inScratch("sdks/go")}`);
  await sh(folder, "go", "build", "-mod=mod", "-o", "program");
  return [path.join(folder, "program")];
}

/** Stands in for the language's host, which only Pulumi's installer ships. */
async function hostFor([command, ...args]: string[]): Promise<string> {
  async function runProgram(request) {
    const env = {
      ...sandbox.env,
      PULUMI_PROJECT: request.getProject(),
      PULUMI_STACK: request.getStack(),
      PULUMI_MONITOR: request.getMonitorAddress(),
      PULUMI_ENGINE: request.getArgsList()[0],
      PULUMI_DRY_RUN: String(request.getDryrun()),
      PULUMI_CONFIG: JSON.stringify(Object.fromEntries(request.getConfigMap().toArray())),
    };
    const { code, stderr } = await run(command, args, { env });
    return new RunResponse().setError(code === 0 ? "" : stderr);
  }
  const host = await listenGrpc(LanguageRuntimeService, {
    getPluginInfo: (_call, answer) => answer(null, new PluginInfo()),
    getRequiredPlugins: (_call, answer) => answer(null, new GetRequiredPluginsResponse()),
    run: ({ request }, answer) => runProgram(request).then((it) => answer(null, it), answer),
  });
  onTestFinished(host.close);
  return `127.0.0.1:${host.port}`;
}

test.each([
  ["python", pythonCommand],
  ["go", goCommand],
])("the %s example deploys, and exports a clientConfig that a page can use", async (language, commandOf) => {
  const cwd = inScratch(language, "project");
  mkdirSync(cwd, { recursive: true });
  const project = { name: "uploads", runtime: language, packages: { dropbucket: path.join(ROOT, "provider") } };
  writeFileSync(path.join(cwd, "Pulumi.yaml"), JSON.stringify(project));
  async function pulumi(...args: string[]) {
    const { code, stdout, stderr } = await run("pulumi", args, { cwd, env: withNodeHost() });
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }
  const iss = `https://${language}.auth0.com/`;
  const config = [`-csite=${ORIGIN}`, `-cissuer=${iss}`, `-cclientId=${sandbox.signIn.audience}`];
  await pulumi("stack", "init", language);
  await pulumi("up", "--yes", `--client=${await hostFor(await commandOf())}`, ...config);

  const outputs = JSON.parse(await pulumi("stack", "output", "--json", "--show-secrets"));
  const clientConfig = clientConfigIn(outputs);
  expect(clientConfig).toMatchObject({ issuer: iss, permissions: ["write", "read", "list"], sessionSeconds: 3600 });
  const s3 = await s3As(sandbox, clientConfig, { iss, sub: "1001" });
  const put = (Key: string) => outcome(s3.putObject({ Bucket: clientConfig.bucket, Key, Body: "x" }));
  expect([await put("users/1001/a"), await put("users/1002/a")]).toEqual(["allowed", "AccessDenied"]);
  expect(await sandbox.aws.s3.getBucketVersioning({ Bucket: clientConfig.bucket })).toMatchObject({
    Status: "Enabled",
  });
});

// Pulumi ships its Node language host only with its installer. This stands in for it: it runs `npm install`, and
// starts programs and plugins with the runners in their own copy of @pulumi/pulumi.
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import path from "node:path";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import * as messages from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { afterAll, beforeAll } from "vitest";
import { type GrpcListener, listenGrpc } from "../../tools/sandbox/listen";
import { run, runOrFail } from "../../tools/sandbox/run";
import type { Sandbox } from "../../tools/sandbox/start";

function runnerFor(folder: string, name: string): string {
  return createRequire(path.join(folder, "package.json")).resolve(`@pulumi/pulumi/cmd/${name}`);
}

async function runProgram(request, engine: string, baseEnv: Record<string, string>) {
  const info = request.getInfo();
  const flags = {
    engine,
    monitor: request.getMonitorAddress(),
    project: request.getProject(),
    stack: request.getStack(),
    pwd: request.getPwd(),
    "dry-run": request.getDryrun(),
  };
  const env = {
    ...baseEnv,
    PULUMI_CONFIG: JSON.stringify(Object.fromEntries(request.getConfigMap().toArray())),
    PULUMI_NODEJS_TYPESCRIPT: "true",
    PULUMI_NODEJS_TSCONFIG_PATH: info.getOptions()?.toJavaScript().tsconfig,
  };
  const args = [...Object.entries(flags).map(([name, value]) => `--${name}=${value}`), info.getEntryPoint()];
  const { code, stderr } = await run(process.execPath, [runnerFor(flags.pwd, "run"), ...args], { cwd: flags.pwd, env });
  return new messages.RunResponse().setError(code === 0 ? "" : `The runner exited with ${code}: ${stderr}`);
}

function installDependencies(call) {
  const cwd = call.request.getInfo().getProgramDirectory();
  runOrFail("npm install failed:", "npm", ["install", "--loglevel=error", "--production"], { cwd }).then(
    () => call.end(),
    (error) => call.emit("error", error),
  );
}

function runPlugin(call) {
  const { request } = call;
  const folder = request.getInfo().getProgramDirectory();
  // Where a real host is installed too, the engine starts policy packs through this one. They have their own runner.
  const [cwd, ...args] =
    request.getKind() === "analyzer"
      ? [folder, runnerFor(folder, "run-policy-pack"), ...request.getArgsList(), folder]
      : [request.getPwd(), runnerFor(folder, "run-plugin"), folder, ...request.getArgsList()];
  const env = Object.fromEntries(request.getEnvList().map((entry) => entry.split(/=(.*)/s)));
  const child = spawn(process.execPath, args, { cwd, env });
  child.stdout.on("data", (bytes) => call.write(new messages.RunPluginResponse().setStdout(bytes)));
  child.stderr.on("data", (bytes) => call.write(new messages.RunPluginResponse().setStderr(bytes)));
  child.on("close", (code) => {
    call.write(new messages.RunPluginResponse().setExitcode(code ?? 1));
    call.end();
  });
  call.on("cancelled", () => child.kill());
}

/** One host for the test file. Returns a function that gives the sandbox's environment, with the engine led to it. */
export function useNodeLanguageHost(sandbox: Sandbox): () => Record<string, string> {
  let host: GrpcListener;
  let engine: string;
  beforeAll(async () => {
    host = await listenGrpc(LanguageRuntimeService, {
      handshake({ request }, answer) {
        engine = request.getEngineAddress();
        answer(null, new messages.LanguageHandshakeResponse());
      },
      getPluginInfo: (_call, answer) => answer(null, new PluginInfo()),
      getRequiredPackages: (_call, answer) => answer(null, new messages.GetRequiredPackagesResponse()),
      run: ({ request }, answer) => runProgram(request, engine, sandbox.env).then((it) => answer(null, it), answer),
      installDependencies,
      runPlugin,
    });
  });
  afterAll(() => host?.close());
  return () => ({ ...sandbox.env, PULUMI_DEBUG_LANGUAGES: `nodejs:${host.port}` });
}

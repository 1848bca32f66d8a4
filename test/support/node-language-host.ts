// Pulumi ships its Node language host only with its installer. This stands in for the two things that a component
// provider needs of it, in the same way: `npm install` in the plugin's folder, then the SDK's own `run-plugin`.
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import path from "node:path";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import * as messages from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { type GrpcListener, listenGrpc } from "../../sandbox/listen";
import { runOrFail } from "../../sandbox/run";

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
  const runner = createRequire(path.join(folder, "package.json")).resolve("@pulumi/pulumi/cmd/run-plugin");
  const env = Object.fromEntries(request.getEnvList().map((entry) => entry.split(/=(.*)/s)));
  const child = spawn(process.execPath, [runner, folder, ...request.getArgsList()], { cwd: request.getPwd(), env });
  child.stdout.on("data", (bytes) => call.write(new messages.RunPluginResponse().setStdout(bytes)));
  child.stderr.on("data", (bytes) => call.write(new messages.RunPluginResponse().setStderr(bytes)));
  child.on("close", (code) => call.end(new messages.RunPluginResponse().setExitcode(code ?? 1)));
  call.on("cancelled", () => child.kill());
}

/** The engine attaches to it, given `PULUMI_DEBUG_LANGUAGES=nodejs:PORT`. */
export function startNodeLanguageHost(): Promise<GrpcListener> {
  return listenGrpc(LanguageRuntimeService, {
    handshake: (_call, answer) => answer(null, new messages.LanguageHandshakeResponse()),
    getPluginInfo: (_call, answer) => answer(null, new PluginInfo()),
    installDependencies,
    runPlugin,
  });
}

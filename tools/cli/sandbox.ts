import { once } from "node:events";
import type { ClientConfig } from "../../core/config/client-config";
import { followOutputs, waitForOutputs } from "../sandbox/current-outputs";
import { SCAN_MS } from "../sandbox/demo/api";
import { fixedBackend } from "../sandbox/demo/fixed-ways";
import { type Demo, startDemo } from "../sandbox/demo/server";
import { writeDoctorFiles } from "../sandbox/doctor-files";
import { quoteForShell, writeLauncher } from "../sandbox/environment";
import { pointOutputs } from "../sandbox/outputs";
import type { Outputs, Stack } from "../sandbox/stack";
import type { Sandbox } from "../sandbox/start";
import { tryUploads } from "../sandbox/trial";
import { defineCommand, print, tell, UsageError } from "./command";
import { interruptibly, parsePort, requirePulumi } from "./serving";

/** `--once` serves no page, but a stack needs an origin. */
const EXAMPLE_ORIGIN = "http://localhost:3000";

async function deploy(
  sandbox: Sandbox,
  name: string,
  config: Record<string, unknown>,
): Promise<{ stack: Stack; outputs: Outputs }> {
  tell(`Deploying the stack "${name}" to the local AWS account...`);
  const stack = await sandbox.stack(name, { config: { identity: sandbox.signIn.identity, ...config } });
  const { outputs, steps } = await stack.up();
  for (const { type } of steps) if (type.startsWith("aws:")) tell(`  + ${type}`);
  return { stack, outputs: pointOutputs(outputs, sandbox.endpoints) };
}

async function tryOnce(sandbox: Sandbox): Promise<void> {
  const { outputs } = await deploy(sandbox, "sandbox", { origins: [EXAMPLE_ORIGIN] });
  tell("Trying it with the stock AWS SDK...");
  await tryUploads(sandbox, outputs.clientConfig, (line) => tell(`  ok  ${line}`));
  print(JSON.stringify(outputs, null, 2));
}

async function serve(sandbox: Sandbox, demo: Demo, signal: AbortSignal): Promise<void> {
  const shared = { origins: [demo.origin], permissions: ["write", "read", "list", "delete"] };
  const { stack, outputs } = await deploy(sandbox, "sandbox", shared);
  const deployAnother = async (name: string, settings: object): Promise<ClientConfig> =>
    (await deploy(sandbox, name, { ...shared, ...settings })).outputs.clientConfig;
  sandbox.scanner.delayMs = SCAN_MS;
  let { clientConfig } = outputs;
  const backend = fixedBackend(sandbox, () => clientConfig, deployAnother);
  demo.connect(backend);
  void followOutputs(sandbox, stack, (changed) => {
    clientConfig = changed.clientConfig ?? clientConfig;
    backend.revision = JSON.stringify(clientConfig);
  });
  print(JSON.stringify(outputs, null, 2));
  const doctorArguments = await writeDoctorFiles(sandbox, stack.dir, outputs, demo.origin);
  tell(
    `\nLook around with: ${await writeLauncher(stack.dir, sandbox.env, waitForOutputs(sandbox, stack))} pulumi stack`,
  );
  tell(`Check it with: ${["node", process.argv[1] ?? "", "doctor", ...doctorArguments].map(quoteForShell).join(" ")}`);
  tell(`Open ${demo.origin} to upload files. Ctrl-C stops the sandbox and deletes them.`);
  const crash = signal.aborted ? undefined : await Promise.race([sandbox.ended, once(signal, "abort")]);
  if (crash instanceof Error) throw crash;
}

export const command = defineCommand({
  operands: [],
  flags: {
    once: { type: "boolean", help: "Deploy, try uploads as two users, print the outputs and stop." },
    port: { type: "string", value: "PORT", help: "The demo page's port. By default, a free one." },
  },
  notes:
    "Needs Python 3.10 or later. It uses no AWS account, and keeps nothing but its tools (in ~/.cache/dropbucket).",
  async run(flags) {
    const port = parsePort(flags.port);
    if (flags.once && port !== undefined) throw new UsageError("--once serves no page, so it takes no --port.");
    requirePulumi();

    return interruptibly(async (signal) => {
      const demo = flags.once ? undefined : await startDemo({ port });
      let sandbox: Sandbox | undefined;
      try {
        const { startSandbox } = await import("../sandbox/start.js");
        sandbox = await startSandbox({ progress: tell, signal });
        await (demo ? serve(sandbox, demo, signal) : tryOnce(sandbox));
        return 0;
      } finally {
        demo?.close();
        await sandbox?.stop();
      }
    });
  },
});

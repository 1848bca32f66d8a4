import { once } from "node:events";
import type { ClientConfig } from "../../core/config/client-config";
import { startDemo } from "../sandbox/demo/server";
import { writeDoctorFiles } from "../sandbox/doctor-files";
import { quoteForShell, writeLauncher } from "../sandbox/environment";
import type { Outputs, Stack } from "../sandbox/stack";
import type { Sandbox } from "../sandbox/start";
import { tryUploads } from "../sandbox/trial";
import { defineCommand, print, quoteArgument, tell, UsageError } from "./command";

type Demo = Awaited<ReturnType<typeof startDemo>>;

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const INTERRUPTED = 130;
/** `--once` serves no page, but a stack needs an origin. */
const EXAMPLE_ORIGIN = "http://localhost:3000";

function parsePort(typed: string | undefined): number | undefined {
  if (typed === undefined) return undefined;
  if (/^\s*\d+\s*$/.test(typed) && Number(typed) <= 65_535) return Number(typed);
  throw new UsageError(`--port ${quoteArgument(typed)} is not a port. Give a number up to 65535.`);
}

async function start(signal: AbortSignal): Promise<Sandbox> {
  for (const peer of ["@pulumi/pulumi", "@pulumi/aws"]) {
    try {
      require.resolve(peer);
    } catch {
      throw new Error(`The sandbox needs ${peer}: run "npm install @pulumi/pulumi @pulumi/aws".`);
    }
  }
  const { startSandbox } = await import("../sandbox/start.js");
  return startSandbox({ progress: tell, signal });
}

async function deploy(
  sandbox: Sandbox,
  name: string,
  config: Record<string, unknown>,
): Promise<{ stack: Stack; outputs: Outputs }> {
  tell(`Deploying the stack "${name}" to the local AWS account...`);
  const stack = await sandbox.stack(name, { config: { identity: sandbox.signIn.identity, ...config } });
  const { outputs, steps } = await stack.up();
  for (const { type } of steps) if (type.startsWith("aws:")) tell(`  + ${type}`);
  return { stack, outputs: { ...outputs, clientConfig: sandbox.clientConfig(outputs.clientConfig) } };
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
  const deploySigner = async (): Promise<ClientConfig> =>
    (await deploy(sandbox, "signer", { ...shared, signer: { enabled: true } })).outputs.clientConfig;
  demo.connect({
    ways: { direct: async () => outputs.clientConfig, signer: deploySigner },
    signIn: (sub) => sandbox.signIn.token({ sub }),
    throttle: sandbox.throttle,
  });
  print(JSON.stringify(outputs, null, 2));
  tell(`\nLook around with: ${await writeLauncher(stack.dir, sandbox.env)} pulumi stack`);
  const doctorArguments = await writeDoctorFiles(sandbox, stack.dir, outputs, demo.origin);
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
    const stopping = new AbortController();
    for (const name of STOP_SIGNALS) process.on(name, () => stopping.abort());

    let demo: Demo | undefined;
    let sandbox: Sandbox | undefined;
    try {
      if (!flags.once) demo = await startDemo({ port });
      sandbox = await start(stopping.signal);
      await (demo ? serve(sandbox, demo, stopping.signal) : tryOnce(sandbox));
      return 0;
    } catch (error) {
      if (stopping.signal.aborted) return INTERRUPTED;
      throw error;
    } finally {
      await Promise.all([demo?.close(), sandbox?.stop()]);
    }
  },
});

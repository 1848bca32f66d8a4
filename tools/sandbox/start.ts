import { randomBytes } from "node:crypto";
import { setMaxListeners } from "node:events";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import type { JWK } from "jose";
import type { ClientConfig } from "../../core/config/client-config";
import {
  ACCOUNT_ID,
  type AwsClients,
  awsClients,
  type Credentials,
  type Endpoints,
  forgetUserAws,
  REGION,
  unlessMissing,
} from "./aws";
import { startEmulator } from "./emulator";
import {
  baseEnvironment,
  type Environment,
  emulatorEnvironment,
  linkExecutables,
  pulumiEnvironment,
} from "./environment";
import { startGateway } from "./gateway";
import { pointConfig } from "./outputs";
import { Provider } from "./provider/provider";
import { type ClientsIn, startProvider } from "./provider/server";
import { run } from "./run";
import { type Scanner, startScanner } from "./scanner/scanner";
import { type SignIn, startSignIn } from "./sign-in";
import { type PulumiCli, Stack, type StackSource } from "./stack";
import { Throttle } from "./throttle";
import type { SetupOptions } from "./tools/cache";
import { ministackPython } from "./tools/ministack";
import { pulumiExecutable } from "./tools/pulumi";
import { verifyWebIdentity } from "./web-identity";

/** One local AWS account, with a sign-in and a Pulumi backend. Its servers live in this process. */
export interface Sandbox {
  region: string;
  accountId: string;
  endpoints: Endpoints;
  /** The account's root key. */
  credentials: Credentials;
  /** Clients with that key. */
  aws: AwsClients;
  signIn: SignIn;
  /** The speed of uploads to S3. */
  throttle: Throttle;
  scanner: Scanner;
  /** The whole environment for running `pulumi` or an AWS tool against the sandbox. */
  env: Environment;
  /** Its temporary folder, which holds the Pulumi backend. */
  folder: string;
  /** Runs the Pulumi CLI against the sandbox. */
  pulumi: PulumiCli;
  /** Aborts when the sandbox stops. */
  signal: AbortSignal;
  /** With `kept`: if the sandbox stops during `work`, the next start finds the account as it was before. */
  atomically<T>(work: () => Promise<T>): Promise<T>;
  /** Resolves, with the reason, when the emulator has ended. */
  ended: Promise<Error>;
  /** `env` adds to the environment of the stack's commands. */
  stack(name: string, source?: StackSource & { env?: Environment }): Promise<Stack>;
  /** A deployed `clientConfig`, pointed at the sandbox. */
  clientConfig(deployed: ClientConfig): ClientConfig;
  /** Ends every web-identity session issued so far. */
  expireSessions(): Promise<void>;
  /** Ends every process and server, and deletes all state and files that are not `kept`. */
  stop(): Promise<void>;
}

/** What lets a sandbox carry on where an earlier one stopped. */
export interface Kept {
  /** Where the account and its files are. */
  folder: string;
  ports: { s3?: number; sts?: number; signIn?: number };
  signingKey?: JWK;
}

export interface StartOptions extends SetupOptions {
  kept?: Kept;
  /** The client IDs of an issuer's OIDC provider, where the account has none. */
  outsideAudiences?(issuer: string): string[] | undefined;
  /** Python files that correct the emulator further. */
  emulatorScripts?: string[];
  /** Makes each stand-in for the `aws` plugin. */
  newProvider?(clientsIn: ClientsIn): Provider;
}

interface Tools {
  python: string;
  pulumi: string;
}

type Defer = (cleanUp: () => unknown) => void;

/** A Unix socket's path has room for about a hundred bytes. */
const MAX_TMPDIR_BYTES = 70;

async function createFolder(): Promise<string> {
  const usual = await realpath(tmpdir());
  return mkdtemp(path.join(Buffer.byteLength(usual) > MAX_TMPDIR_BYTES ? "/tmp" : usual, "dropbucket-"));
}

async function installTools(options: SetupOptions): Promise<Tools> {
  if (process.platform === "win32") throw new Error("The sandbox runs on Linux and macOS. On Windows, run it in WSL.");
  return { python: await ministackPython(options), pulumi: await pulumiExecutable(options) };
}

async function assemble(
  { python, pulumi }: Tools,
  options: StartOptions & { signal: AbortSignal },
  defer: Defer,
): Promise<Omit<Sandbox, "stop">> {
  const { signal, kept, newProvider = (clientsIn) => new Provider(clientsIn) } = options;
  forgetUserAws();
  // Programs run in this process, and gRPC would send their calls to the engine through an HTTP proxy.
  process.env.no_grpc_proxy = "127.0.0.1";

  const folder = await createFolder();
  defer(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
  await linkExecutables(folder, pulumi);
  const signIn = await startSignIn({ port: kept?.ports.signIn, signingKey: kept?.signingKey });
  defer(signIn.close);

  const socketPath = path.join(folder, "aws.sock");
  const throttle = new Throttle();
  async function audiencesOf(arn: string): Promise<string[] | undefined> {
    const found = await unlessMissing(aws.iam.getOpenIDConnectProvider({ OpenIDConnectProviderArn: arn }));
    const audiences = found?.ClientIDList ?? options.outsideAudiences?.(arn.replace(/^.*?\//, "https://"));
    return found || audiences?.length ? audiences : undefined;
  }
  const { endpoints, close } = await startGateway({
    socketPath,
    throttle,
    ports: kept?.ports,
    verify: (params) => verifyWebIdentity(params, { verify: signIn.verify, audiencesOf }),
  });
  defer(close);

  const credentials = {
    accessKeyId: `ROOT${randomBytes(12).toString("hex").toUpperCase()}`,
    secretAccessKey: randomBytes(20).toString("hex"),
  };
  const aws: AwsClients = awsClients(endpoints, credentials);
  const provider = await startProvider((region) => awsClients(endpoints, credentials, region), newProvider);
  defer(provider.close);

  const base = baseEnvironment(folder, endpoints, credentials);
  const emulator = startEmulator({
    python,
    socketPath,
    signal,
    stateFolder: kept?.folder,
    scripts: options.emulatorScripts,
    env: emulatorEnvironment(base, signIn.discoveryUrl),
  });
  defer(emulator.stop);
  await emulator.ready;
  const scanner = startScanner({ socketPath, aws });
  defer(scanner.close);

  const env = pulumiEnvironment(base, folder, provider.port);
  const cliWith =
    (more?: Environment): PulumiCli =>
    (args, cwd) => {
      const command = run(pulumi, args, { cwd, env: { ...env, ...more }, signal });
      defer(() => command.catch(() => undefined));
      return command;
    };

  return {
    region: REGION,
    accountId: ACCOUNT_ID,
    endpoints,
    credentials,
    aws,
    signIn,
    throttle,
    scanner,
    env,
    folder,
    pulumi: cliWith(),
    signal,
    atomically: emulator.atomically,
    ended: emulator.ended,
    expireSessions: emulator.expireSessions,
    clientConfig: (deployed) => pointConfig(deployed, endpoints),
    stack(name, source = {}): Promise<Stack> {
      const stack = new Stack(name, path.join(folder, "stacks", name), cliWith(source.env));
      defer(() => stack.close());
      return stack.create(source);
    },
  };
}

/** Installs what is missing and starts a sandbox. `signal` interrupts the start, and any later Pulumi command. */
export async function startSandbox(options: StartOptions = {}): Promise<Sandbox> {
  const { progress, signal } = options;
  const tools = await installTools({ progress, signal });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  signal?.throwIfAborted();
  signal?.addEventListener("abort", () => stopping.abort(signal.reason));

  const cleanUps: (() => unknown)[] = [];
  async function stop(): Promise<void> {
    stopping.abort(new Error("The sandbox has stopped."));
    while (cleanUps.length > 0) await cleanUps.pop()?.();
  }

  try {
    const defer: Defer = (cleanUp) => cleanUps.push(cleanUp);
    return { ...(await assemble(tools, { ...options, signal: stopping.signal }, defer)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

import type { S3 } from "@aws-sdk/client-s3";
import { afterAll, beforeAll } from "vitest";
import type { ClientConfig } from "../../core/config/client-config";
import type { Claims } from "../../core/identity/claims";
import { userS3 } from "../../tools/sandbox/sessions";
import type { Stack } from "../../tools/sandbox/stack";
import { type Sandbox, startSandbox } from "../../tools/sandbox/start";
import { entriesIn } from "./entries";

export const ORIGIN = "https://app.example.com";
/** A first run may build the Pulumi CLI. */
export const COLD_START_MS = 30 * 60_000;

/** One sandbox for the test file. Its fields are there from `beforeAll` on. */
export function useSandbox(): Sandbox {
  const sandbox = {} as Sandbox;
  beforeAll(async () => {
    Object.assign(sandbox, await startSandbox({ progress: console.error }));
  }, COLD_START_MS);
  afterAll(() => sandbox.stop?.());
  return sandbox;
}

/** Config for the root `index.ts` that works with the sandbox's sign-in. */
export function stackConfig(sandbox: Sandbox, settings: Record<string, unknown> = {}) {
  return { origins: [ORIGIN], identity: sandbox.signIn.identity, ...settings };
}

/** Deploys the root `index.ts`. `config` is its `clientConfig`, pointed at the sandbox. */
export async function deploy(sandbox: Sandbox, name: string, settings: Record<string, unknown> = {}) {
  const stack = await sandbox.stack(name, { config: stackConfig(sandbox, settings) });
  const { outputs } = await stack.up();
  return { stack, outputs, config: sandbox.clientConfig(outputs.clientConfig) };
}

/** Gives the stack this config, with whatever entries its changes need. */
export async function accepting(stack: Stack, config: Record<string, unknown>): Promise<Stack> {
  const { stdout } = await stack.set({ config }).pulumi(["preview"]);
  return stack.set({ config: { ...config, acceptChanges: entriesIn(stdout) } });
}

/** The stock SDK's client, signed in as this subject or with these claims. */
export async function s3As(
  sandbox: Sandbox,
  config: Pick<ClientConfig, "roleArn" | "region">,
  user: string | Claims,
): Promise<S3> {
  const token = await sandbox.signIn.token(typeof user === "string" ? { sub: user } : user);
  return userS3(sandbox, config, token);
}

/** The name of the error that a request fails with, or "allowed". */
export function outcome(request: Promise<unknown>): Promise<string> {
  return request.then(
    () => "allowed",
    (error) => error.name,
  );
}

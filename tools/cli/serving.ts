// What the commands that start a sandbox share.
import { quoteArgument, UsageError } from "./command";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const INTERRUPTED = 130;

export function parsePort(typed: string | undefined): number | undefined {
  if (typed === undefined) return undefined;
  if (/^\s*\d+\s*$/.test(typed) && Number(typed) <= 65_535) return Number(typed);
  throw new UsageError(`--port ${quoteArgument(typed)} is not a port. Give a number up to 65535.`);
}

/** Call this before importing the sandbox, which would fail less clearly. */
export function requirePulumi(): void {
  for (const peer of ["@pulumi/pulumi", "@pulumi/aws"]) {
    try {
      require.resolve(peer);
    } catch {
      throw new Error(`The sandbox needs ${peer}: run "npm install @pulumi/pulumi @pulumi/aws".`);
    }
  }
}

/** Runs `work` with a signal that Ctrl-C aborts. If that makes it fail, the exit code is 130. */
export async function interruptibly(work: (signal: AbortSignal) => Promise<number>): Promise<number> {
  const stopping = new AbortController();
  for (const name of STOP_SIGNALS) process.on(name, () => stopping.abort());
  try {
    return await work(stopping.signal);
  } catch (error) {
    if (stopping.signal.aborted) return INTERRUPTED;
    throw error;
  }
}

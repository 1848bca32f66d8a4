import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { setPriority } from "node:os";
import type { Readable, Writable } from "node:stream";

export interface RunOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Interrupts the command and its children, in place of the terminal. The promise rejects once they have gone. */
  signal?: AbortSignal;
  /** What it can read from file descriptor 3. */
  input?: Readable;
  /** For long builds, which should not slow the rest of the machine. */
  lowPriority?: boolean;
}

export interface RunResult {
  code: number;
  stdout: string;
  stderr: string;
}

const INTERRUPT_EVERY_MS = 300;
const KILL_AFTER_MS = 5000;

/** Signals a detached child, and every process that it started. */
export function signalGroup({ pid }: ChildProcess, name: NodeJS.Signals): void {
  try {
    if (pid) process.kill(-pid, name);
  } catch {
    // They have all gone already.
  }
}

export function run(command: string, args: string[], options: RunOptions = {}): Promise<RunResult> {
  const { cwd, env, signal, input, lowPriority } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stdio: StdioOptions = ["ignore", "pipe", "pipe", input ? "pipe" : "ignore"];
    const child = spawn(command, args, { cwd, env, detached: signal !== undefined, stdio });
    // The command may end without reading it.
    input?.pipe(child.stdio[3] as Writable).on("error", () => {});
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream]?.setEncoding("utf8").on("data", (text: string) => {
        output[stream] += text;
      });
    }
    if (lowPriority && child.pid) setPriority(child.pid, 19);

    const timers: NodeJS.Timeout[] = [];
    // Pulumi finishes the step in hand after one interrupt, and stops its plugins and exits after a second.
    const interrupt = (): void => {
      signalGroup(child, "SIGINT");
      timers.push(setInterval(() => signalGroup(child, "SIGINT"), INTERRUPT_EVERY_MS));
      timers.push(setTimeout(() => signalGroup(child, "SIGKILL"), KILL_AFTER_MS));
    };
    signal?.addEventListener("abort", interrupt);
    child.on("exit", () => signal?.aborted && signalGroup(child, "SIGKILL"));
    child.on("error", reject).on("close", (code) => {
      timers.forEach(clearTimeout);
      signal?.removeEventListener("abort", interrupt);
      if (signal?.aborted) reject(signal.reason);
      else resolve({ code: code ?? 1, ...output });
    });
  });
}

/** The end of a tool's output, which is where it says what went wrong. */
export function lastLines(text: string): string {
  return text.trim().split("\n").slice(-15).join("\n");
}

/** Runs a command that must succeed. Its error is `failure`, then the end of what it printed. */
export async function runOrFail(
  failure: string,
  command: string,
  args: string[],
  options?: RunOptions,
): Promise<string> {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${failure}\n${lastLines(stdout + stderr)}`);
  return stdout;
}

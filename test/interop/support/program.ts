import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listenHttp } from "../../../tools/sandbox/listen";
import { lastLines, signalGroup } from "../../../tools/sandbox/run";

const POLL_MS = 100;

/** A loopback port that was free a moment ago, for a program that cannot pick its own. */
export async function freePort(): Promise<string> {
  const { url, close } = await listenHttp(() => {});
  close();
  return new URL(url).port;
}

/** Programs that share a temporary home folder, and see none of the user's environment but PATH. */
export function programGroup() {
  const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-"));
  const stops: (() => Promise<unknown>)[] = [];

  function start(command: string, args: string[], variables: Record<string, string | undefined> = {}) {
    const env = { PATH: process.env.PATH, HOME: folder, TMPDIR: folder, LANG: "C.UTF-8", ...variables };
    const child = spawn(command, args, { cwd: folder, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    const exited = once(child, "exit");
    const kill = () => signalGroup(child, "SIGKILL");
    process.once("exit", kill);
    stops.push(() => {
      process.off("exit", kill);
      kill();
      return exited;
    });

    /** The first truthy value of `probe`. It rejects with the program's last words if that ends first. */
    async function until<T>(probe: (stdout: string) => T | Promise<T>): Promise<T> {
      while (child.exitCode === null && child.signalCode === null) {
        const value = await probe(output.stdout);
        if (value) return value;
        await sleep(POLL_MS);
      }
      throw new Error(`${command} ended.\n${lastLines(output.stdout + output.stderr)}`);
    }
    return { until, untilServing: (url: string) => until(() => isServing(url)) };
  }

  async function stop(): Promise<void> {
    while (stops.length > 0) await stops.pop()?.();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
  return { folder, start, stop };
}

export type Programs = ReturnType<typeof programGroup>;

function isServing(url: string): Promise<boolean> {
  return fetch(url).then(
    ({ ok }) => ok,
    () => false,
  );
}

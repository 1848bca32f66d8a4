import { spawn } from "node:child_process";
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DIST } from "./paths";
import { lastLines, signalGroup } from "./run";

export interface EmulatorOptions {
  python: string;
  /** Its only address, so every request passes the gateway. It deletes this folder if its parent is killed. */
  socketPath: string;
  /** The whole environment, which Lambda functions inherit. */
  env: Record<string, string>;
  /** Where it keeps the account between runs. Without this, nothing is kept. */
  stateFolder?: string;
  /** Python files with more corrections. */
  scripts?: string[];
  signal: AbortSignal;
}

export interface Emulator {
  /** Resolves when the emulator answers. */
  ready: Promise<void>;
  /** Resolves, with the reason, when the process has ended. */
  ended: Promise<Error>;
  expireSessions(): Promise<void>;
  /** Keeps no change made during `work` until it has ended, so that a crash leaves none of them. */
  atomically<T>(work: () => Promise<T>): Promise<T>;
  stop(): Promise<void>;
}

const POLL_MS = 25;
const KEPT_LOG_CHARACTERS = 8000;

async function call(socketPath: string, route: string): Promise<void> {
  const [response] = (await once(request({ socketPath, path: route, agent: false }).end(), "response")) as [
    IncomingMessage,
  ];
  response.resume();
  if (response.statusCode !== 200) throw new Error(`The emulator answered ${route} with ${response.statusCode}.`);
}

export function startEmulator({
  python,
  socketPath,
  env,
  stateFolder,
  scripts = [],
  signal,
}: EmulatorOptions): Emulator {
  const folder = path.dirname(socketPath);
  const child = spawn(python, ["-B", path.join(DIST, "tools/sandbox/emulator/main.py"), socketPath, ...scripts], {
    cwd: folder,
    // Its own process group, so that its Lambda workers can be ended with it.
    detached: true,
    env: {
      ...env,
      AUTH: "true",
      LOG_LEVEL: "WARNING",
      IOT_MTLS_ENABLED: "0",
      SFTP_ENABLED: "0",
      TMPDIR: folder,
      DROPBUCKET_STATE: stateFolder ?? "",
      S3_DATA_DIR: path.join(folder, "s3"),
      // At start ministack removes any container that it takes for its own.
      DOCKER_HOST: `unix://${path.join(folder, "no-docker.sock")}`,
    },
  });

  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      if (process.env.DROPBUCKET_DEBUG) process.stderr.write(text);
      log = (log + text).slice(-KEPT_LOG_CHARACTERS);
    });
  }

  const killGroup = (): void => signalGroup(child, "SIGKILL");

  let failure: Error | undefined;
  const ended = new Promise<Error>((resolve) => {
    child.on("error", resolve).on("exit", killGroup);
    child.on("close", () => resolve(new Error(`The AWS emulator stopped.\n${lastLines(log)}`.trim())));
  }).then((error) => (failure = error));

  async function waitUntilReady(): Promise<void> {
    while (
      !(await call(socketPath, "/_ministack/health").then(
        () => true,
        () => false,
      ))
    ) {
      if (failure) throw failure;
      await sleep(POLL_MS, undefined, { signal });
    }
  }

  return {
    ready: waitUntilReady(),
    ended,
    expireSessions: () => call(socketPath, "/_sandbox/expire-sessions"),
    async atomically<T>(work: () => Promise<T>): Promise<T> {
      await call(socketPath, "/_sandbox/hold-saves");
      const result = await work();
      await call(socketPath, "/_sandbox/resume-saves");
      return result;
    },
    async stop(): Promise<void> {
      if (!failure) killGroup();
      await ended;
    },
  };
}

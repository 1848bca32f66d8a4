// A user's Pulumi project, and `dropbucket dev` running in it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { awsClients } from "../../tools/sandbox/aws";
import { userS3 } from "../../tools/sandbox/sessions";
import type { Sandbox } from "../../tools/sandbox/start";
import { ROOT } from "./checkout";

export const ISSUER = "https://acme.eu.auth0.com/";
export const IDENTITY = { issuer: ISSUER, audiences: ["acme-web"] };

export function writeFiles(dir: string, files: Record<string, string>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    writeFileSync(path.join(dir, name), content);
  }
}

export const scratchFolder = () => realpathSync(mkdtempSync(path.join(tmpdir(), "user's project-")));

/** A project that borrows the checkout's packages, which saves an install. */
export function linkedProject(files: Record<string, string>, { typescript = true } = {}): string {
  const dir = scratchFolder();
  writeFiles(dir, { "package.json": "{}", "Pulumi.yaml": "name: shop\nruntime: nodejs\n", ...files });
  mkdirSync(path.join(dir, "node_modules"));
  symlinkSync(ROOT, path.join(dir, "node_modules/dropbucket"));
  for (const name of ["@pulumi", ...(typescript ? ["typescript"] : [])]) {
    symlinkSync(path.join(ROOT, "node_modules", name), path.join(dir, "node_modules", name));
  }
  return dir;
}

/** Runs the project's own `dropbucket`, in a process group of its own as a shell would. */
export function launchIn(dir: string, args: string[], env = {}) {
  const cli = path.join(dir, "node_modules/dropbucket/dist/tools/cli/main.js");
  const child = spawn(process.execPath, [cli, ...args], {
    cwd: dir,
    detached: true,
    env: { ...process.env, NODE_PATH: undefined, ...env },
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (text) => (output.stdout += text));
  child.stderr.on("data", (text) => (output.stderr += text));
  const exited = once(child, "exit").then(([code]) => code);
  let heard = 0;
  const read = (name: string) => readFileSync(path.join(dir, ".dropbucket", name), "utf8");

  return {
    pid: child.pid,
    output,
    /** The exit code, and all that it printed. */
    ended: once(child, "close").then(([code]) => ({ code, ...output })),
    /** Waits for a line, and returns what was printed since the last call. */
    async says(pattern = /^(Ready|Redeployed).*|.*(Waiting for an edit|Undo the edit).*/m): Promise<string> {
      while (!pattern.test(output.stderr.slice(heard))) {
        const hasEnded = await Promise.race([once(child.stderr, "data").then(() => false), exited.then(() => true)]);
        if (hasEnded) throw new Error(`It ended before it said ${pattern}:\n${output.stderr}`);
      }
      const text = output.stderr.slice(heard);
      heard = output.stderr.length;
      return text;
    },
    read,
    outputs: () => JSON.parse(read("outputs.json")),
    running: () => JSON.parse(read("dev.json")),
    /** The stock SDK's client, signed in with a token from the token URL. */
    async s3As({ endpoints, region, roleArn }, query: string) {
      const token = await (await fetch(`${JSON.parse(read("dev.json")).tokenUrl}?${query}`)).text();
      const aws = awsClients(endpoints, { accessKeyId: "unused", secretAccessKey: "unused" }, region);
      return userS3({ aws, endpoints } as Sandbox, { roleArn, region }, token);
    },
    stop(signal: NodeJS.Signals = "SIGINT") {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, signal);
      return exited;
    },
  };
}

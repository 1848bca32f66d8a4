import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { run } from "../../../tools/sandbox/run";
import { cacheRoot } from "../../../tools/sandbox/tools/cache";
import { ministackPython } from "../../../tools/sandbox/tools/ministack";
import { pulumiExecutable } from "../../../tools/sandbox/tools/pulumi";
import { CLI } from "../../support/cli";
import { descendantsOf, processes } from "../../support/processes";
import { COLD_START_MS } from "../../support/sandbox";

const PATIENTLY = { timeout: 200_000, interval: 50 };

beforeAll(() => Promise.all([ministackPython({}), pulumiExecutable({})]), COLD_START_MS);

/** Starts the command as a user would, from an empty folder, with a home and a temporary folder of its own. */
function launch(args, { files = {}, env = (_home) => ({}) } = {}) {
  const home = mkdtempSync(path.join(tmpdir(), "user-"));
  const temporary = path.join(home, "tmp");
  mkdirSync(temporary);
  for (const [name, content] of Object.entries<string>(files)) {
    mkdirSync(path.dirname(path.join(home, name)), { recursive: true });
    writeFileSync(path.join(home, name), content, { mode: 0o755 });
  }
  const child = spawn(process.execPath, [CLI, "sandbox", ...args], {
    cwd: home,
    detached: true,
    env: {
      PATH: `${home}/bin:${process.env.PATH}`,
      HOME: home,
      TMPDIR: temporary,
      DROPBUCKET_CACHE: cacheRoot(),
      ...env(home),
    },
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (text) => (output.stdout += text));
  child.stderr.on("data", (text) => (output.stderr += text));
  const exited = once(child, "close").then(([code]) => code);
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await exited;
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  let seen = [];
  return {
    home,
    output,
    exited,
    pid: child.pid,
    /** Notes the processes that it has started, and returns their command lines. */
    children() {
      seen = descendantsOf(child.pid);
      return seen.map(({ command }) => command).join("\n");
    },
    says: (pattern) =>
      vi.waitFor(() => pattern.exec(output.stderr) ?? Promise.reject(new Error(output.stderr)), PATIENTLY),
    leftBehind: () => [
      ...processes().filter(({ pid, command }) => command.includes(temporary) || seen.some((it) => it.pid === pid)),
      ...readdirSync(temporary),
    ],
  };
}

test("--once deploys, uploads and prints the outputs, whatever the user's AWS and Pulumi settings say", async () => {
  const files = {
    ".aws/config": "[default]\nuse_fips_endpoint = true\n[profile work]\nuse_dualstack_endpoint = true\n",
    ".pulumi/credentials.json": "not JSON, so reading it would fail",
  };
  const env = (home) => ({
    AWS_PROFILE: "work",
    AWS_USE_FIPS_ENDPOINT: "true",
    AWS_SESSION_TOKEN: "theirs",
    PULUMI_BACKEND_URL: `file://${home}/missing`,
    PULUMI_STACK: "prod",
  });
  const command = launch(["--once"], { files, env });
  expect(await command.exited, command.output.stderr).toBe(0);
  expect(command.output.stderr).toMatch(/AssumeRoleWithWebIdentity.*hello\.txt.*in 3 parts.*auth0\|1002 was refused/s);
  const outputs = JSON.parse(command.output.stdout);
  expect(outputs).toMatchObject({
    bucketArn: `arn:aws:s3:::${outputs.bucketName}`,
    clientConfig: { roleArn: outputs.roleArn },
  });
  expect(command.leftBehind()).toEqual([]);
  expect(readdirSync(command.home, { recursive: true }).sort()).toEqual([
    ".aws",
    ".aws/config",
    ".pulumi",
    ".pulumi/credentials.json",
    "tmp",
  ]);
});

test("it serves the demo, the Pulumi CLI and a doctor command, with current outputs, until Ctrl-C, which leaves nothing behind", async () => {
  const command = launch([]);
  const [, launcher, page] = await command.says(/Look around with: (\S+).*Open (http:\/\/127\.0\.0\.1:\d+)/s);
  expect(await (await fetch(page)).text()).toContain("<html");
  const { stdout } = await run(launcher, ["pulumi", "stack", "output", "bucketName"]);
  expect(command.output.stdout).toContain(`"bucketName": "${stdout.trim()}"`);
  const doctor = await run("sh", ["-c", (await command.says(/Check it with: (.*)/))[1]]);
  expect([doctor.code, doctor.stdout]).toEqual([0, expect.not.stringMatching(/^\s*(skip|FAIL)/m)]);

  await run(launcher, ["sh", "-c", "pulumi config set sessionSeconds 1800 && pulumi up --yes --skip-preview"]);
  const { clientConfig } = JSON.parse(readFileSync(path.join(path.dirname(launcher), "outputs.json"), "utf8"));
  expect(clientConfig).toEqual({ ...JSON.parse(command.output.stdout).clientConfig, sessionSeconds: 1800 });

  expect(command.children()).toContain("main.py");
  process.kill(-command.pid, "SIGINT");
  expect(await command.exited).toBe(0);
  expect(command.leftBehind()).toEqual([]);
});

test.each([
  ["Ctrl-C", (pid) => process.kill(-pid, "SIGINT")],
  ["SIGTERM", (pid) => process.kill(pid, "SIGTERM")],
])("%s in the middle of a deploy leaves nothing behind", async (_name, interrupt) => {
  const command = launch(["--once"]);
  await vi.waitFor(() => expect(command.children()).toMatch(/pulumi up/), PATIENTLY);
  interrupt(command.pid);
  expect(await command.exited, command.output.stderr).toBe(130);
  expect(command.output.stderr).not.toMatch(/^\s+at /m);
  expect(command.leftBehind()).toEqual([]);
});

test("the emulator ends and deletes its files even when the command is killed outright", async () => {
  const command = launch(["--once"], {
    files: { "bin/pulumi": '#!/bin/sh\n[ "$1" = version ] && echo v3.248.0 || kill -KILL $PPID' },
  });
  expect(await command.exited).toBe(null);
  await vi.waitFor(() => expect(command.leftBehind()).toEqual([]), PATIENTLY);
});

test("a failed start says why and leaves nothing behind", async () => {
  const command = launch([], {
    files: { "bin/pulumi": '#!/bin/sh\n[ "$1" = version ] && echo v3.248.0 || { echo "disk is full" >&2; exit 1; }' },
  });
  expect(await command.exited).toBe(1);
  expect(command.output.stderr).toContain("disk is full");
  expect(command.leftBehind()).toEqual([]);
});

test("Ctrl-C during an install ends the installer's own children too", async () => {
  const files = { "bin/python3": '#!/bin/sh\n[ "$1" = -c ] && exit 0\nsleep 250 >/dev/null 2>&1 &\nwait' };
  const command = launch(["--once"], { files, env: (home) => ({ DROPBUCKET_CACHE: `${home}/cache` }) });
  await vi.waitFor(() => expect(command.children()).toContain("sleep 250"), PATIENTLY);
  process.kill(-command.pid, "SIGINT");
  expect(await command.exited).toBe(130);
  await vi.waitFor(() => expect(command.leftBehind()).toEqual([]), PATIENTLY);
  expect(readdirSync(`${command.home}/cache`).filter((name) => name.endsWith(".lock"))).toEqual([]);
});

test("without Python, one sentence says what to install", async () => {
  const command = launch(["--once"], { env: (home) => ({ PATH: `${home}/bin`, DROPBUCKET_CACHE: `${home}/cache` }) });
  expect(await command.exited).toBe(1);
  expect(command.output.stderr).toMatch(/^dropbucket: [^\n]*install Python 3\.10 or later[^\n]*\n$/);
});

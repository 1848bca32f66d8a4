import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import type { Page } from "playwright-core";
import { expect, onTestFinished, vi } from "vitest";
import { listenHttp } from "../../tools/sandbox/listen";
import { signalGroup } from "../../tools/sandbox/run";
import { launchBrowser } from "../support/browser";
import { copyCheckout } from "../support/checkout";
import { oncePerRun, USER_ENV } from "../support/packed";
import { COLD_START_MS } from "../support/sandbox";

export const WAIT = { timeout: 120_000 };

/** The example's folder in a fresh clone, where nothing is installed or built. */
export async function freshExample(name: string): Promise<string> {
  return path.join(await oncePerRun("examples", copyCheckout), "examples", name);
}

export async function freePort(): Promise<string> {
  const listener = await listenHttp(() => {});
  listener.close();
  return new URL(listener.url).port;
}

/** Runs a command until the test ends, and returns the URL of the app that it serves on `env.PORT`. */
export async function serve(cwd: string, env: Record<string, string>, command: string, ...args: string[]) {
  const child = spawn(command, args, { cwd, env: { ...USER_ENV, ...env }, detached: true, stdio: "pipe" });
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      printed += text;
    });
  }
  const closed = once(child, "close");
  onTestFinished(async ({ task }) => {
    // As Ctrl-C does.
    signalGroup(child, "SIGINT");
    await closed;
    if (task.result?.state === "fail") console.error(printed);
  }, WAIT.timeout);

  const url = `http://localhost:${env.PORT}`;
  const answers = () => fetch(url).then(Boolean, () => false);
  await vi.waitUntil(async () => child.exitCode !== null || answers(), { timeout: COLD_START_MS, interval: 500 });
  expect(child.exitCode).toBeNull();
  return url;
}

/** A page for this test. `problems` holds its uncaught errors, and what it logged as errors. */
export async function openPage(url: string): Promise<{ page: Page; problems: string[] }> {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await (await browser.newContext()).newPage();
  page.setDefaultTimeout(WAIT.timeout);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  await page.goto(url);
  return { page, problems };
}

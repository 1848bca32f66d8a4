import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { CHROMIUM_FLAGS, chromiumPath } from "../../test/support/browser";
import type { Task } from "../pages/harness";
import { Link, UNSHAPED } from "./link";

export interface PageScript {
  code: string;
  gzippedBytes: number;
}

export interface Timing {
  seconds: number;
  /** The length of each time that the page was busy for over 50 ms on end. */
  longTasks: number[];
}

export interface PageHooks {
  /** Gets the browser's process ID once the files are ready. */
  onStart?(pid: number): void;
  /** Resolves when the page is to interrupt its upload. */
  cue?: Promise<void>;
  giveUpSeconds?: number;
}

/** Bundles one of ../pages as an app would. */
export async function bundlePage(name: string): Promise<PageScript> {
  const entryPoints = [path.join(__dirname, "../pages", `${name}.ts`)];
  const { outputFiles } = await build({ entryPoints, bundle: true, minify: true, format: "esm", write: false });
  const code = outputFiles[0]?.text ?? "";
  return { code, gzippedBytes: gzipSync(code, { level: 9 }).length };
}

/**
 * Runs a page in a new Chromium with a new profile, and returns how its upload went. No driver is
 * attached, since one copies every request's body.
 */
export async function runPage(script: PageScript, task: Task, hooks: PageHooks): Promise<Timing> {
  const { onStart, cue, giveUpSeconds = 240 } = hooks;
  let report: (outcome: Timing | { error: string }) => void;
  const outcome = new Promise<Parameters<typeof report>[0]>((resolve) => {
    report = resolve;
  });
  const site = await new Link(UNSHAPED).host(async ({ url }, body) => {
    if (url === "/task") return { body: JSON.stringify(task) };
    if (url === "/page.js") return { headers: { "content-type": "text/javascript" }, body: script.code };
    if (url === "/cue") await cue;
    if (url === "/start") {
      timer.refresh();
      onStart?.(browser.pid as number);
    }
    if (url === "/report") report(JSON.parse(await text(body)));
    return { headers: { "content-type": "text/html" }, body: '<script type="module" src="/page.js"></script>' };
  });
  const profile = mkdtempSync(path.join(tmpdir(), "dropbucket-bench-"));
  const flags = ["--headless", ...CHROMIUM_FLAGS, `--user-data-dir=${profile}`];
  const browser = spawn(chromiumPath(), [...flags, site.url], { stdio: ["ignore", "ignore", "pipe"] });
  // Its child processes share this pipe, so "close" comes only when the last has let go of the profile.
  browser.stderr.resume();
  const exited = once(browser, "close").then(() => report({ error: "Chromium exited early." }));
  const timer = setTimeout(() => report({ error: `not done after ${giveUpSeconds} s` }), giveUpSeconds * 1000);

  const result = await outcome;
  clearTimeout(timer);
  browser.kill();
  await exited;
  site.close();
  rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  if ("error" in result) throw new Error(result.error);
  return result;
}

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { type Browser, chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const isRoot = process.getuid?.() === 0;

/** No name resolves but loopback's, so neither a page nor the browser itself can reach another machine. */
export const CHROMIUM_FLAGS = [
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1",
  "--no-proxy-server",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--disable-gpu",
  "--no-first-run",
  // Chromium will not start as root with its sandbox on.
  ...(isRoot ? ["--no-sandbox"] : []),
];

function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return folders.map((folder) => path.join(folder, name)).find((file) => existsSync(file));
}

function installed(): string | undefined {
  return [...NAMES.map(onPath), chromium.executablePath()].find((file) => file && existsSync(file));
}

function install(): void {
  console.error("Installing Chromium...");
  if (isRoot && onPath("apt-get")) {
    // Test files run side by side, and apt takes one caller at a time.
    const lock = path.join(tmpdir(), "dropbucket-chromium.lock");
    const script =
      "apt-get update -qq; apt-get -o DPkg::Lock::Timeout=300 install -qqy --no-install-recommends chromium";
    const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
    spawnSync("flock", [lock, "sh", "-c", script], { stdio: ["ignore", "ignore", 2], env });
    if (installed()) return;
  }
  const playwright = path.join(path.dirname(require.resolve("playwright-core/package.json")), "cli.js");
  spawnSync(process.execPath, [playwright, "install", "--no-shell", "chromium"], { stdio: ["ignore", 2, 2] });
}

/** Chromium from `CHROMIUM_PATH`, else from PATH, else installed now. */
export function chromiumPath(): string {
  const setting = process.env.CHROMIUM_PATH;
  if (setting && !existsSync(setting)) throw new Error(`CHROMIUM_PATH is "${setting}", but there is no such file.`);
  if (!setting && !installed()) install();
  const found = setting || installed();
  if (!found) throw new Error("Chromium could not be installed. Put it on PATH, or set CHROMIUM_PATH to its file.");
  return found;
}

/** Headless Chromium under Playwright. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: chromiumPath(), args: CHROMIUM_FLAGS });
}

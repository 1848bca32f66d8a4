/** Three browser engines behind one small interface. */
import { existsSync, readdirSync } from "node:fs";
import puppeteer, { type LaunchOptions } from "puppeteer-core";
import { CHROMIUM_FLAGS, chromiumPath } from "../../support/browser";
import { firefoxPath, webkitPaths } from "./install";
import { freePort, programGroup } from "./program";

export interface Browser {
  version: string;
  goto(url: string): Promise<unknown>;
  /** Calls a method of the page's `driver`, and waits for its result. */
  call(method: string, ...args: unknown[]): Promise<any>;
  /** Chooses a file on disk in a file input, as a user would. */
  pick(selector: string, file: string): Promise<unknown>;
  close(): Promise<unknown>;
}

const CALL_TIMEOUT_MS = 600_000;

/** No name resolves, so only loopback addresses can be reached. The rest are services that Puppeteer leaves on. */
const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "browser.region.network.url": "",
  "browser.topsites.contile.enabled": false,
  "datareporting.usage.uploadEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "toolkit.telemetry.enabled": false,
};

async function underPuppeteer(options: LaunchOptions): Promise<Browser> {
  const browser = await puppeteer.launch({
    networkEnabled: false,
    timeout: CALL_TIMEOUT_MS,
    protocolTimeout: CALL_TIMEOUT_MS,
    ...options,
  });
  const page = await browser.newPage();
  return {
    version: await browser.version(),
    goto: (url) => page.goto(url, { timeout: CALL_TIMEOUT_MS }),
    call: (method, ...args) => page.evaluate((method, args) => (window as any).driver[method](...args), method, args),
    pick: async (selector, file) => ((await page.$(selector)) as any).uploadFile(file),
    close: () => browser.close(),
  };
}

export function chromium(options: LaunchOptions = {}): Promise<Browser> {
  return underPuppeteer({ executablePath: chromiumPath(), args: CHROMIUM_FLAGS, ...options });
}

export async function firefox(): Promise<Browser> {
  return underPuppeteer({
    browser: "firefox",
    executablePath: await firefoxPath(),
    extraPrefsFirefox: FIREFOX_PREFERENCES,
    env: { ...process.env, MOZ_DISABLE_NONLOCAL_CONNECTIONS: "1", MOZ_CRASHREPORTER_DISABLE: "1" },
  });
}

function miniBrowserPath(): string {
  const candidates = readdirSync("/usr/lib").map((folder) => `/usr/lib/${folder}/webkit2gtk-4.1/MiniBrowser`);
  const found = candidates.find((file) => existsSync(file));
  if (!found) throw new Error("There is no /usr/lib/*/webkit2gtk-4.1/MiniBrowser. Install webkit2gtk-driver.");
  return found;
}

async function webDriver(url: string, body: object): Promise<any> {
  const response = await fetch(url, { method: "POST", body: JSON.stringify(body) });
  const { value } = await response.json();
  if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
  return value;
}

/** WebKitGTK on a virtual display, since it has no headless mode. It is Safari's engine, but not Safari. */
export async function webkit(): Promise<Browser> {
  const { driver, xvfb } = await webkitPaths();
  const programs = programGroup();
  try {
    const display = await programs.start(xvfb, ["-displayfd", "1", "-nolisten", "tcp"]).until((text) => text.trim());
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const env = {
      DISPLAY: `:${display}`,
      WEBKIT_DISABLE_COMPOSITING_MODE: "1",
      DBUS_SESSION_BUS_ADDRESS: "disabled:",
      GIO_USE_PROXY_RESOLVER: "dummy",
      NO_AT_BRIDGE: "1",
    };
    await programs.start(driver, ["--host=127.0.0.1", `--port=${port}`], env).untilServing(`${url}/status`);
    const alwaysMatch = {
      "webkitgtk:browserOptions": { binary: miniBrowserPath(), args: ["--automation"] },
      timeouts: { script: CALL_TIMEOUT_MS },
    };
    const { sessionId, capabilities } = await webDriver(`${url}/session`, { capabilities: { alwaysMatch } });
    const send = (command: string, body: object) => webDriver(`${url}/session/${sessionId}/${command}`, body);
    return {
      version: `WebKitGTK/${capabilities.browserVersion}`,
      goto: (url) => send("url", { url }),
      call: (method, ...args) =>
        send("execute/sync", { script: "return driver[arguments[0]](...arguments[1])", args: [method, args] }),
      async pick(selector, file) {
        const [element] = Object.values(await send("element", { using: "css selector", value: selector }));
        return send(`element/${element}/value`, { text: file });
      },
      close: programs.stop,
    };
  } catch (error) {
    await programs.stop();
    throw error;
  }
}

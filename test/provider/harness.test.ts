import { spawn } from "node:child_process";
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import path from "node:path";
import { afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { ACCOUNT_ID } from "../../tools/sandbox/aws";
import { listenHttp } from "../../tools/sandbox/listen";
import { run } from "../../tools/sandbox/run";
import { descendantsOf, processes } from "../support/processes";
import { COLD_START_MS } from "../support/sandbox";
import { BRIDGE, bridgePath, terraformProviderPath } from "./support/install";
import { startProxy } from "./support/proxy";

beforeAll(() => Promise.all([terraformProviderPath(), bridgePath()]), COLD_START_MS);
afterEach(() => vi.unstubAllEnvs());

test.each([
  ["the tests' process", undefined],
  ["the engine", /pulumi up /],
  ["the plugin", /pulumi-resource-aws/],
])("no process is left after kill -9 of %s", async (_name, victim) => {
  const script = path.join(__dirname, "support/deploy-and-wait.ts");
  const child = spawn(process.execPath, ["--import", "tsx", script], { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = once(child, "exit").then(() => Promise.reject(new Error("The deploy ended early.")));
  await Promise.race([once(child.stdout, "data"), ended]);

  const all = descendantsOf(child.pid);
  const engine = all.find(({ command }) => /pulumi up /.test(command));
  const doomed = victim ? [engine, ...descendantsOf(engine.pid)] : all;
  expect(doomed.map(({ command }) => path.basename(command))).toContain("terraform-provider-aws");

  process.kill(victim ? all.find(({ command }) => victim.test(command)).pid : child.pid, "SIGKILL");
  const left = () => processes().filter(({ pid }) => doomed.some((it) => it.pid === pid));
  await vi.waitFor(() => expect(left()).toEqual([]), { timeout: 60_000, interval: 250 });
});

test("the proxy passes on requests for the sandbox, and refuses any other host", async () => {
  const heard: string[] = [];
  const listen = () => listenHttp(({ headers }, outgoing) => outgoing.end(void heard.push(headers.host)));
  const [ours, other] = [await listen(), await listen()];
  const proxy = await startProxy({
    accountId: ACCOUNT_ID,
    endpoints: { s3: ours.url, sts: ours.url, insecureS3: ours.url },
  });
  onTestFinished(() => [ours, other, proxy].forEach(({ close }) => void close()));

  async function statusOf(method: "GET" | "CONNECT", host: string): Promise<number> {
    const target = method === "GET" ? `http://${host}/` : host;
    const sent = request(`http://${proxy.host}`, { method, path: target, headers: { host }, agent: false }).end();
    const [answer] = (await once(sent, method === "GET" ? "response" : "connect")) as IncomingMessage[];
    return answer.statusCode;
  }
  const [control, foreign] = [`${ACCOUNT_ID}.${new URL(ours.url).host}`, new URL(other.url).host];
  expect(await statusOf("GET", control)).toBe(200);
  expect([await statusOf("GET", foreign), await statusOf("CONNECT", foreign)]).toEqual([403, 403]);
  expect(heard).toEqual([control]);
  expect(proxy.refused).toEqual([foreign, foreign]);
});

describe("the provider's executable", () => {
  const VARIABLE = "DROPBUCKET_TERRAFORM_PROVIDER_AWS";

  test("is taken from the variable, if that names a file", async () => {
    vi.stubEnv(VARIABLE, __filename);
    expect(await terraformProviderPath()).toBe(__filename);
    vi.stubEnv(VARIABLE, `${__filename}.missing`);
    await expect(terraformProviderPath()).rejects.toThrow(`${VARIABLE} is "${__filename}.missing", which does not`);
  });

  test("with neither the variable nor micromamba, the error names both", async () => {
    vi.stubEnv(VARIABLE, "");
    vi.stubEnv("PATH", "");
    vi.stubEnv("DROPBUCKET_CACHE", path.join(process.env.TEST_RUN_FOLDER, "empty-cache"));
    await expect(terraformProviderPath()).rejects.toThrow(new RegExp(`Put micromamba on PATH.*or set ${VARIABLE}`));
  });
});

// Not in `npm run lint`, which would then need the bridge's Go modules.
test("the bridge passes go vet", async () => {
  const { code, stderr } = await run("go", ["vet"], { cwd: BRIDGE, env: { ...process.env, GOWORK: "off" } });
  expect(code, stderr).toBe(0);
});

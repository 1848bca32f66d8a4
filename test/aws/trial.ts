// What a fact's probe can do with the deployed stack.
import type { KeyObject } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { ClientConfig } from "../../core/config/client-config";
import type { Claims } from "../../core/identity/claims";
import type { Report } from "../../tools/doctor/examine";
import type { Credentials } from "../../tools/sandbox/aws";
import type { Stack } from "../../tools/sandbox/stack";
import type { Browser } from "../interop/support/browsers";
import { checksThat, doctor } from "../interop/support/doctor";
import type { Issuer } from "./issuer";
import { type Deployed, type Plan, PROBE_AUDIENCE, type Way } from "./program";
import type { Clients, Target } from "./target";

const RETRY_MS = 2000;

const userOf = (sub: string, tenant: string): Claims => ({
  sub,
  "https://aws.amazon.com/tags": { principal_tags: { tenant: [tenant] } },
});
export const ANN = userOf("auth0|ann", "acme");
const BOB = userOf("auth0|bob", "globex");

export interface Uploaded {
  key: string;
  sha256: string;
  checksum: string;
}

export interface Setting {
  target: Target;
  plan: Plan;
  issuer: Issuer;
  stack: Stack;
  deployed: Deployed;
  browser: Browser;
  cdnPrivateKey: KeyObject;
  signal: AbortSignal;
}

/** Tries until `attempt` stops throwing. After `seconds`, its error stands. */
export async function within<T>(seconds: number, attempt: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() >= deadline) throw error;
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}

export class Trial {
  private readonly reports = new Map<Way, Promise<Report>>();

  constructor(readonly setting: Setting) {}

  config(way: Way): ClientConfig {
    return this.setting.target.clientConfig(this.setting.deployed.configs[way]);
  }

  /** For what AWS may refuse until a new setting has spread. */
  eventually<T>(attempt: () => Promise<T>, extraSeconds = 0): Promise<T> {
    return within(this.setting.target.patienceSeconds + extraSeconds, attempt, this.setting.signal);
  }

  token(claims: Claims): Promise<string> {
    return this.setting.issuer.sign({ iss: this.setting.plan.issuerUrl, ...claims });
  }

  async signIn(RoleArn: string | undefined, claims: Claims): Promise<Credentials> {
    const request = { RoleArn, RoleSessionName: "check", WebIdentityToken: await this.token(claims) };
    const { Credentials: issued } = await this.setting.target.clients().sts.assumeRoleWithWebIdentity(request);
    return {
      accessKeyId: `${issued?.AccessKeyId}`,
      secretAccessKey: `${issued?.SecretAccessKey}`,
      sessionToken: issued?.SessionToken,
    };
  }

  /** Clients in one of the roles that are made for a probe. */
  async probeAs(roleArn: string | undefined, sub = "probe"): Promise<Clients> {
    return this.setting.target.clients(await this.eventually(() => this.signIn(roleArn, { sub, aud: PROBE_AUDIENCE })));
  }

  /** Throws unless `doctor` passed these checks, for two users. With none named, it throws if any failed. */
  async doctorPasses(way: Way, ...ids: string[]): Promise<void> {
    const report = await (this.reports.get(way) ?? this.examine(way));
    const passed = checksThat("pass", report);
    const missed = ids.length > 0 ? ids.filter((id) => !passed[id]) : Object.keys(checksThat("fail", report));
    const causes = missed.map((id) => `doctor's ${id}: ${report.checks.find((check) => check.id === id)?.detail}`);
    if (causes.length > 0) throw new Error(causes.join(" "));
  }

  /** Loads the page in Chromium, with the client signed in as this user. */
  async openPage(way: Way, user = ANN): Promise<void> {
    await this.setting.browser.goto(this.setting.plan.origin);
    await this.setting.browser.call("connect", this.config(way), await this.token(user));
  }

  /** Calls a method of the open page's driver. The client's error is thrown, under its code. */
  async inPage<T>(method: string, ...args: unknown[]): Promise<T> {
    const result = await this.setting.browser.call(method, ...args);
    if (result?.error) throw Object.assign(new Error(result.error.message), { name: result.error.code });
    return result;
  }

  upload(size: number, options = {}): Promise<Uploaded> {
    return this.inPage("upload", { size }, options);
  }

  /** Throws unless the page can download the very bytes that it sent. */
  async readBack({ key, sha256 }: Uploaded): Promise<void> {
    const url = await this.inPage<string>("ask", "downloadUrl", key);
    const copy = await this.inPage<{ status: number; sha256: string }>("download", url);
    if (copy.sha256 !== sha256) throw new Error(`A download of ${key} answered ${copy.status}, with other bytes.`);
  }

  private examine(way: Way): Promise<Report> {
    const { target, plan, signal } = this.setting;
    const report = Promise.all([this.token(ANN), this.token(BOB)]).then((tokens) =>
      doctor({
        config: this.config(way),
        origin: plan.origin,
        tokens,
        waitSeconds: target.patienceSeconds,
        signal,
      }),
    );
    this.reports.set(way, report);
    return report;
  }
}

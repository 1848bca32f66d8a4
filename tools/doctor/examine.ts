// Walks a token through sign-in, CORS, upload and isolation. It prints nothing: cli/doctor.ts does.
import { randomBytes } from "node:crypto";
import { serverNow, setClock } from "../../client/network/http";
import type { ClientConfig } from "../../core/config/client-config";
import { extraBucketUrls } from "../../core/objects/extra-hosts";
import { quote } from "../../core/settings/problems";
import { checkBucket } from "./bucket";
import {
  CHECK_IDS,
  type Check,
  type CheckId,
  checklist,
  fail,
  firstFailure,
  pass,
  skip,
  type Verdict,
  type Verdicts,
} from "./checklist";
import { checkExtraHosts } from "./extra-hosts";
import { checkFolder } from "./folder";
import { Http } from "./http";
import { checkIssuer } from "./issuer";
import { checkKinds } from "./kinds";
import { uploadSmall } from "./own-folder";
import { type Call, Page } from "./page";
import { Patience } from "./patience";
import { checkExposed, checkOrigin, checkPreflights, checkSignerCors, checkTracing } from "./preflights";
import { type Leftover, Probes } from "./probes";
import { withPublicFiles } from "./public-files";
import { diagnose } from "./refusals";
import type { Run } from "./run";
import { awaitVerdict } from "./scan";
import { signIn } from "./sign-in";
import { checkSignerFolder } from "./signer";
import { checkToken, readJwt } from "./token";
import { isLoopback, signInUrl } from "./urls";
import type { User } from "./user";

const MIN_SCAN_SECONDS = 60;

export interface Examination {
  /** With a signer, its `url` is absolute. */
  config: ClientConfig;
  origin: string;
  token?: string;
  /** The app's session, for a signer that goes by cookies. */
  cookie?: string;
  /** A second user's, so that there is a file in another folder to try to read. */
  otherToken?: string;
  /** `identity.audiences`, which a clientConfig does not carry. */
  audiences?: string[];
  /** Where to ask in place of the issuer's own discovery URL. */
  discoveryUrl?: string;
  /** Whether a signer's `onUploaded` may hear of the test files. */
  tellApp?: boolean;
  /** How long, in all, to try again while IAM refuses. */
  waitSeconds: number;
  /** How long to wait for each malware scan. By default `waitSeconds`, but at least a minute. */
  scanSeconds?: number;
  announce?(message: string): void;
  fetch?: typeof fetch;
}

/** This is the JSON output, so fields may be added, but never removed or given a new meaning. */
export interface Report {
  version: 1;
  /** Whether no check failed. */
  ok: boolean;
  bucket: string;
  origin: string;
  /** The only URL that may get the token. */
  signInUrl: string;
  checks: Check[];
  leftovers: Leftover[];
}

/** A signer with no `identity` takes whatever the app's own server does, so there are no rules to hold a token to. */
function usesIdTokens({ signer, issuer }: ClientConfig): boolean {
  return !signer || issuer !== undefined;
}

/** The checks that this set-up calls for, but for those of its kinds. */
function checksFor({ config, token }: Examination): CheckId[] {
  const { signer, malwareScan, preventOverwrite } = config;
  const applies: Partial<Record<CheckId, unknown>> = {
    "cors-signer": signer,
    "upload-hosts": !preventOverwrite && extraBucketUrls(config).length > 0,
    "scan-verdict": malwareScan,
    "scan-gate": malwareScan && !malwareScan.allowUnscanned,
    "scan-tag": malwareScan && !signer,
    "isolation-settings": !signer,
    "signer-limits": signer,
    kind: false,
  };
  const checksToken = usesIdTokens(config) && token;
  return CHECK_IDS.filter((id) => (/^(token|issuer)-/.test(id) ? checksToken : !(id in applies) || applies[id]));
}

function tokenVerdicts({ config, audiences = [] }: Examination, token: string | undefined): Verdicts {
  return token && usesIdTokens(config) ? checkToken(token, config, audiences, serverNow() / 1000) : {};
}

async function issuerVerdicts(
  run: Run,
  { config, token, discoveryUrl }: Examination,
  known: Verdicts,
): Promise<Verdicts> {
  const jwt = token && known["token-algorithm"]?.status === "pass" ? readJwt(token) : undefined;
  const issuer = config.issuer ?? jwt?.claims.iss;
  if (!known["token-format"] || typeof issuer !== "string") return {};
  if (!discoveryUrl && config.endpoints?.s3 && isLoopback(config.endpoints.s3)) {
    const local = skip(
      "The config points at an emulator, whose issuer may have no public address.",
      "Give --discovery-url.",
    );
    return { "issuer-discovery": local, "issuer-keys": local };
  }
  return checkIssuer(run.http, issuer, known["token-issuer"]?.status === "fail" ? undefined : jwt, discoveryUrl);
}

async function trySignIn(run: Run, page: Page, token?: string): Promise<{ verdict: Verdict; user?: User }> {
  try {
    const user = await run.patience.retry(() => signIn(run, page, token));
    const verdict = run.config.signer
      ? checkSignerFolder(run, user)
      : pass(`STS exchanged the token for ${run.config.roleArn}.`);
    return { verdict, user: verdict.status === "pass" ? user : undefined };
  } catch (error) {
    return { verdict: diagnose(error, run.config, { claims: readJwt(token ?? "")?.claims }) };
  }
}

/** Has the second user store a file. Returns its key, or why the first user cannot be tried against it. */
async function storeAsOther(run: Run, asked: Examination, first: User): Promise<string | Verdict> {
  const blame = ({ detail, fix = "" }: Verdict): Verdict =>
    fail(`Not shown, because of the second token. ${detail}`, fix);
  const flaw = firstFailure(tokenVerdicts(asked, asked.otherToken));
  if (flaw) return blame(flaw);
  const { user, verdict } = await trySignIn(run, new Page(run.http, run.config, run.origin), asked.otherToken);
  if (!user) return blame(verdict);
  if (user.folder === first.folder) {
    return blame(
      fail(
        `It names the same folder, ${quote(user.folder)}.`,
        "Give the token of a user with another folder, or leave it out.",
      ),
    );
  }
  if (!user.permissions.includes("write"))
    return skip('The second user cannot store a file: "write" is not in permissions.');
  try {
    const stored = await run.patience.retry(() => uploadSmall(run, user));
    if ("status" in stored) return stored;
    const { key } = stored.target;
    // Before its verdict, the gate would refuse the file to anyone.
    const isReadable = !run.config.malwareScan || (await awaitVerdict(run, user, key)).status === "pass";
    return isReadable ? key : skip("The second user's file has to be found clean first.");
  } catch (error) {
    return blame(diagnose(error, run.config, { need: { action: "s3:PutObject", permission: "write" } }));
  }
}

async function corsVerdicts(run: Run, calls: Call[]): Promise<Verdicts> {
  const unanswered = (error: unknown): Verdict => diagnose(error, run.config);
  const origin = await checkOrigin(run).catch(unanswered);
  return {
    "cors-origin": origin,
    ...(run.config.signer && { "cors-signer": await checkSignerCors(run, calls).catch(unanswered) }),
    ...(origin.status === "pass" && {
      "cors-preflights": await checkPreflights(run, calls).catch(unanswered),
      "cors-exposed": checkExposed(run, calls),
      "cors-tracing": await checkTracing(run).catch(unanswered),
    }),
  };
}

async function runChecks(run: Run, asked: Examination): Promise<Check[]> {
  const verdicts = await checkBucket(run);
  const ofToken = tokenVerdicts(asked, asked.token);
  Object.assign(verdicts, ofToken, await issuerVerdicts(run, asked, ofToken));

  const page = new Page(run.http, run.config, run.origin, asked.cookie);
  let user: User | undefined;
  // A token that cannot work stays here. It may not even be a token, but some other secret in the wrong file.
  if (!firstFailure(ofToken)) {
    asked.announce?.(`Sending the ${asked.token ? "token" : "cookie"} to ${signInUrl(run.config)}, and nowhere else.`);
    ({ user, verdict: verdicts["sign-in"] } = await trySignIn(run, page, asked.token));
  }
  const hasBucket = verdicts.bucket?.status === "pass";
  if (!hasBucket) user = undefined;

  if (user) asked.announce?.(`Test files have ${run.mark} in their keys.`);
  const signInCalls = [...page.calls];
  const otherFile = user && asked.otherToken ? await storeAsOther(run, asked, user) : undefined;
  const top = user && (await checkFolder(run, user, otherFile));
  const kinds = await checkKinds(run, user);
  const calls = [...signInCalls, ...(top?.calls ?? []), ...kinds.calls];
  Object.assign(verdicts, top?.verdicts, hasBucket && (await corsVerdicts(run, calls)));

  for (const id of ["isolation-read", "isolation-anonymous"] as const) {
    verdicts[id] = withPublicFiles(run.config, verdicts[id]);
  }

  const ids = checksFor(asked);
  if (user && ids.includes("upload-hosts")) verdicts["upload-hosts"] = await checkExtraHosts(run, user, top?.stored);
  return [...checklist(ids, verdicts), ...kinds.checks];
}

export async function examine(asked: Examination): Promise<Report> {
  const { config, origin, tellApp = false, announce = (): void => {} } = asked;
  const http = new Http(asked.fetch ?? fetch);
  http.keepSecret(asked.token, asked.otherToken, asked.cookie);
  setClock(Date.now());
  const mark = `dropbucket-doctor-${randomBytes(8).toString("hex")}`;
  const run = {
    config,
    tellApp,
    scanSeconds: asked.scanSeconds ?? Math.max(MIN_SCAN_SECONDS, asked.waitSeconds),
    origin,
    mark,
    http,
    probes: new Probes(mark),
    patience: new Patience(asked.waitSeconds, announce),
  };

  const checks = await runChecks(run, asked).catch(async (error: Error) => {
    const left = (await run.probes.cleanUp()).map(({ key }) => ` Left in the bucket: ${quote(key)}.`);
    throw new Error(http.redact(error.message + left.join("")));
  });
  const leftovers = await run.probes.cleanUp();
  const ok = checks.every(({ status }) => status !== "fail");
  const report: Report = {
    version: 1,
    ok,
    bucket: config.bucket,
    origin,
    signInUrl: signInUrl(config),
    checks,
    leftovers,
  };
  return JSON.parse(JSON.stringify(report, (_, value) => (typeof value === "string" ? http.redact(value) : value)));
}

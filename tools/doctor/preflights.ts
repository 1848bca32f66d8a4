// Asks what a browser would ask before each of the client's requests, and judges the answers as it would.
import { bucketUrl } from "../../core/config/bucket-url";
import { DEFAULT_PERMISSIONS, grantFor } from "../../core/config/permissions";
import { TRACE_HEADERS } from "../../core/cors/trace-headers";
import { quote } from "../../core/settings/problems";
import { fail, pass, skip, type Verdict, warn } from "./checklist";
import { type Answer, succeeded } from "./http";
import type { Call } from "./page";
import type { Run } from "./run";
import { signInUrl, withoutQuery } from "./urls";

type Asked = Pick<Call, "method" | "url" | "headers" | "withCookies">;

const METHODS = ["PUT", "POST", "GET", "DELETE", "HEAD"];
/** A browser sends these whatever `Access-Control-Allow-Methods` says. */
const SIMPLE_METHODS = ["get", "head", "post"];
const OR_DERIVE = "Or use origins in place of corsRules, which derives the rule.";

function listed({ headers }: Answer, name: "allow-methods" | "allow-headers" | "expose-headers"): string[] {
  return (headers.get(`access-control-${name}`) ?? "").toLowerCase().split(/\s*,\s*/);
}

function letsPageRead({ headers }: Answer, origin: string, withCookies = false): boolean {
  const allowed = headers.get("access-control-allow-origin");
  if (withCookies) return allowed === origin && headers.get("access-control-allow-credentials") === "true";
  return allowed === origin || allowed === "*";
}

function preflight({ http, origin }: Run, { method, url, headers }: Asked): Promise<Answer> {
  const asking = {
    origin,
    "access-control-request-method": method,
    ...(headers.length > 0 && { "access-control-request-headers": headers.join(",") }),
  };
  return http.ask({ method: "OPTIONS", url: withoutQuery(url), headers: asking });
}

export async function isAllowed(run: Run, asked: Asked): Promise<boolean> {
  const answer = await preflight(run, asked);
  const covers = (list: string[], name: string): boolean =>
    list.includes(name) || (list.includes("*") && !asked.withCookies);
  return (
    succeeded(answer) &&
    letsPageRead(answer, run.origin, asked.withCookies) &&
    covers([...SIMPLE_METHODS, ...listed(answer, "allow-methods")], asked.method.toLowerCase()) &&
    asked.headers.every((header) => covers(listed(answer, "allow-headers"), header))
  );
}

function bareRequest({ config, mark }: Run, method: string): Asked {
  return { method, url: bucketUrl(config) + mark, headers: [], withCookies: false };
}

export async function checkOrigin(run: Run): Promise<Verdict> {
  const origin = quote(run.origin);
  for (const method of METHODS) {
    if (await isAllowed(run, bareRequest(run, method))) return pass(`The bucket allows ${origin}.`);
  }
  const { message } = await preflight(run, bareRequest(run, "PUT"));
  const cause = /not enabled/i.test(message)
    ? "The bucket has no CORS configuration."
    : `No CORS rule allows the origin ${origin}.`;
  return fail(
    cause,
    `Add ${origin} to origins, or to allowedOrigins in corsRules. Scheme, host and port must all match.`,
  );
}

/** S3 does not say what it minds, so ask again with the method alone, and then with each header. */
async function whyRefused(run: Run, asked: Asked): Promise<{ method?: string; headers: string[] }> {
  if (!(await isAllowed(run, { ...asked, headers: [] }))) return { method: asked.method, headers: [] };
  const allowed = await Promise.all(asked.headers.map((header) => isAllowed(run, { ...asked, headers: [header] })));
  const refused = asked.headers.filter((_, index) => !allowed[index]);
  // With each header allowed alone, no one rule allows them together.
  return { headers: refused.length > 0 ? refused : asked.headers };
}

function distinct<T extends Asked>(requests: T[]): T[] {
  return [...new Map(requests.map((request) => [`${request.method} ${request.headers}`, request])).values()];
}

/** `calls` are those that the client made. Where it could make none, the methods are still checked. */
export async function checkPreflights(run: Run, calls: Call[]): Promise<Verdict> {
  const { signer, permissions = DEFAULT_PERMISSIONS } = run.config;
  const made = calls.filter(({ party }) => party === "s3");
  const methods = signer ? ["PUT"] : grantFor(permissions).methods.filter((method) => method !== "HEAD");
  const requests = distinct(made.length > 0 ? made : methods.map((method) => bareRequest(run, method)));
  const refusals: Awaited<ReturnType<typeof whyRefused>>[] = [];
  for (const request of requests) {
    if (!(await isAllowed(run, request))) refusals.push(await whyRefused(run, request));
  }
  if (refusals.length === 0) {
    if (made.length === 0)
      return skip(`${methods.join(", ")} are allowed. Their headers are checked once there are requests to S3.`);
    return pass(`Each kind of request that the client made is allowed, ${requests.length} in all.`);
  }
  const missing = Object.entries({
    allowedMethods: [...new Set(refusals.flatMap(({ method }) => method ?? []))],
    allowedHeaders: [...new Set(refusals.flatMap(({ headers }) => headers))],
  }).filter(([, names]) => names.length > 0);
  return fail(
    `A browser would block ${refusals.length} of the client's ${requests.length} kinds of request. No CORS rule for this origin allows them with ${missing.map(([, names]) => names.join(", ")).join(" or with ")}.`,
    `In corsRules, add ${missing.map(([field, names]) => `${names.map(quote).join(", ")} to ${field}`).join(", and ")}. ${OR_DERIVE}`,
  );
}

/** Only a warning, since a page may have no monitoring script, or one that leaves other sites alone. */
export async function checkTracing(run: Run): Promise<Verdict> {
  const signerUrl = run.config.signer && signInUrl(run.config);
  const requests = [bareRequest(run, "PUT")];
  if (signerUrl && new URL(signerUrl).origin !== run.origin) {
    requests.push({ ...bareRequest(run, "POST"), url: signerUrl.replace(/\/?$/, "/me") });
  }
  for (const request of requests) {
    const traced = { ...request, headers: TRACE_HEADERS };
    if (await isAllowed(run, traced)) continue;
    const { method, headers } = await whyRefused(run, traced);
    if (method) return skip(`${new URL(request.url).host} has to allow ${method} from this origin first.`);
    return warn(
      `If a monitoring script adds any of these headers, ${new URL(request.url).host} will block uploads: ${headers.join(", ")}.`,
      "Allow the ones that your script sends, or have it leave this host alone. A rule that is derived from origins allows them all.",
    );
  }
  return pass("The headers that monitoring scripts add are allowed.");
}

/** Judged on real answers, since the rule that S3 applies to one can differ from the rule that passed its preflight. */
export function checkExposed({ origin }: Run, calls: Call[]): Verdict {
  const readable = calls.filter(
    ({ party, answer }) => party === "s3" && succeeded(answer) && letsPageRead(answer, origin),
  );
  const part = readable.find(({ url }) => url.includes("partNumber="));
  if (!part) return skip("It takes the answer to an uploaded part, and there was none that a page could read.");
  const hides = ({ answer }: Call, name: string): boolean =>
    !listed(answer, "expose-headers").some((it) => it === name.toLowerCase() || it === "*");
  const fix = (names: string[]): string =>
    `In corsRules, add ${names.map(quote).join(", ")} to exposeHeaders of each rule that matches this origin. ${OR_DERIVE}`;
  if (hides(part, "ETag"))
    return fail("A page cannot read the ETag of a part, so every multipart upload fails.", fix(["ETag"]));
  const head = readable.find(({ method }) => method === "HEAD");
  const hidden = [
    ...(hides(part, "Date") ? ["Date"] : []),
    ...(head && hides(head, "x-amz-checksum-crc32") ? ["x-amz-checksum-crc32"] : []),
  ];
  if (hidden.length === 0) return pass("A page can read ETag and Date.");
  return warn(
    `A page cannot read ${hidden.join(" or ")}. Uploads work, but recover less well from a wrong clock or a lost answer.`,
    fix(hidden),
  );
}

export async function checkSignerCors(run: Run, calls: Call[]): Promise<Verdict> {
  const { config, origin } = run;
  if (new URL(signInUrl(config)).origin === origin)
    return pass("The signer is on the page's own origin, which needs no CORS.");
  const made = distinct(calls.filter(({ party, answer }) => party === "signer" && succeeded(answer)));
  if (made.length === 0) return skip("The signer has to answer a request first.");
  for (const call of made) {
    if (call.answer.headers.get("access-control-allow-origin")?.includes(",")) {
      return fail(
        "The signer's answer has Access-Control-Allow-Origin twice, which a browser refuses.",
        "Set CORS on the function URL or proxy, or in the signer's origins, but not both.",
      );
    }
    if (!letsPageRead(call.answer, origin, call.withCookies) || !(await isAllowed(run, call))) {
      return fail(
        `The signer's CORS does not let ${quote(origin)} POST with ${call.headers.join(", ")}${call.withCookies ? " and cookies" : ""}.`,
        `Add ${quote(origin)} to origins: the stack's, or those given to createSigner if you host the signer.`,
      );
    }
  }
  return pass(`The signer allows ${quote(origin)}.`);
}

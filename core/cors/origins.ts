import { getDomain } from "tldts";
import { InvalidValue, quote } from "../settings/problems";
import { unfilledPlaceholder } from "../settings/unfilled";

const LOOPBACK = /^https?:\/\/(localhost|[^/:]+\.localhost|127(\.\d+){3}|\[::1\])(:|$)/;
// Stand-ins that let the URL parser read an origin with a wildcard in it.
const ANY_HOST = "0wildcard0";
const ANY_PORT = ":*";

/** The origin as a browser sends it, since S3 compares the two as text. */
export function normalizeOrigin(typed: string): string {
  const refuse = (reason: string): InvalidValue =>
    new InvalidValue(unfilledPlaceholder(typed) ?? `${quote(typed)} ${reason}`);
  if (typed === "*") return typed;
  if (/[\s,]/.test(typed)) throw refuse("holds a space or a comma. Give each origin as a list item of its own.");
  const stars = typed.split("*").length - 1;
  if (stars > 1) throw refuse(`has ${stars} wildcards, and S3 allows one "*" in an origin. List the sites apart.`);
  if (typed === "null") throw refuse("is the origin of any sandboxed page. Serve the page over http or https.");
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(typed)) {
    const host = typed.split("/")[0] || "app.example.com";
    throw refuse(`has no scheme: http or https? Use ${quote(`https://${host}`)} or ${quote(`http://${host}`)}.`);
  }

  const anyPort = /:\*(\/|$)/.test(typed);
  const parseable = anyPort ? typed.replace(ANY_PORT, "") : typed.replace("*", ANY_HOST);
  const url = URL.canParse(parseable) ? new URL(parseable) : undefined;
  if (!url?.host) throw refuse('is not a URL. Use scheme, host and port alone, such as "https://app.example.com".');

  const origin = `${url.protocol}//${url.host.toLowerCase().replace(ANY_HOST, "*")}${anyPort ? ANY_PORT : ""}`;
  if (url.username || url.password) throw new InvalidValue(`holds a user name or password. Use ${quote(origin)}.`);
  if (url.pathname.length > 1 || url.search || url.hash) {
    throw refuse(
      `has a ${url.pathname.length > 1 ? "path" : "query or fragment"}. A browser sends only scheme, host and port, ` +
        `so S3 would never match it. Use ${quote(origin)}.`,
    );
  }
  return origin;
}

/** Whether a wildcard matches sites that anyone can register: `*`, `https://*app.com`, `https://*.vercel.app`. */
export function isOpenOrigin(origin: string): boolean {
  const afterStar = origin.split("*")[1];
  if (afterStar === undefined || origin.endsWith(ANY_PORT)) return false;
  const fixedLabels = afterStar.replace(/:\d+$/, "").split(".").slice(1);
  if (fixedLabels.at(-1) === "localhost") return false;
  const owned = getDomain([ANY_HOST, ...fixedLabels].join("."), { allowPrivateDomains: true });
  return owned === null || owned.startsWith(ANY_HOST);
}

/** Why a valid origin may still be a mistake. */
export function originWarning(origin: string): string | undefined {
  if (isOpenOrigin(origin)) return `${quote(origin)} lets sites that you do not own call the bucket. List your own.`;
  if (origin.startsWith("http://") && !LOOPBACK.test(origin)) {
    return `${quote(origin)} is plain HTTP, so anyone on the network can read a user's token. Serve it over https.`;
  }
  return unfilledPlaceholder(origin);
}

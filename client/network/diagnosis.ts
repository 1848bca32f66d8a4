// Why a request got no answer. A browser reports CORS, a Content-Security-Policy, a cut and an outage alike.
import { UploadError } from "../errors";

const PROBE_MS = 5000;

/** For each origin that has answered or taken bytes, a URL there that the page may call. */
const reached = new Map<string, URL>();
/** The methods at each origin that have given a readable answer, and so pass CORS. */
const passingCors = new Set<string>();

/** Notes that a request got through, and with `method` that its answer could be read. */
export function noteReached(url: URL, method?: string): void {
  reached.set(url.origin, url);
  if (method) passingCors.add(method + url.origin);
}

/** Asks without CORS. The path stays beside the request's own, since a policy may allow no other. */
export function isReachable(url: URL): Promise<boolean> {
  const probe: RequestInit = {
    method: "HEAD",
    mode: "no-cors",
    cache: "no-store",
    signal: AbortSignal.timeout(PROBE_MS),
  };
  return fetch(new URL("dropbucket-probe", url).href, probe).then(Boolean, () => false);
}

/**
 * Whether the network is down. Browsers often think themselves online when it is, so this also asks the hosts that
 * have been reached before, or else the fallback.
 */
export async function isOutage(fallback?: URL): Promise<boolean> {
  if (globalThis.navigator?.onLine === false) return true;
  const witnesses = reached.size === 0 && fallback ? [fallback] : [...reached.values()];
  return witnesses.length > 0 && !(await Promise.all(witnesses.map(isReachable))).includes(true);
}

/** Listens until the signal aborts. Returns whether the page's Content-Security-Policy has blocked the URL by then. */
export function watchPolicy({ href, origin }: URL, signal: AbortSignal): () => boolean {
  let isBlocked = false;
  function onViolation({ blockedURI, disposition }: SecurityPolicyViolationEvent): void {
    // Some browsers report only the origin.
    const [blocked = ""] = blockedURI.split("?");
    isBlocked ||= disposition === "enforce" && blocked.startsWith(origin) && href.startsWith(blocked);
  }
  globalThis.addEventListener?.("securitypolicyviolation", onViolation, { signal });
  return () => isBlocked;
}

/** What was seen of a request that got no answer. */
export interface Unanswered {
  url: URL;
  method: string;
  /** Whether it sent bytes or hung. CORS allows neither. */
  gotThrough: boolean;
  isBlockedByPolicy(): boolean;
}

export async function diagnose({ url, method, gotThrough, isBlockedByPolicy }: Unanswered): Promise<UploadError> {
  const { origin } = url;
  const reachable = await isReachable(url);
  // A violation is reported in a task of its own, which may come after the failure.
  if (!reachable) await new Promise((resolve) => setTimeout(resolve));
  if (isBlockedByPolicy()) {
    const message = `The page's Content-Security-Policy blocks ${origin}. Add it to connect-src.`;
    return new UploadError("InvalidConfig", message);
  }
  // A worker's own URL may be a blob's, which has no paths.
  const page = globalThis.location?.origin?.startsWith("http") ? new URL(location.origin) : undefined;
  if (globalThis.location && reachable && !gotThrough && !passingCors.has(method + origin)) {
    const message = `${origin} is up, but CORS blocks a ${method} from this page. Add "${location.origin}" to origins, or look for a script that adds headers.`;
    return new UploadError("Cors", message, { transient: true, unreached: true });
  }
  // A host that has never been reached, while others can be, is more likely wrong or behind a firewall.
  const unreached = !reachable && !reached.has(origin);
  const offline = unreached ? await isOutage(page) : !reachable;
  const message = `No answer from ${origin}. Check the network, and look for a firewall.`;
  return new UploadError("Network", message, { transient: true, offline, unreached });
}

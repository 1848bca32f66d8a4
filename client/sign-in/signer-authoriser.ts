import type { ClientSigner } from "../../core/config/client-config";
import { CONNECTIONS } from "../../core/objects/parts";
import { MAX_BATCH_PARTS, type SignedRequest } from "../../core/signer/protocol";
import { isNotStored, userChanged } from "../errors";
import { createPool, type Pool } from "../network/pool";
import type { HttpRequest, Send } from "../network/transport";
import type { StoredFile, UploaderOptions } from "../types";
import { batcher } from "./batches";
import type { Authoriser, Part, Receipt, Session, Target } from "./session";
import { goesByForm } from "./session";
import { type Answer, type Route, SLOW_ROUTES, signerAt } from "./signer-calls";
import { signedIn, tokenFrom } from "./token";

type Who = Pick<Answer<"me">, "user" | "subject">;
type Call = <Name extends Route>(route: Name, body: object) => Promise<Answer<Name>>;

function asPut({ url, headers, extraUrls }: SignedRequest): HttpRequest {
  const request = { method: "PUT", url, headers };
  const at = async (base: string): Promise<HttpRequest> => ({
    ...request,
    url: extraUrls?.find((other) => other.startsWith(base)) ?? url,
  });
  return extraUrls ? { ...request, at } : request;
}

/** Signs parts in batches: those that ask while one batch is on its way form the next. */
function partSigner(call: Call, extraHosts: boolean): Session["signPart"] {
  const signers = new Map<string, (part: Omit<Part, "size">) => Promise<SignedRequest>>();
  return async ({ ticket }, { number, checksum }) => {
    const sign =
      signers.get(ticket) ??
      batcher(1, MAX_BATCH_PARTS, async (parts) => (await call("sign", { ticket, parts, extraHosts })).parts);
    signers.set(ticket, sign);
    return asPut(await sign({ number, checksum }));
  };
}

/** Whether the browser is known to have only a few connections to this URL. It speaks HTTP/2 only over TLS. */
function isHttp1(url: string): boolean {
  if (!globalThis.location) return false;
  const { protocol, origin } = new URL(url, location.href);
  const [page] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  return protocol === "http:" || (origin === location.origin && Boolean(page?.nextHopProtocol.startsWith("http/1")));
}

function receiptOf({ result }: Receipt): Receipt {
  return result === undefined ? {} : { result };
}

function sessionOf(options: UploaderOptions, who: Who, kind: string | undefined, call: Call): Session {
  const { config, extraHosts = true } = options;
  /** What `holds` heard, by ticket, so that the app is not told of one file twice. */
  const receipts = new Map<string, Receipt>();

  /** Nothing if the key, which only the signer knows, rules out a form. */
  async function signForm(body: object): Promise<(Target & { request: HttpRequest }) | undefined> {
    const grant = await call("post", body).catch((error) => {
      if (error.reason !== "BadRequest") throw error;
    });
    return grant ? { ...grant, request: { ...grant, method: "POST" } } : undefined;
  }

  async function confirmed(ticket: string): Promise<Receipt> {
    const receipt = receipts.get(ticket) ?? receiptOf(await call("confirm", { ticket }));
    receipts.set(ticket, receipt);
    return receipt;
  }

  return {
    ...who,

    async signFile(file, earlier) {
      const body = { ...file, kind, ticket: earlier?.ticket };
      const form = goesByForm(config, file) && (await signForm(body));
      if (form) return form;
      const grant = await call("put", { ...body, extraHosts });
      return { ...grant, request: asPut(grant) };
    },

    fileSent: async ({ ticket, confirm }) => (confirm || receipts.has(ticket) ? confirmed(ticket) : {}),

    begin: (file) => call("begin", { ...file, kind, checksums: true }),

    signPart: partSigner(call, extraHosts),
    listParts: async ({ ticket }) => (await call("parts", { ticket })).parts,
    finish: async ({ ticket }, _, { checksum }) => receiptOf(await call("finish", { ticket, checksum })),
    abandon: ({ ticket }) => call("abandon", { ticket }),

    holds: ({ ticket }) =>
      confirmed(ticket).then(Boolean, (error) => (isNotStored(error) ? false : Promise.reject(error))),

    async list(prefix) {
      const files: StoredFile[] = [];
      let cursor: string | undefined;
      do {
        const page = await call("list", { kind, prefix, cursor });
        files.push(...page.files.map((file) => ({ ...file, lastModified: new Date(file.lastModified) })));
        cursor = page.cursor;
      } while (cursor);
      return files;
    },

    remove: (key) => call("remove", { key }),
    scanStatus: async (key) => (await call("scanStatus", { key })).status,
    downloadUrl: async (key, { inline, name, seconds }) => (await call("download", { key, inline, name, seconds })).url,
  };
}

/** Asks a signer for presigned requests. The page never holds AWS credentials. */
export function signerAuthoriser(options: UploaderOptions, send: Send): Authoriser {
  const { config, getToken } = options;
  const { url } = config.signer as ClientSigner;
  const post = signerAt(url, send);
  const hasIdToken = getToken && config.issuer;
  /** Calls that wait for the app leave one connection free, for the next file and for the page's own requests. */
  let slowCalls: Pool | undefined;
  let asking: Promise<Answer<"me">> | undefined;

  /** For a cookie, or a token of the app's own, which only its server can read. That also words the lack of one. */
  const postAsApp: Call = async (route, body) => {
    const token = await tokenFrom(getToken).catch((error) => (error.transient ? Promise.reject(error) : undefined));
    return post(route, body, token);
  };

  /** Files that start together share one question. */
  function whoIsSignedIn(): Promise<Answer<"me">> {
    asking ??= postAsApp("me", {}).finally(() => {
      asking = undefined;
    });
    return asking;
  }

  async function whoHasToken(): Promise<Who> {
    const { user, caller } = await signedIn(getToken);
    return { user, subject: caller.subject };
  }

  return async (kind): Promise<Session> => {
    const { user, subject } = await (hasIdToken ? whoHasToken() : whoIsSignedIn());

    const postAsUser: Call = async (route, body) => {
      if (!hasIdToken) return postAsApp(route, { ...body, user });
      const now = await signedIn(getToken);
      if (now.user !== user) throw userChanged();
      return post(route, body, now.token);
    };

    // A token can expire on its way, so getToken has one more chance.
    const postTwice: Call = (route, body) =>
      postAsUser(route, body).catch((error) =>
        error.reason === "TokenExpired" ? postAsUser(route, body) : Promise.reject(error),
      );

    return sessionOf(options, { user, subject }, kind, (route, body) => {
      if (!SLOW_ROUTES.includes(route)) return postTwice(route, body);
      slowCalls ??= createPool(() => (isHttp1(url) ? CONNECTIONS - 1 : Infinity));
      // A cancel does not end the wait, since only the answer tells whether the file is stored.
      return slowCalls(new AbortController().signal, () => postTwice(route, body));
    });
  };
}

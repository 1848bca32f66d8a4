import type { ClientSigner } from "../core/config/client-config";
import type { SignerFailure, SignerRoutes, Session as SignerSession } from "../core/signer/protocol";
import { brokenLimit } from "../core/signer/upload-limits";
import type { Authoriser, HttpAnswer, Part, Send, Session } from "./authoriser";
import { UploadError, type UploadErrorCode } from "./errors";
import { demand } from "./input";
import { signedIn } from "./token";
import type { StoredFile, UploaderOptions } from "./types";

type Answer<Route extends keyof SignerRoutes> = ReturnType<SignerRoutes[Route]>;

const MAX_BATCH = 100;

function codeFor(reason: string, status: number): UploadErrorCode {
  if (/Signed|Exists|Checksum|File|Type|User/.test(reason)) return reason as UploadErrorCode;
  if (reason === "NotAdmitted") return "SignInRefused";
  return ({ 400: "InvalidInput", 401: "InvalidToken", 403: "AccessDenied" } as const)[status] ?? "ServiceError";
}

/** The signer words its own refusals. Any other answer is from something in front of it. */
function explain(_: UploadError, { status, text }: HttpAnswer): UploadError | undefined {
  try {
    const { code: reason, message } = (JSON.parse(text) as SignerFailure).error;
    return new UploadError(codeFor(reason, status), message, { reason });
  } catch {
    return undefined;
  }
}

/** Asks a signer for presigned requests. The page never holds AWS credentials. */
export function signerAuthoriser({ config, getToken }: UploaderOptions, send: Send): Authoriser {
  const signer = config.signer as ClientSigner;
  const hasIdToken = getToken && config.issuer;
  let asking: Promise<SignerSession> | undefined;

  async function post(route: string, body: object, token?: string): Promise<never> {
    const { text } = await send({
      method: "POST",
      url: signer.url.replace(/\/?$/, `/${route}`),
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      body: JSON.stringify(body),
      withCredentials: !token,
      explain,
    });
    try {
      return JSON.parse(text) as never;
    } catch {
      throw new UploadError("InvalidConfig", `${signer.url} is not a signer. Check signer.url.`);
    }
  }

  /** For a cookie, or a token of the app's own, which only its server can read. That also words the lack of one. */
  async function postAsApp(route: string, body: object): Promise<never> {
    return post(
      route,
      body,
      await Promise.resolve()
        .then(getToken)
        .catch(() => undefined),
    );
  }

  /** Files that start together share one question. */
  function whoIsSignedIn(): Promise<SignerSession> {
    asking ??= postAsApp("me", {}).finally(() => {
      asking = undefined;
    });
    return asking;
  }

  return async (): Promise<Session> => {
    const { user } = await (hasIdToken ? signedIn(getToken) : whoIsSignedIn());
    let batch: { ticket: string; parts: Part[]; answer: Answer<"sign"> } | undefined;
    let lastBatch: Promise<unknown> = Promise.resolve();

    async function postAsUser(route: string, body: object): Promise<never> {
      if (!hasIdToken) return postAsApp(route, { ...body, user });
      const now = await signedIn(getToken);
      if (now.user !== user) {
        throw new UploadError("UserChanged", "Another user has signed in. Sign in as before to resume.");
      }
      return post(route, body, now.token);
    }

    /** A token can expire on its way, so getToken has one more chance. */
    function call<Route extends keyof SignerRoutes>(route: Route, body: object): Promise<Awaited<Answer<Route>>> {
      return postAsUser(route, body).catch((error) =>
        error.reason === "TokenExpired" ? postAsUser(route, body) : Promise.reject(error),
      );
    }

    return {
      user,

      admit(file) {
        demand(typeof file.key !== "function", "The signer chooses keys. Leave out `key`.");
        const broken = brokenLimit(signer, file);
        if (broken) throw new UploadError(...broken);
      },

      async signFile(file, earlier) {
        // Forms share one URL, and so one preflight. But they carry no condition, and S3 rewrites "${filename}".
        const route = config.preventOverwrite || JSON.stringify(file).includes("${filename}") ? "put" : "post";
        const grant = await call(route, { ...file, ticket: earlier?.ticket });
        return { ...grant, request: { ...grant, method: route.toUpperCase() } };
      },

      fileSent: async ({ ticket, confirm }: { ticket: string; confirm?: boolean }) =>
        confirm && call("confirm", { ticket }),

      begin: (file) => call("begin", { ...file, checksums: true }),

      // Parts that ask while one batch is on its way form the next.
      async signPart({ ticket }, part) {
        if (batch?.ticket !== ticket || batch.parts.length === MAX_BATCH) {
          const parts: Part[] = [];
          const answer = lastBatch.then(() => {
            batch = undefined;
            return call("sign", { ticket, parts: parts.map(({ number, checksum }) => ({ number, checksum })) });
          });
          batch = { ticket, parts, answer };
          lastBatch = answer.catch(() => {});
        }
        const index = batch.parts.push(part) - 1;
        return { ...((await batch.answer).parts[index] as { url: string }), method: "PUT" };
      },

      listParts: async ({ ticket }) => (await call("parts", { ticket })).parts,
      finish: ({ ticket }, _, { checksum }) => call("finish", { ticket, checksum }),
      abandon: ({ ticket }) => call("abandon", { ticket }),

      holds: ({ ticket }) =>
        call("confirm", { ticket }).then(Boolean, (error) =>
          error.reason === "NotStored" ? false : Promise.reject(error),
        ),

      async list(prefix) {
        const files: StoredFile[] = [];
        let cursor: string | undefined;
        do {
          const page = await call("list", { prefix, cursor });
          files.push(...page.files.map((file) => ({ ...file, lastModified: new Date(file.lastModified) })));
          cursor = page.cursor;
        } while (cursor);
        return files;
      },

      remove: (key) => call("remove", { key }),
      downloadUrl: async (key, { inline }) => (await call("download", { key, inline })).url,
    };
  };
}

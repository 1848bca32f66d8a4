// Requests to a signer, and what its answers mean.
import { BATCH_ROUTES, type FileBatch, MAX_BATCH_FILES, type SignerRoutes } from "../../core/signer/protocol";
import { ignoringErrors, UploadError, type UploadErrorCode } from "../errors";
import { notAnsweredBy, refusal } from "../network/answers";
import type { HttpAnswer, HttpRequest, Send } from "../network/transport";
import { batcher } from "./batches";

export type Route = keyof SignerRoutes;
export type Answer<Name extends Route> = { [Each in Route]: Awaited<ReturnType<SignerRoutes[Each]>> }[Name];
export type Post = <Name extends Route>(route: Name, body: object, token?: string) => Promise<Answer<Name>>;

/** The field that shows each route's answer to be the signer's. Removing and abandoning answer with none. */
const EVIDENCE: Partial<Record<Route, string>> = {
  me: "user",
  put: "url",
  post: "url",
  confirm: "key",
  begin: "ticket",
  sign: "parts",
  parts: "parts",
  finish: "key",
  download: "url",
  list: "files",
  scanStatus: "status",
};

/** These wait for the app's `onUploaded`. Asking again could reach another server, which would run it again. */
export const SLOW_ROUTES: Route[] = ["confirm", "finish"];

/** So many calls for small files go at once. The others wait for one of those, and then go together. */
const LANES = 3;

/** The signer's codes that are the client's too. */
const SHARED_CODES: UploadErrorCode[] = [
  "AlreadyExists",
  "BeingScanned",
  "Blocked",
  "ChecksumMismatch",
  "FileTooLarge",
  "NotSignedIn",
  "TypeNotAllowed",
  "UserChanged",
];
const CODE_OF_STATUS: Record<number, UploadErrorCode> = {
  400: "InvalidInput",
  401: "InvalidToken",
  403: "AccessDenied",
};

function objectIn({ text }: HttpAnswer): Record<string, unknown> {
  return Object(ignoringErrors(() => JSON.parse(text)));
}

function codeFor(reason: string | undefined, status: number): UploadErrorCode {
  if (reason === "NotAdmitted") return "SignInRefused";
  if (reason === "NotStored") return "NotFound";
  return SHARED_CODES.find((code) => code === reason) ?? CODE_OF_STATUS[status] ?? "ServiceError";
}

/** The signer words its own refusals. Any other is from something in front of it, and may have any shape. */
function refusalOf(url: string, answer: HttpAnswer): UploadError {
  const { status } = answer;
  const body = objectIn(answer);
  const { code, message, maxFileBytes, contentTypes } = Object(body.error) as Record<string, unknown>;
  const reason = typeof code === "string" ? code : undefined;
  const said = [message, body.error, reason].find((text) => text && typeof text === "string");
  const foreign = `${url} answered ${status}${said ? ` (${said})` : ""}. Look for middleware.`;
  return new UploadError(codeFor(reason, status), reason && said === message ? `${said}` : foreign, {
    reason,
    ...(typeof maxFileBytes === "number" && { maxFileBytes }),
    ...(Array.isArray(contentTypes) && { contentTypes }),
  });
}

function isAnswerTo(route: Route, answer: HttpAnswer): boolean {
  const field = EVIDENCE[route];
  return field ? field in objectIn(answer) : answer.text === "{}";
}

/** Posts to a signer's routes. With no token, it sends the page's cookies. */
export function signerAt(url: string, send: Send): Post {
  let hasAnswered = false;
  /** For the latest token, by route. A batch goes with one token, so it never holds two users' files. */
  let batchers: { token?: string } & Partial<Record<Route, (body: object) => Promise<HttpAnswer>>> = {};

  function requestFor(route: Route, body: object, token?: string): HttpRequest {
    return {
      method: "POST",
      url: url.replace(/\/?$/, `/${route}`),
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      body: JSON.stringify(body),
      withCredentials: !token,
      slow: SLOW_ROUTES.includes(route),
      explain: (_, answer) => refusalOf(url, answer),
    };
  }

  /** A batch can fail as a whole, as by its size. Each file then asks by itself, and so gets an error of its own. */
  async function sendTogether(route: Route, files: object[], token?: string): Promise<Promise<HttpAnswer>[]> {
    const request = requestFor(route, { files }, token);
    const batch: Partial<FileBatch> = files.length > 1 ? await send(request).then(objectIn, () => ({})) : {};
    const answers = files.map(async (file, index) => {
      const { status, body } = batch.files?.[index] ?? {};
      if (!status) return send(requestFor(route, file, token));
      const answer = { status, text: JSON.stringify(body), header: () => null };
      return status === 200 ? answer : Promise.reject(refusal(url, request, answer));
    });
    // The lane is taken until one has its answer.
    await Promise.race(answers).catch(() => {});
    return answers;
  }

  function ask(route: Route, body: object, token?: string): Promise<HttpAnswer> {
    if (!BATCH_ROUTES.includes(route)) return send(requestFor(route, body, token));
    if (batchers.token !== token) batchers = { token };
    batchers[route] ??= batcher(LANES, MAX_BATCH_FILES, (files: object[]) => sendTogether(route, files, token));
    return batchers[route](body);
  }

  return async <Name extends Route>(route: Name, body: object, token?: string): Promise<Answer<Name>> => {
    const answer = await ask(route, body, token);
    if (!isAnswerTo(route, answer)) {
      if (hasAnswered) throw notAnsweredBy("the signer");
      throw new UploadError("InvalidConfig", `${url} is not a signer. Check signer.url.`);
    }
    hasAnswered = true;
    return objectIn(answer) as Answer<Name>;
  };
}

// Requests to a signer, and what its answers mean.
import type { SignerRoutes } from "../../core/signer/protocol";
import { ignoringErrors, UploadError, type UploadErrorCode } from "../errors";
import { notAnsweredBy } from "../network/answers";
import type { HttpAnswer, Send } from "../network/transport";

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
  return async <Name extends Route>(route: Name, body: object, token?: string): Promise<Answer<Name>> => {
    const answer = await send({
      method: "POST",
      url: url.replace(/\/?$/, `/${route}`),
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      body: JSON.stringify(body),
      withCredentials: !token,
      slow: SLOW_ROUTES.includes(route),
      explain: (_, refusal) => refusalOf(url, refusal),
    });
    if (!isAnswerTo(route, answer)) {
      if (hasAnswered) throw notAnsweredBy("the signer");
      throw new UploadError("InvalidConfig", `${url} is not a signer. Check signer.url.`);
    }
    hasAnswered = true;
    return objectIn(answer) as Answer<Name>;
  };
}

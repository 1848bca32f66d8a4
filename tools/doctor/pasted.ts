// Secrets as people paste them. No message here repeats any of the text.
import { InvalidValue } from "../../core/settings/problems";
import { isRecord } from "./documents";

const QUOTES = /^["'`\u2018-\u201f]+|["'`\u2018-\u201f]+[,;]?$/g;
const COMMENT_LINES = /^(#|\/\/ ).*/gm;
const LABEL = /^(export\s+)?["']?(\w*token|authorization)["']?\s*[:=]\s*(?=[^=\s])/i;

function unwrapped(text: string, ...labels: RegExp[]): string {
  const peeled = labels.reduce((rest, label) => rest.replace(label, ""), text.trim()).replace(QUOTES, "");
  return peeled === text ? text : unwrapped(peeled, ...labels);
}

/** The token in a token endpoint's answer, or in that of `aws cognito-idp initiate-auth`. */
function tokenInAnswer(answer: unknown): string {
  const fields = Object.entries(isRecord(answer) ? (answer.AuthenticationResult ?? answer) : {});
  const [token] = [/^id_?token$/i, /^(access_?)?token$/i].flatMap((name) =>
    fields.filter(([key, value]) => name.test(key) && typeof value === "string").map(([, value]) => value),
  );
  if (token) return token;
  throw new InvalidValue('is JSON with no "id_token". Give the token itself, which starts with "eyJ".');
}

/** The token alone. `saved` is text, or the parsed JSON of an identity provider's answer. */
export function tokenIn(saved: unknown): string {
  const text = (typeof saved === "string" ? saved : tokenInAnswer(saved)).replace(/[\u200b-\u200d\u2060]/g, "");
  const lines = unwrapped(text.replace(COMMENT_LINES, ""), LABEL, /^bearer(\s+|$)/i)
    .split("\n")
    .map((line) => line.trim());
  if (lines.filter((line) => /eyJ[\w-]+\.eyJ[\w-]+\.[\w-]/.test(line)).length > 1) {
    throw new InvalidValue("holds several tokens. Keep the ID token alone.");
  }
  // Terminals and mail wrap a long line.
  const token = lines.join("");
  if (/\u2026|\.\.\./.test(token)) {
    throw new InvalidValue("holds a token that was shortened for display, with an ellipsis. Copy the whole value.");
  }
  if (/^(null|undefined|)$/.test(token)) throw new InvalidValue("holds no token. Did the command that wrote it fail?");
  if (!/^[!-~]+$/.test(token))
    throw new InvalidValue("holds spaces or other text beside a token. Keep the token alone.");
  return token;
}

/** The value of a `Cookie` header. */
export function cookieIn(saved: string): string {
  const cookie = saved
    .trim()
    .replace(/^(["'])(.*)\1$/, "$2")
    .replace(/^cookie:\s*/i, "");
  if (/^[!-~]+=[ -~]+$/.test(cookie)) return cookie;
  throw new InvalidValue("is not a Cookie header. Give one line, such as session=VALUE.");
}

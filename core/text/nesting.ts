/** The deepest that any JSON or XML input may be nested. A real document stays under a hundred levels. */
export const MAX_NESTING = 256;
/** Follows the input's name in a message. */
export const NESTED_TOO_DEEPLY = `is nested too deeply: the limit is ${MAX_NESTING} levels`;

const SPACE = 0x20;
const QUOTE = 0x22;
const SLASH = 0x2f;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

function endOfComment(text: string, start: number): number {
  const closer = { "/": "\n", "*": "*/" }[text.charAt(start + 1)];
  if (closer === undefined) return start;
  const end = text.indexOf(closer, start + 2);
  return end < 0 ? text.length : end + closer.length - 1;
}

/** Whether JSON text, which may have comments, passes the limit. Ask first: a parser would exhaust the stack or memory. */
export function isNestedTooDeeply(json: string): boolean {
  let depth = 0;
  for (let at = 0; at < json.length && depth <= MAX_NESTING; at++) {
    const code = json.charCodeAt(at);
    if (code === SPACE) continue;
    if (code === QUOTE) at = endOfString(json, at);
    else if (code === SLASH) at = endOfComment(json, at);
    else if (code === OPEN_LIST || code === OPEN_OBJECT) depth++;
    else if (code === CLOSE_LIST || code === CLOSE_OBJECT) depth--;
  }
  return depth > MAX_NESTING;
}

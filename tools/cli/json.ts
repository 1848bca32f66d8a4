import { type ParseErrorCode, parse, printParseErrorCode, visit } from "jsonc-parser";
import { isNestedTooDeeply, NESTED_TOO_DEEPLY } from "../../core/text/nesting";

export interface Input {
  /** How messages name it: the quoted path, or "standard input". */
  name: string;
  /** Decoded, with no byte-order mark, and with `\n` for every line ending. */
  text: string;
}

/** Larger input comes from a program, which repeats no key, so the slower scan is spared. */
const MAX_SCANNED_LENGTH = 1024 * 1024;
const LENIENT = { allowTrailingComma: true };

const CAUSES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  CommaExpected: "a comma is missing",
  ColonExpected: "a colon is missing",
  ValueExpected: "a value is missing",
  PropertyNameExpected: "a key in double quotes is missing",
  EndOfFileExpected: "more follows the end of the value. Keep one JSON value in the file, and nothing else",
  UnexpectedEndOfString: "a closing quote is missing",
  InvalidEscapeCharacter: "a backslash starts no known escape. Write \\\\ for a backslash",
  InvalidCharacter: "a string holds a tab or another control character. Remove it",
};

function causeOf(code: ParseErrorCode, text: string, offset: number, length: number): string {
  const found = text.slice(offset, offset + 10);
  if (/^[\u2018-\u201f]/.test(found)) return 'it has curly quotes, as a word processor types them. Use plain " quotes';
  if (/^-?(NaN|Infinity)/.test(found)) return "JSON has no NaN or Infinity. Give a number, or leave the field out";
  if (found.startsWith("'")) return "it has single quotes. Use double quotes";
  if (/^\p{Zs}|^[\u200b\ufeff]/u.test(found)) return "it has a non-breaking or invisible space. Use plain spaces";
  if (text.slice(0, offset).trim() === "" && !found.startsWith('"')) {
    return "it does not start with { or [. Remove what comes before the JSON, or ask for JSON with --json";
  }
  if (text.slice(offset + length).trim() === "" && printParseErrorCode(code) !== "EndOfFileExpected") {
    return "it ends too soon. Save the whole of it";
  }
  return CAUSES[printParseErrorCode(code)] ?? "something there is not a JSON value. Put text in double quotes";
}

/** Throws at the first syntax error, or at a repeated key, of which a parser would silently drop one. */
function scan({ name, text }: Input): void {
  const keys: Set<string>[] = [];
  visit(
    text,
    {
      onObjectBegin: () => void keys.push(new Set()),
      onObjectEnd: () => void keys.pop(),
      onObjectProperty: (key, _offset, _length, line) => {
        if (keys.at(-1)?.has(key)) throw new Error(`${name} repeats a key on line ${line + 1}. Merge the two.`);
        keys.at(-1)?.add(key);
      },
      onError: (code, offset, length, line, column) => {
        const cause = causeOf(code, text, offset, length);
        throw new Error(`${name} is not valid JSON at line ${line + 1}, column ${column + 1}: ${cause}.`);
      },
    },
    LENIENT,
  );
}

function parseStrictly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Allows comments and trailing commas. An error gives the place and never the text, which may hold a secret. */
export function parseJson(input: Input): unknown {
  if (isNestedTooDeeply(input.text)) throw new Error(`${input.name} ${NESTED_TOO_DEEPLY}. Is it the right file?`);
  const strict = parseStrictly(input.text);
  if (strict !== undefined && input.text.length > MAX_SCANNED_LENGTH) return strict;
  scan(input);
  return strict === undefined ? parse(input.text, [], LENIENT) : strict;
}

import { readFileSync } from "node:fs";
import path from "node:path";
import { Document, isMap, parseDocument, type Scalar, type ScalarTag, type Tags } from "yaml";

/** YAML's own rule: a byte-order mark, or else the zero byte of a first character in ASCII. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 2);
  if (/^(fffe|..00)$/.test(start)) return "utf-16le";
  return /^(feff|00..)$/.test(start) ? "utf-16be" : "utf-8";
}

function decode(bytes: Buffer): string {
  const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  if (text.includes("\0")) throw new TypeError("Not text.");
  return text.replace(/\r\n?/g, "\n");
}

/** Writes each number back as it was typed. An account's ID may start with a zero, and be too long for a double. */
function keepingDigits(tags: Tags): Tags {
  const stringify = ({ source, value }: Scalar): string => source ?? String(value);
  return tags.map((tag) =>
    typeof tag === "object" && /:(int|float)$/.test(tag.tag) ? ({ ...tag, stringify } as ScalarTag) : tag,
  );
}

/** A YAML or JSON file of keys and values. One that is missing or empty has no keys. */
export function readYamlFile(file: string): Document {
  const name = path.basename(file);
  let text = "";
  try {
    text = decode(readFileSync(file));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (error instanceof TypeError) throw new Error(`${name} is not UTF-8 text. Save it as UTF-8.`);
    if (code !== "ENOENT") throw new Error(`${name} cannot be read (${code}).`);
  }
  const document = parseDocument(text, { merge: true, customTags: keepingDigits });
  const [fault] = document.errors;
  // The rest of the message quotes the line, which may hold a secret.
  if (fault) throw new Error(`${name} is not valid YAML: ${fault.message.replace(/:?\n.*/s, "")}.`);
  if (isMap(document.contents)) return document;
  if (document.toJS() === null) return new Document({});
  throw new Error(`${name} must hold keys and values, such as "config:".`);
}

import { readFileSync } from "node:fs";
import path from "node:path";
import { Document, isMap, parseDocument } from "yaml";

function decode(bytes: Buffer): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  if (text.includes("\0")) throw new TypeError("Not text.");
  return text.replace(/\r\n?/g, "\n");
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
  const document = parseDocument(text, { merge: true });
  const [fault] = document.errors;
  // The rest of the message quotes the line, which may hold a secret.
  if (fault) throw new Error(`${name} is not valid YAML: ${fault.message.replace(/:?\n.*/s, "")}.`);
  if (isMap(document.contents)) return document;
  if (document.toJS() === null) return new Document({});
  throw new Error(`${name} must hold keys and values, such as "config:".`);
}

// The real provider keeps some lists as sets, and sends their items in the order of their hashes.
import { crc32 } from "node:zlib";

type Fields = Record<string, string | number | string[]>;

function byHash<T>(items: T[], serialise: (item: T) => string): T[] {
  const distinct = new Map(items.map((item) => [String(crc32(serialise(item))), item]));
  // The hashes are compared as text.
  return [...distinct].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, item]) => item);
}

export function setOfTexts(items: string[] = []): string[] {
  return byHash(items, (item) => `${item};`);
}

function serialised(value: Fields[string]): string {
  return Array.isArray(value) ? `{${value.map(serialised).join("")}};` : `${value};`;
}

/** `fieldsOf` gives every field of a block under Terraform's name for it, in alphabetical order. */
export function setOfBlocks<T>(blocks: T[], fieldsOf: (block: T) => Fields): T[] {
  return byHash(blocks, (block) =>
    Object.entries(fieldsOf(block))
      .map(([name, value]) => `${name}:${serialised(value)}`)
      .join(""),
  );
}

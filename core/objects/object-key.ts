import { base64, percentEncode, utf8, wellFormed } from "./encoding";

const MAX_KEY_BYTES = 1024;
/** At four bytes a character, this leaves room for a long folder in the key, and for other metadata. */
const MAX_NAME_CHARACTERS = 120;
/** How much of a long name's end is kept, so that its extension stays. */
const ENDING_CHARACTERS = 20;

/** Holds the name that the file came with, percent-encoded. */
export const FILENAME_HEADER = "x-amz-meta-filename";

function shortened(name: string): string {
  const characters = [...name];
  if (characters.length <= MAX_NAME_CHARACTERS) return name;
  const start = characters.slice(0, MAX_NAME_CHARACTERS - ENDING_CHARACTERS);
  return [...start, ...characters.slice(-ENDING_CHARACTERS)].join("");
}

/** URL parsers collapse these segments of a path. */
function collapses(segment: string): boolean {
  return ["", ".", ".."].includes(segment);
}

/** A readable form of a file's name, or of its path in a dropped folder, that is safe in a key, a URL and on a disk. */
export function safeName(name: string): string {
  return shortened(name.normalize())
    .split("/")
    .map((segment) => (/^\.*$/.test(segment) ? "_" : segment.replace(/[^\p{L}\p{M}\p{N}.()-]+/gu, "_")))
    .join("/");
}

/** A new key in a folder: `FOLDER/ID/NAME`. IDs sort by time. */
export function uniqueKey(folder: string, name: string): string {
  return `${folder}${Date.now().toString(36)}-${crypto.randomUUID().slice(-12)}/${safeName(name)}`;
}

/** Whether a key reaches S3 as it was signed. Forms rewrite line ends, so control characters are out. */
export function isUsableKey(key: string): boolean {
  return !key.split("/").some(collapses) && !/[\p{Cc}\p{Cs}]/u.test(key) && utf8(key).length <= MAX_KEY_BYTES;
}

/** A key as it stands in a URL's path, which is also the form that is signed. */
export function encodeKey(key: string): string {
  return key.split("/").map(percentEncode).join("/");
}

/** Whether a header carries this text as it is: printable ASCII, with no space at either end. */
export function isHeaderText(text: string): boolean {
  return /^[ -~]*$/.test(text) && text === text.trim();
}

/** The `x-amz-meta-` headers of an object. Text that a header cannot carry goes as an RFC 2047 encoded word. */
export function metadataHeaders(name: string, metadata: Record<string, string> = {}): Record<string, string> {
  const filename = encodeURIComponent(wellFormed(shortened(name)));
  return Object.fromEntries(
    Object.entries({ filename, ...metadata }).map(([field, value]) => {
      const text = `${value}`;
      return [`x-amz-meta-${field.toLowerCase()}`, isHeaderText(text) ? text : `=?UTF-8?B?${base64(utf8(text))}?=`];
    }),
  );
}

/** The name in an object's `FILENAME_HEADER`. Nothing if it has none, or one that is not percent-encoded. */
export function storedName(header: string | null | undefined): string | undefined {
  try {
    return header ? decodeURIComponent(header) : undefined;
  } catch {
    return undefined;
  }
}

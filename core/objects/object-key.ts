import { base64, percentEncode, utf8, wellFormed } from "./encoding";

const MAX_KEY_BYTES = 1024;
/** The longest name of a file or folder that common disks take. */
const MAX_SEGMENT_BYTES = 255;
/** How much of a long name's end is kept, so that its extension stays. */
const ENDING_CHARACTERS = 20;
/** S3 takes 2 kB of metadata in all. The rest is for the name of our own field, and for the signer's mark. */
const SHARED_METADATA_BYTES = 1950;
/** A name without its folders takes at most this much of that, once it is percent-encoded. */
const MAX_STORED_NAME_BYTES = 1440;

/** Holds the name that the file came with, percent-encoded. */
export const FILENAME_HEADER = "x-amz-meta-filename";

function byteLength(text: string): number {
  return utf8(text).length;
}

function encodedLength(text: string): number {
  return encodeURIComponent(text).length;
}

/** Cuts characters out of a name, just before its ending, until it fits. */
function shortened(name: string, limit: number, lengthOf: (text: string) => number): string {
  if (lengthOf(name) <= limit) return name;
  const characters = [...name];
  const ending = characters.splice(-ENDING_CHARACTERS).join("");
  let start = "";
  for (const character of characters) {
    if (lengthOf(start + character + ending) > limit) break;
    start += character;
  }
  return start + ending;
}

/** URL parsers collapse these segments of a path. */
function collapses(segment: string): boolean {
  return ["", ".", ".."].includes(segment);
}

/** The folders and the name in a path. Libraries give a file's path as "a.txt", "./a.txt" or "/a.txt". */
function segmentsOf(path: string): string[] {
  const segments = wellFormed(path)
    .split("/")
    .filter((segment) => segment !== "" && segment !== ".");
  return segments.length > 0 ? segments : ["_"];
}

function safeSegment(segment: string): string {
  const plain = shortened(segment.replace(/[^\p{L}\p{M}\p{N}.()-]+/gu, "_"), MAX_SEGMENT_BYTES, byteLength);
  return /^\.+$/.test(plain) ? "_" : plain;
}

/**
 * A readable form of a file's name, or of its path in a dropped folder, that is safe in a key, a URL and on a disk.
 * A path that needs more than `maxBytes` loses its innermost folders, so that the file keeps its name.
 */
export function safeName(name: string, maxBytes = MAX_KEY_BYTES): string {
  const folders = segmentsOf(name.normalize()).map(safeSegment);
  const file = shortened(folders.pop() as string, maxBytes, byteLength);
  let path = "";
  for (const folder of folders) {
    if (byteLength(`${path}${folder}/${file}`) > maxBytes) break;
    path += `${folder}/`;
  }
  return path + file;
}

/** A new key in a folder: `FOLDER/ID/NAME`. IDs sort by time. */
export function uniqueKey(folder: string, name: string): string {
  const start = `${folder}${Date.now().toString(36)}-${crypto.randomUUID().slice(-12)}/`;
  return start + safeName(name, MAX_KEY_BYTES - byteLength(start));
}

/** Whether a key reaches S3 as it was signed. Forms rewrite line ends, so control characters are out. */
export function isUsableKey(key: string): boolean {
  return !key.split("/").some(collapses) && !/[\p{Cc}\p{Cs}]/u.test(key) && byteLength(key) <= MAX_KEY_BYTES;
}

/** A key as it stands in a URL's path, which is also the form that is signed. */
export function encodeKey(key: string): string {
  return key.split("/").map(percentEncode).join("/");
}

/** Whether a header carries this text as it is: printable ASCII, with no space at either end. */
export function isHeaderText(text: string): boolean {
  return /^[ -~]*$/.test(text) && text === text.trim();
}

/** Why the names of these fields cannot be stored, if so. */
export function metadataProblem(metadata: Record<string, unknown> = {}): string | undefined {
  const seen = new Set<string>();
  for (const field of Object.keys(metadata)) {
    const quoted = `metadata: ${JSON.stringify(field)}`;
    const stored = field.toLowerCase();
    if (!/^[\w.-]+$/.test(field)) return `${quoted} is not a name. Use letters, digits, "-", "_" and ".".`;
    if (stored === "filename") return `${quoted} holds the file's own name. Pass that as name, or use another field.`;
    if (stored.startsWith("dropbucket-")) return `${quoted} is reserved for dropbucket. Use another name.`;
    if (seen.has(stored)) return `${quoted} differs from another field only in case, which S3 ignores. Rename one.`;
    seen.add(stored);
  }
  return undefined;
}

/** The file's whole path if there is room for it, and otherwise its name. */
function nameToStore(name: string, room: number): string {
  const segments = segmentsOf(name);
  const path = segments.join("/");
  const fits = segments.length > 1 && encodedLength(path) <= room;
  return encodeURIComponent(fits ? path : shortened(segments.at(-1) as string, MAX_STORED_NAME_BYTES, encodedLength));
}

/** The `x-amz-meta-` headers of an object. Text that a header cannot carry goes as an RFC 2047 encoded word. */
export function metadataHeaders(name: string, metadata: Record<string, string> = {}): Record<string, string> {
  const headers = Object.entries(metadata).map(([field, value]) => {
    const text = `${value}`;
    return [`x-amz-meta-${field.toLowerCase()}`, isHeaderText(text) ? text : `=?UTF-8?B?${base64(utf8(text))}?=`];
  });
  const room = SHARED_METADATA_BYTES - headers.flat().join("").length;
  return { ...Object.fromEntries(headers), [FILENAME_HEADER]: nameToStore(name, room) };
}

/** The name in an object's `FILENAME_HEADER`. Nothing if it has none, or one that is not percent-encoded. */
export function storedName(header: string | null | undefined): string | undefined {
  try {
    return header ? decodeURIComponent(header) : undefined;
  } catch {
    return undefined;
  }
}

const MAX_KEY_BYTES = 1024;
/** At four bytes a character, this leaves room for a long folder in the key, and for other metadata. */
const MAX_NAME_CHARACTERS = 120;

/** Drops the middle of a long name, so that its extension stays. */
function shortened(name: string): string {
  const characters = [...name];
  characters.splice(MAX_NAME_CHARACTERS - 20, characters.length - MAX_NAME_CHARACTERS);
  return characters.join("");
}

/** A readable form of a file's name, or of its path in a dropped folder, that is safe in a key, a URL and on a disk. */
export function safeName(name: string): string {
  return shortened(name.normalize())
    .split("/")
    .map((segment) => segment.replace(/[^\p{L}\p{M}\p{N}.()-]+|^\.*$/gu, "_"))
    .join("/");
}

/** A new key in a folder: `FOLDER/ID/NAME`. IDs sort by time. */
export function uniqueKey(folder: string, name: string): string {
  return `${folder}${Date.now().toString(36)}-${crypto.randomUUID().slice(-12)}/${safeName(name)}`;
}

/** URL parsers collapse `.` and `..` segments after signing, and forms rewrite line ends. */
export function isUsableKey(key: string): boolean {
  return !/(^|\/)\.{0,2}(\/|$)|[\p{Cc}\p{Cs}]/u.test(key) && new Blob([key]).size <= MAX_KEY_BYTES;
}

/** A key as it stands in a URL's path, which is also the form that is signed. */
export function encodeKey(key: string): string {
  return encodeURIComponent(key)
    .replace(/%2F/g, "/")
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function base64(bytes: Uint8Array): string {
  return btoa(bytes.reduce((text, byte) => text + String.fromCharCode(byte), ""));
}

/** Headers carry ASCII alone. Other text goes in the RFC 2047 form, which is also how S3 returns it. */
function headerText(text: string): string {
  if (/^[ -~]*$/.test(text) && text === text.trim()) return text;
  return `=?UTF-8?B?${base64(new TextEncoder().encode(text))}?=`;
}

/** The `x-amz-meta-` headers of an object. `filename` holds the file's own name, percent-encoded. */
export function metadataHeaders(name: string, metadata: Record<string, string> = {}): Record<string, string> {
  const filename = encodeURIComponent(shortened(name).replace(/\p{Cs}/gu, "_"));
  return Object.fromEntries(
    Object.entries({ filename, ...metadata }).map(([field, value]) => [
      `x-amz-meta-${field.toLowerCase()}`,
      headerText(`${value}`),
    ]),
  );
}

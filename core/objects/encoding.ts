export function utf8(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(text);
}

export function base64(bytes: Uint8Array): string {
  return btoa(bytes.reduce((text, byte) => text + String.fromCharCode(byte), ""));
}

/** Leaves only RFC 3986's unreserved characters, as signatures and `filename*` need. */
export function percentEncode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Half of a surrogate pair cannot be encoded. */
export function wellFormed(text: string): string {
  return text.replace(/\p{Cs}/gu, "_");
}

// Uploading through a signer with no client, so that a test can change what is sent.
import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { expect } from "vitest";
import { MIB } from "../../signer/support";

export const BYTES = Buffer.from("hello");
export const PHOTO = { name: "photo.png", size: BYTES.length, contentType: "image/png" };
export const LARGE = randomBytes(5 * MIB + 1);
export const FILM = { name: "film.mp4", size: LARGE.length, contentType: "video/mp4", checksums: true };

export function checksumOf(bytes: Buffer) {
  const value = Buffer.alloc(4);
  value.writeUInt32BE(crc32(bytes));
  return value.toString("base64");
}

/** "stored", or the code of S3's refusal. */
export async function send({ url, headers, fields }: any, bytes: Buffer, change: Record<string, string> = {}) {
  const form = new FormData();
  for (const [name, value] of Object.entries({ ...fields, ...change })) form.append(name, `${value}`);
  form.append("file", new Blob([bytes]), "file");
  const init = fields
    ? { method: "POST", body: form }
    : { method: "PUT", headers: { ...headers, ...change }, body: bytes };
  const response = await fetch(url, init);
  return response.ok ? "stored" : /<Code>(\w+)/.exec(await response.text())?.[1];
}

/** Begins LARGE and sends its parts. */
export async function sendParts(call: (route: string, body: object) => Promise<any>, file: object = FILM) {
  const { ticket, key, partSize } = await call("begin", file);
  const pieces = [LARGE.subarray(0, partSize), LARGE.subarray(partSize)];
  const wanted = pieces.map((piece, index) => ({ number: index + 1, checksum: checksumOf(piece) }));
  const { parts } = await call("sign", { ticket, parts: wanted });
  for (const [index, piece] of pieces.entries()) expect(await send(parts[index], piece)).toBe("stored");
  return { ticket, key, checksum: checksumOf(LARGE) };
}

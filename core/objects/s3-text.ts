// The text formats of S3's API.
import { percentEncode, wellFormed } from "./encoding";

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function decodeEntity(entity: string, isNumber: string, name: string): string {
  // With a 0 in front, both "38" and "x26" read as numbers.
  return isNumber ? String.fromCodePoint(Number(`0${name}`)) : (ENTITIES[name] ?? entity);
}

/** The raw content of each element with this name. Enough for S3, which has no CDATA and nests no tag in itself. */
export function xmlElements(xml: string, tag: string): string[] {
  return [...xml.matchAll(RegExp(`<${tag}>(.*?)</${tag}>`, "gs"))].map((match) => match[1] as string);
}

/** The text of the first element with this name, or "". */
export function xmlText(xml: string, tag: string): string {
  return (xmlElements(xml, tag)[0] ?? "").replace(/&(#?)(\w+);/g, decodeEntity);
}

/** The body of CompleteMultipartUpload. */
export function completionXml(parts: { number: number; etag: string; checksum?: string }[]): string {
  const elements = parts.map(({ number, etag, checksum }) => {
    const crc32 = checksum ? `<ChecksumCRC32>${checksum}</ChecksumCRC32>` : "";
    return `<Part><PartNumber>${number}</PartNumber><ETag>${etag}</ETag>${crc32}</Part>`;
  });
  return `<CompleteMultipartUpload>${elements.join("")}</CompleteMultipartUpload>`;
}

/** A `Content-Disposition` that saves or shows a file under the last segment of `path`, in RFC 8187's encoding. */
export function contentDisposition(path: string, inline?: boolean): string {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return `${inline ? "inline" : "attachment"}; filename*=UTF-8''${percentEncode(wellFormed(name))}`;
}

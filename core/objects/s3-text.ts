// The small text formats of S3's API, for code that is too small to carry the AWS SDK.

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The raw content of each element with this name. Enough for S3, which has no CDATA and nests no tag in itself. */
export function xmlElements(xml: string, tag: string): string[] {
  return [...xml.matchAll(RegExp(`<${tag}>(.*?)</${tag}>`, "gs"))].map((match) => match[1] as string);
}

/** The text of the first element with this name, or "". */
export function xmlText(xml: string, tag: string): string {
  return (xmlElements(xml, tag)[0] ?? "").replace(
    /&(#?)(\w+);/g,
    (whole, numeric, name) => (numeric ? String.fromCodePoint(Number(`0${name}`)) : ENTITIES[name]) ?? whole,
  );
}

/** The body of CompleteMultipartUpload. */
export function completionXml(parts: { number: number; etag: string; checksum?: string }[]): string {
  const elements = parts.map(
    ({ number, etag, checksum }) =>
      `<Part><PartNumber>${number}</PartNumber><ETag>${etag}</ETag>${checksum ? `<ChecksumCRC32>${checksum}</ChecksumCRC32>` : ""}</Part>`,
  );
  return `<CompleteMultipartUpload>${elements.join("")}</CompleteMultipartUpload>`;
}

/** A `Content-Disposition` that saves or shows a file under the last segment of `path`, in RFC 8187's encoding. */
export function contentDisposition(path: string, inline?: boolean): string {
  const name = encodeURIComponent(path.replace(/.*\//s, "").replace(/\p{Cs}/gu, "_"));
  const strict = name.replace(/['()*]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return `${inline ? "inline" : "attachment"}; filename*=UTF-8''${strict}`;
}

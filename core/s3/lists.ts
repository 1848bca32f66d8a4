// S3's paged listings, of an upload's parts and of a folder's objects.
import { xmlElements, xmlText } from "../objects/s3-text";
import type { ListedFile, StoredPart } from "../signer/protocol";

/** Sends a GET with this query, and gives the answer's XML. It must reject unless that holds the whole of `root`. */
export type GetPage = (query: Record<string, string>, root: string) => Promise<string>;

export interface ListedObject extends ListedFile {
  etag: string;
}

export interface ObjectPage {
  objects: ListedObject[];
  /** Present if there are more. */
  cursor?: string;
}

/** A query as it stands in a URL, without the "?". Not every reader of a query takes "+" for a space. */
export function queryString(query: Record<string, string> = {}): string {
  return new URLSearchParams(query).toString().replaceAll("+", "%20");
}

/** Whether a URL can name a stored key. Parsers collapse "." and "..", and so would reach another key. */
export function isAddressable(key: string): boolean {
  return key !== "" && !/(^|\/)\.\.?(\/|$)|\p{Cs}/u.test(key);
}

/** Every part of an upload, in order. `get` asks the object's URL. */
export async function listParts(get: GetPage, uploadId: string): Promise<StoredPart[]> {
  // Some stores list a part once for each time that it was sent. The last one counts.
  const parts = new Map<number, StoredPart>();
  for (let after = 0; ; ) {
    const xml = await get({ uploadId, ...(after > 0 && { "part-number-marker": String(after) }) }, "ListPartsResult");
    for (const part of xmlElements(xml, "Part")) {
      const number = Number(xmlText(part, "PartNumber"));
      const checksum = xmlText(part, "ChecksumCRC32") || undefined;
      parts.set(number, { number, size: Number(xmlText(part, "Size")), etag: xmlText(part, "ETag"), checksum });
    }
    const last = Math.max(0, ...parts.keys());
    if (last === after || xmlText(xml, "IsTruncated") !== "true") break;
    after = last;
  }
  return [...parts.values()].sort((first, second) => first.number - second.number);
}

/** One page of the objects whose keys start with `prefix`, and are addressable. `get` asks the bucket's URL. */
export async function listPage(
  get: GetPage,
  { prefix, cursor, limit }: { prefix: string; cursor?: string; limit?: number },
): Promise<ObjectPage> {
  const query = {
    "list-type": "2",
    prefix,
    ...(cursor && { "continuation-token": cursor }),
    ...(limit && { "max-keys": String(limit) }),
  };
  const xml = await get(query, "ListBucketResult");
  const objects = xmlElements(xml, "Contents").map((entry) => ({
    key: xmlText(entry, "Key"),
    size: Number(xmlText(entry, "Size")),
    lastModified: xmlText(entry, "LastModified"),
    etag: xmlText(entry, "ETag"),
  }));
  const next = xmlText(xml, "NextContinuationToken") || undefined;
  return { objects: objects.filter(({ key }) => isAddressable(key)), cursor: next };
}

/** The objects of every page. */
export async function listObjects(get: GetPage, prefix: string): Promise<ListedObject[]> {
  const objects: ListedObject[] = [];
  let cursor: string | undefined;
  do {
    const page = await listPage(get, { prefix, cursor });
    objects.push(...page.objects);
    cursor = page.cursor;
  } while (cursor);
  return objects;
}

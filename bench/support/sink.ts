import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import type { ClientConfig } from "../../core/config/client-config";
import type { Handler, Reply } from "./link";

const CHECKSUM = "x-amz-checksum-crc32";

function xml(root: string, fields: Record<string, string | number>): string {
  const elements = Object.entries(fields).map(([name, value]) => `<${name}>${value}</${name}>`);
  return `<${root}>${elements.join("")}</${root}>`;
}

/** Answers uploads as S3 does, and discards the bytes. It checks a PUT's CRC32, but no signature. */
export class Sink {
  /** Bytes of PUTs and form POSTs, envelopes included. */
  bytes = 0;
  objects = 0;
  /** PUTs and form POSTs that carried no CRC32. */
  unchecked = 0;
  /** The unfinished uploads' parts, as ListParts gives them. */
  private readonly parts = new Map<string, string[]>();

  readonly handle: Handler = async ({ method, url, headers }, body): Promise<Reply> => {
    const { pathname, searchParams: query } = new URL(url ?? "", "http://sink");
    const isForm = headers["content-type"]?.startsWith("multipart/form-data");
    const uploadId = query.get("uploadId") ?? "";
    let size = 0;
    let crc = 0;
    let head = "";
    for await (const chunk of body) {
      if (size < 8192) head += chunk.toString("latin1", 0, 8192);
      size += chunk.length;
      if (headers[CHECKSUM]) crc = crc32(chunk, crc);
    }
    const ETag = `"${randomUUID()}"`;
    const object = { Location: `http://${headers.host}${pathname}`, Bucket: "bench", Key: pathname.slice(7), ETag };

    if (query.has("uploads")) {
      const UploadId = randomUUID();
      this.parts.set(UploadId, []);
      return { body: xml("InitiateMultipartUploadResult", { ...object, UploadId }) };
    }
    if (method === "GET") return { body: `<ListPartsResult>${this.parts.get(uploadId)?.join("")}</ListPartsResult>` };
    if (method === "POST" && uploadId) {
      this.objects++;
      return { body: xml("CompleteMultipartUploadResult", object) };
    }
    if (method !== "PUT" && !isForm) return { status: 404 };

    const checksum = headers[CHECKSUM] as string | undefined;
    if (checksum && Buffer.from(checksum, "base64").readUInt32BE() !== crc) {
      return { status: 400, body: xml("Error", { Code: "BadDigest" }) };
    }
    this.bytes += size;
    if (!checksum && !(isForm && head.includes(CHECKSUM))) this.unchecked++;
    if (!uploadId) this.objects++;
    const part = { PartNumber: `${query.get("partNumber")}`, ETag, Size: size, ChecksumCRC32: checksum ?? "" };
    this.parts.get(uploadId)?.push(xml("Part", part));
    return { status: isForm ? 204 : 200, headers: { ETag, ...(checksum && { [CHECKSUM]: checksum }) } };
  };
}

/** An STS that gives credentials to anyone. */
export const openSts: Handler = async () => ({
  body: xml("Credentials", {
    AccessKeyId: "ASIABENCH",
    SecretAccessKey: "bench",
    SessionToken: "bench",
    Expiration: new Date(Date.now() + 3_600_000).toISOString(),
  }),
});

export function configFor(endpoints: ClientConfig["endpoints"]): ClientConfig {
  const roleArn = "arn:aws:iam::123456789012:role/bench";
  return { version: 1, region: "eu-west-1", bucket: "bench", roleArn, prefix: "users/{sub}/", endpoints };
}

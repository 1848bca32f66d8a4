import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import type { ClientConfig } from "../../core/config/client-config";
import { xmlElements } from "../../core/objects/s3-text";
import { sinkSuffix } from "../pages/sink-url";
import type { Handler, Host, Reply } from "./link";

const CHECKSUM = "x-amz-checksum-crc32";

function xml(root: string, fields: Record<string, string | number>): string {
  const elements = Object.entries(fields).map(([name, value]) => `<${name}>${value}</${name}>`);
  return `<${root}>${elements.join("")}</${root}>`;
}

/** Answers uploads as S3 does, and discards the bytes. It checks a PUT's CRC32, but no signature. */
export class Sink {
  /** Bytes of the stored objects, with the envelopes of forms. */
  bytes = 0;
  objects = 0;
  /** PUTs and form POSTs that carried no CRC32. */
  unchecked = 0;
  /** Each upload's parts, by number, as ListParts gives them. */
  private readonly uploads = new Map<string, Record<string, { ETag: string; Size: number }>>();

  readonly handle: Handler = async ({ method, url, headers }, body): Promise<Reply> => {
    const { pathname, searchParams: query } = new URL(url ?? "", "http://sink");
    const isForm = headers["content-type"]?.startsWith("multipart/form-data");
    const parts = this.uploads.get(query.get("uploadId") ?? "");
    let size = 0;
    let crc = 0;
    let head = "";
    for await (const chunk of body) {
      if (method === "POST" && (size < 8192 || !isForm)) head += chunk.toString("latin1");
      size += chunk.length;
      if (headers[CHECKSUM]) crc = crc32(chunk, crc);
    }
    const ETag = `"${randomUUID()}"`;
    const object = { Location: `http://${headers.host}${pathname}`, Bucket: "bench", Key: pathname.slice(7), ETag };

    if (query.has("uploads")) {
      const UploadId = randomUUID();
      this.uploads.set(UploadId, {});
      return { body: xml("InitiateMultipartUploadResult", { ...object, UploadId }) };
    }
    if (method === "DELETE") return { status: 204 };
    if (method === "GET" && parts) {
      const listed = Object.values(parts).map((part) => xml("Part", part));
      return { body: `<ListPartsResult>${listed.join("")}</ListPartsResult>` };
    }
    if (method === "POST" && parts) {
      for (const number of xmlElements(head, "PartNumber")) this.bytes += parts[number].Size;
      this.objects++;
      return { body: xml("CompleteMultipartUploadResult", object) };
    }
    if (method !== "PUT" && !isForm) return { status: 404 };

    const checksum = headers[CHECKSUM] as string | undefined;
    if (checksum && Buffer.from(checksum, "base64").readUInt32BE() !== crc) {
      return { status: 400, body: xml("Error", { Code: "BadDigest" }) };
    }
    if (!checksum && !(isForm && head.includes(CHECKSUM))) this.unchecked++;
    const part = { PartNumber: `${query.get("partNumber")}`, ETag, Size: size, ChecksumCRC32: checksum ?? "" };
    if (parts) parts[part.PartNumber] = part;
    else {
      this.objects++;
      this.bytes += size;
    }
    if (head.includes("success_action_status")) return { status: 201, body: xml("PostResponse", object) };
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

/** The bucket has all its host names, as on AWS. */
export function configFor(s3: Host, sts: Host): ClientConfig {
  return {
    version: 1,
    region: "eu-west-1",
    bucket: "bench",
    roleArn: "arn:aws:iam::123456789012:role/bench",
    prefix: "users/{sub}/",
    hostSuffix: sinkSuffix(new URL(s3.url).port),
    endpoints: { sts: sts.url },
  };
}

// What a signer with `onUploaded` assumes of S3.
import { type Fact, refusal } from "./fact";
import { fileIn } from "./tags";

export const CONFIRMATION_FACTS: Fact[] = [
  {
    id: "one-part",
    claim: "A multipart upload with one small or empty part gets that part's CRC32, and so does its copy",
    async probe(trial) {
      const { s3, file } = fileIn(trial, "direct", "one-part");
      const copy = { ...file, Key: "one-part-copy" };
      const crc32 = { ChecksumAlgorithm: "CRC32" } as const;
      for (const Body of ["", "small"]) {
        const { UploadId } = await s3.createMultipartUpload({ ...file, ...crc32, ChecksumType: "FULL_OBJECT" });
        const { ETag, ChecksumCRC32 } = await s3.uploadPart({ ...file, ...crc32, UploadId, PartNumber: 1, Body });
        const MultipartUpload = { Parts: [{ PartNumber: 1, ETag, ChecksumCRC32 }] };
        const whole = { ChecksumType: "FULL_OBJECT", MpuObjectSize: Body.length } as const;
        await s3.completeMultipartUpload({ ...file, ...whole, UploadId, MultipartUpload });
        await s3.copyObject({ ...copy, ...crc32, CopySource: `${file.Bucket}/${file.Key}` });
        for (const stored of [file, copy]) {
          const found = (await s3.headObject({ ...stored, ChecksumMode: "ENABLED" })).ChecksumCRC32;
          if (found !== ChecksumCRC32) throw new Error(`${stored.Key} has ${found}, and its part ${ChecksumCRC32}.`);
        }
      }
      return "Both files, and their copies, have their part's CRC32.";
    },
  },
  {
    id: "lock",
    claim: "Of two conditional writes to one key, S3 takes only the first",
    async probe(trial) {
      const { s3, file } = fileIn(trial, "direct", "lock");
      const write = (Body: string, condition: object) => s3.putObject({ ...file, ...condition, Body });
      const { ETag } = await write("first", { IfNoneMatch: "*" });
      await refusal("A second write to a new key", write("second", { IfNoneMatch: "*" }), /^PreconditionFailed$/);
      await write("third", { IfMatch: ETag });
      await refusal("A second write over one ETag", write("fourth", { IfMatch: ETag }), /^PreconditionFailed$/);
      return "If-None-Match and If-Match each let one write through.";
    },
  },
];

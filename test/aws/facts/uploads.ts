import type { Way } from "../program";
import { ANN, type Trial } from "../trial";
import { type Fact, refusal } from "./fact";

export const SMALL = 100_000;
/** More than one part, yet quick on a home link. */
export const LARGE = 11 * 1024 ** 2;

async function uploadBothSizes(trial: Trial, way: Way): Promise<string> {
  await trial.doctorPasses(way);
  await trial.openPage(way);
  const { s3 } = trial.setting.target.clients();
  for (const size of [SMALL, LARGE]) {
    const file = await trial.upload(size);
    await trial.readBack(file);
    const stored = await s3.headObject({ Bucket: trial.config(way).bucket, Key: file.key, ChecksumMode: "ENABLED" });
    if (stored.ChecksumCRC32 !== file.checksum) {
      throw new Error(`S3 holds the CRC32 ${stored.ChecksumCRC32} for ${size} bytes, and not ${file.checksum}.`);
    }
  }
  return "doctor passed. Chromium stored a small and a multipart file, and read the same bytes back.";
}

export const UPLOAD_FACTS: Fact[] = [
  {
    id: "direct-uploads",
    claim: "The role's actions and the CORS rule suffice for forms, multipart and CRC32",
    markedBy: /role's actions/,
    probe: (trial) => uploadBothSizes(trial, "direct"),
  },
  {
    id: "signer-uploads",
    claim: "The signer works on Lambda, behind a public function URL",
    probe: (trial) => uploadBothSizes(trial, "signed"),
  },
  {
    id: "signer-limits",
    claim: "A signed length and type bind",
    markedBy: /signed length/,
    async probe(trial) {
      await trial.doctorPasses("signed", "signer-limits");
      return "S3 refused a longer file, and another type.";
    },
  },
  {
    id: "overwrite",
    claim: "`preventOverwrite` refuses an overwrite, and lets multipart uploads through",
    async probe(trial) {
      await uploadBothSizes(trial, "strict");
      const file = await trial.upload(SMALL, { key: "kept" });
      for (const size of [SMALL, LARGE]) {
        await refusal(`A second upload of ${size} bytes`, trial.upload(size, { key: "kept" }), /^AlreadyExists$/);
      }
      const { roleArn, bucket } = trial.config("strict");
      const { s3 } = trial.setting.target.clients(await trial.signIn(roleArn, ANN));
      await refusal("A PUT with no If-None-Match", s3.putObject({ Bucket: bucket, Key: file.key, Body: "new" }));
      await trial.readBack(file);
      return "The first file stayed, against the client and against a PUT with no If-None-Match.";
    },
  },
  {
    id: "plain-http",
    claim: "The bucket policy refuses plain HTTP",
    async probe(trial) {
      const { target } = trial.setting;
      const { roleArn, bucket } = trial.config("direct");
      const user = await trial.signIn(roleArn, ANN);
      const request = { Bucket: bucket, Key: `users/${ANN.sub}/plain`, Body: "plain" };
      await target.clients(user).s3.putObject(request);
      await refusal("A PUT over plain HTTP", target.insecureS3(user).putObject(request));
      return "The same PUT was stored over TLS, and refused without it.";
    },
  },
  {
    id: "awkward-keys",
    claim: "A key with `$$`, spaces or other scripts is stored as it was chosen",
    async probe(trial) {
      await trial.openPage("direct");
      const keys = ["price $$5.txt", "größe 日本語+(1)*.txt"];
      for (const key of keys) await trial.readBack(await trial.upload(SMALL, { key }));
      return `Stored and read ${keys.join(" and ")}.`;
    },
  },
  {
    id: "metadata-text",
    claim: "How metadata that is not ASCII reads back",
    markedBy: /RFC 2047/,
    isOpen: true,
    async probe(trial) {
      await trial.openPage("direct");
      const { s3 } = trial.setting.target.clients();
      const readBack = async (size: number): Promise<string | undefined> => {
        const { key } = await trial.upload(size, { metadata: { note: "größe" } });
        return (await s3.headObject({ Bucket: trial.config("direct").bucket, Key: key })).Metadata?.note;
      };
      return `"größe" is ${await readBack(SMALL)} on a small file, and ${await readBack(LARGE)} on a multipart file.`;
    },
  },
  {
    id: "resized-parts",
    claim: "A part can be sent again with another size, and a part that is left out is dropped",
    async probe(trial) {
      const { s3 } = trial.setting.target.clients();
      const file = { Bucket: trial.config("direct").bucket, Key: "resized" };
      const whole = { ChecksumAlgorithm: "CRC32", ChecksumType: "FULL_OBJECT" } as const;
      const upload = { ...file, UploadId: (await s3.createMultipartUpload({ ...file, ...whole })).UploadId };
      const send = (PartNumber: number, size: number): Promise<{ ETag?: string; ChecksumCRC32?: string }> =>
        s3.uploadPart({ ...upload, PartNumber, Body: Buffer.alloc(size), ChecksumAlgorithm: "CRC32" });
      await Promise.all([send(1, 100), send(2, 100)]);
      const { ETag, ChecksumCRC32 } = await send(1, SMALL);
      const MultipartUpload = { Parts: [{ PartNumber: 1, ETag, ChecksumCRC32 }] };
      await s3.completeMultipartUpload({ ...upload, MultipartUpload, ChecksumCRC32, ChecksumType: "FULL_OBJECT" });
      const { ContentLength } = await s3.headObject(file);
      if (ContentLength !== SMALL) throw new Error(`The file has ${ContentLength} bytes, and not ${SMALL}.`);
      return "The file holds the second version of part 1, and no part 2.";
    },
  },
  {
    id: "extra-hosts",
    claim: "A form works on the bucket's dual-stack and path-style hosts",
    markedBy: /takes a form at each/,
    onlyOnAws: true,
    async probe(trial) {
      await trial.doctorPasses("direct", "upload-hosts");
      return "Each host stored a form.";
    },
  },
];

// What the roles' denials assume of S3, for requests that dropbucket's client never sends.
import type { S3 } from "@aws-sdk/client-s3";
import { bucketUrl } from "../../../core/config/bucket-url";
import { formTag, postForm } from "../../support/form";
import { ANN, type Trial } from "../trial";
import { type Fact, refusal } from "./fact";

const Body = "from a user's own tool";

export async function putInParts(s3: S3, file: { Bucket: string; Key: string }, settings = {}): Promise<unknown> {
  const upload = { ...file, UploadId: (await s3.createMultipartUpload({ ...file, ...settings })).UploadId };
  const { ETag } = await s3.uploadPart({ ...upload, PartNumber: 1, Body });
  return s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts: [{ PartNumber: 1, ETag }] } });
}

/** Ann's three ways to store a file in her folder. Each takes the SDK's settings, and the same as a form's fields. */
async function waysOfAnn(trial: Trial) {
  const config = trial.config("direct");
  const credentials = await trial.eventually(() => trial.signIn(config.roleArn, ANN));
  const { s3 } = trial.setting.target.clients(credentials);
  const fileNamed = (name: string) => ({ Bucket: config.bucket, Key: `users/${ANN.sub}/${name}` });
  const ways: Record<string, (name: string, settings: object, fields: object) => Promise<unknown>> = {
    PUT: (name, settings) => s3.putObject({ ...fileNamed(name), ...settings, Body }),
    "multipart upload": (name, settings) => putInParts(s3, fileNamed(name), settings),
    async form(name, _, fields) {
      const target = { ...config, url: bucketUrl(config), credentials };
      const code = await postForm(target, { key: fileNamed(name).Key, ...fields });
      if (code !== "allowed") throw Object.assign(new Error("S3 refused the form."), { name: code });
    },
  };
  return {
    async stores(name: string, settings = {}, fields = {}): Promise<void> {
      for (const send of Object.values(ways)) await trial.eventually(() => send(name, settings, fields));
    },
    async isRefused(what: string, name: string, settings = {}, fields = {}): Promise<void> {
      for (const [way, send] of Object.entries(ways))
        await refusal(`A ${way} with ${what}`, send(name, settings, fields));
    },
  };
}

export const OWN_TOOL_FACTS: Fact[] = [
  {
    id: "dot-segments",
    claim: "A policy's resource matches a key's `.` and `..` segments as they are",
    markedBy: /dot segments as they are/,
    async probe(trial) {
      const ann = await waysOfAnn(trial);
      await ann.stores("a..b/.c");
      // Each would be in her folder if S3 normalised it, so only the denial can refuse it.
      for (const name of ["a/../b", "./b", "a/b/.."]) await ann.isRefused(`the key ${name}`, name);
      return "A PUT, a multipart upload and a form were each refused for such a key, and stored for one with other dots.";
    },
  },
  {
    id: "upload-tags",
    claim: "A role cannot set a tag as it uploads, also by a form",
    markedBy: /a form's tags/,
    async probe(trial) {
      const ann = await waysOfAnn(trial);
      const [name, value] = ["guarddutymalwarescanstatus", "NO_THREATS_FOUND"];
      await ann.stores("untagged");
      await ann.isRefused("a tag", "tagged", { Tagging: `${name}=${value}` }, { tagging: formTag(name, value) });
      return "A PUT, a multipart upload and a form were each refused with a tag, and stored without.";
    },
  },
  {
    id: "encryption-header",
    claim: "An upload may name the bucket's key, or no encryption, and nothing else",
    markedBy: /a form's encryption/,
    needs: "kms",
    async probe(trial) {
      const ann = await waysOfAnn(trial);
      const header = "x-amz-server-side-encryption";
      const { kmsKeyArn } = trial.setting.deployed;
      await ann.stores("default");
      await ann.stores(
        "named",
        { ServerSideEncryption: "aws:kms", SSEKMSKeyId: kmsKeyArn },
        { [header]: "aws:kms", [`${header}-aws-kms-key-id`]: kmsKeyArn },
      );
      for (const other of ["AES256", "aws:kms"]) {
        await ann.isRefused(`${other} alone`, "other", { ServerSideEncryption: other }, { [header]: other });
      }
      return "A PUT, a multipart upload and a form were each refused with AES256, and with aws:kms and no key.";
    },
  },
];

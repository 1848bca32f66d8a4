// What the malware gate assumes of object tags and listings. These need no scanner.
import { setTimeout as sleep } from "node:timers/promises";
import type { Way } from "../program";
import type { Trial } from "../trial";
import { type Fact, refusal } from "./fact";
import { putInParts } from "./own-tools";

const Body = "the same bytes";
const Tagging = { TagSet: [{ Key: "verdict", Value: "clean" }] };
/** S3 dates an object to the second. */
const OVER_A_SECOND_MS = 1100;

/** A file of the check's own, outside the users' folders. Only the bucket of `strict` has versioning. */
export function fileIn(trial: Trial, way: Way, Key: string) {
  return { s3: trial.setting.target.clients().s3, file: { Bucket: trial.config(way).bucket, Key } };
}

export const TAG_FACTS: Fact[] = [
  {
    id: "missing-tags",
    claim: "Asking for the tags of a missing or deleted file is an error, and not an empty list",
    async probe(trial) {
      const { s3, file } = fileIn(trial, "strict", "missing");
      const missing = await refusal("Asking for a missing file's", s3.getObjectTagging(file), /^NoSuchKey$/);
      await s3.putObject({ ...file, Body });
      await s3.deleteObject(file);
      const names = /^(NoSuchKey|MethodNotAllowed)$/;
      const deleted = await refusal("Asking for a deleted file's", s3.getObjectTagging(file), names);
      return `Missing: ${missing} Under a delete marker: ${deleted}`;
    },
  },
  {
    id: "overwrite-tags",
    claim: "A file that replaces another has none of its tags",
    async probe(trial) {
      for (const way of ["direct", "strict"] as const) {
        const { s3, file } = fileIn(trial, way, "replaced");
        await s3.putObject({ ...file, Body });
        for (const replace of [() => s3.putObject({ ...file, Body }), () => putInParts(s3, file)]) {
          await s3.putObjectTagging({ ...file, Tagging });
          await replace();
          const { TagSet = [] } = await s3.getObjectTagging(file);
          if (TagSet.length > 0) throw new Error(`The new file in ${file.Bucket} has ${JSON.stringify(TagSet)}.`);
        }
      }
      return "No tag was left after a PUT or a multipart upload, with or without versioning.";
    },
  },
  {
    id: "tags-version",
    claim: "The answer about a file's tags names its version",
    async probe(trial) {
      const { s3, file } = fileIn(trial, "strict", "versioned");
      const stored = (await s3.putObject({ ...file, Body })).VersionId;
      const named = (await s3.getObjectTagging(file)).VersionId;
      if (!stored || named !== stored) throw new Error(`It named ${named} for the version ${stored}.`);
      return "It named the version that was stored.";
    },
  },
  {
    id: "tag-count",
    claim: "A download has `x-amz-tagging-count` only if the file has tags",
    async probe(trial) {
      const { s3, file } = fileIn(trial, "direct", "counted");
      async function tagCount(): Promise<number | undefined> {
        const answer = await s3.getObject(file);
        await answer.Body?.transformToString();
        return answer.TagCount;
      }
      await s3.putObject({ ...file, Body });
      const untagged = await tagCount();
      await s3.putObjectTagging({ ...file, Tagging });
      const tagged = await tagCount();
      if (untagged !== undefined || tagged !== 1) throw new Error(`It was ${untagged}, and with one tag ${tagged}.`);
      return "It was absent, and 1 once the file had a tag.";
    },
  },
  {
    id: "listing-time",
    claim: "A listing's `LastModified` changes when a file is stored again, but not by a tag",
    async probe(trial) {
      const { s3, file } = fileIn(trial, "direct", "dated");
      async function timeAfter(change: () => Promise<unknown>): Promise<string | undefined> {
        await sleep(OVER_A_SECOND_MS);
        await change();
        const { Contents } = await s3.listObjectsV2({ Bucket: file.Bucket, Prefix: file.Key, MaxKeys: 1 });
        return Contents?.[0]?.LastModified?.toISOString();
      }
      const stored = await timeAfter(() => s3.putObject({ ...file, Body }));
      const tagged = await timeAfter(() => s3.putObjectTagging({ ...file, Tagging }));
      const replaced = await timeAfter(() => s3.putObject({ ...file, Body }));
      const saw = `It was ${stored}, then ${tagged} after a tag, and ${replaced} after the same bytes again.`;
      if (tagged !== stored || replaced === stored) throw new Error(saw);
      return saw;
    },
  },
];

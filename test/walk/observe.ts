// What the account would do with each file at one moment.
import { unlessMissing } from "../../tools/sandbox/aws";
import type { Sandbox } from "../../tools/sandbox/start";
import { cdnAsItStands } from "./cdn";
import { type Reader, type StoredFile, VISITORS } from "./model";
import type { Reads } from "./readers";

export interface Observation {
  file: StoredFile;
  exists: boolean;
  /** Its KMS key's state, or "Enabled" if it needs none. */
  keyState: string;
  /** The days after which a lifecycle rule deletes it. */
  expiry: number;
  readers: Set<Reader>;
}

async function lookUp<T>(names: string[], find: (name: string) => Promise<T>): Promise<Record<string, T>> {
  const distinct = [...new Set(names)].filter(Boolean);
  return Object.fromEntries(await Promise.all(distinct.map(async (name) => [name, await find(name)])));
}

export async function observe(sandbox: Sandbox, files: StoredFile[], reads: Reads): Promise<Observation[]> {
  const { s3, kms } = sandbox.aws;
  const buckets = await lookUp(
    files.map((file) => file.bucket),
    async (Bucket) => ({
      objects: (await unlessMissing(s3.listObjectsV2({ Bucket })))?.Contents ?? [],
      rules: (await unlessMissing(s3.getBucketLifecycleConfiguration({ Bucket })))?.Rules ?? [],
    }),
  );
  const keyStates = await lookUp(
    files.map((file) => file.keyArn),
    async (KeyId) => (await kms.describeKey({ KeyId })).KeyMetadata.KeyState,
  );
  const cdnServes = await cdnAsItStands(sandbox, files);

  async function observeOne(file: StoredFile): Promise<Observation> {
    const { objects, rules } = buckets[file.bucket];
    const covering = rules.filter(
      ({ Status, Filter }) => Status === "Enabled" && file.key.startsWith(Filter?.And?.Prefix ?? Filter?.Prefix ?? ""),
    );
    const readers = new Set(Object.keys(VISITORS).filter((visitor) => cdnServes(VISITORS[visitor], file)));
    for (const [reader, read] of Object.entries(reads)) if (await read?.(file)) readers.add(reader);
    return {
      file,
      exists: objects.some(({ Key }) => Key === file.key),
      keyState: keyStates[file.keyArn] ?? "Enabled",
      expiry: Math.min(...covering.map(({ Expiration }) => Expiration?.Days || Infinity)),
      readers: readers as Set<Reader>,
    };
  }

  const observations = [];
  for (const file of files) observations.push(await observeOne(file));
  return observations;
}

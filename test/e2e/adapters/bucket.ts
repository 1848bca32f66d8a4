import { GetObjectCommand, ListMultipartUploadsCommand, ListObjectsV2Command } from "@aws-sdk/client-s3";
import { expect } from "vitest";
import type { Sandbox } from "../../../tools/sandbox/start";

/** What S3 holds in one folder. `where` is asked at each call, since every test has a user of its own. */
export function folderIn(sandbox: Sandbox, where: () => { Bucket: string; Prefix: string }) {
  /** The objects, by what follows the folder and the unique ID in their keys. */
  async function stored(): Promise<Record<string, any>> {
    const { Bucket, Prefix } = where();
    const { Contents = [] } = await sandbox.aws.s3.send(new ListObjectsV2Command({ Bucket, Prefix }));
    const objects = {};
    for (const { Key } of Contents) {
      const object = await sandbox.aws.s3.send(new GetObjectCommand({ Bucket, Key }));
      const name = Key.slice(Prefix.length).replace(/^[^/]*\//, "");
      expect(objects).not.toHaveProperty([name]);
      objects[name] = { ...object, Key, bytes: Buffer.from(await object.Body.transformToByteArray()) };
    }
    return objects;
  }

  return {
    stored,
    storedNames: async () => Object.keys(await stored()).sort(),
    unfinished: async () => (await sandbox.aws.s3.send(new ListMultipartUploadsCommand(where()))).Uploads ?? [],
  };
}

// Some of a bucket's settings are written at the same time, which is safe only while the provider tries again.
import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { stackConfig } from "../support/sandbox";
import { createTheirs } from "../support/theirs";
import { plannedChanges, useRealSandbox } from "./support/twins";

const sandbox = useRealSandbox();
const BUCKET = "busy-uploads";

/** The settings for which ./emulator/conflicts.py has refused this method. */
function refused(method: string): string[] {
  const writes = readFileSync(path.join(sandbox.folder, "conflicts.txt"), "utf8").split("\n");
  return writes.flatMap((write) => write.split(`${method} ${BUCKET}?`).slice(1)).sort();
}

test("a deploy and a destroy outlast OperationAborted on each of a bucket's settings", async () => {
  const { logBucket, functionArn } = await createTheirs(sandbox);
  const config = stackConfig(sandbox, {
    bucketName: BUCKET,
    forceDestroy: true,
    versioning: {},
    accelerate: true,
    accessLogs: { bucketName: logBucket },
    events: { functionArn },
  });
  const stack = await sandbox.stack("busy", { config });
  await stack.up();
  const deletable = ["cors", "encryption", "lifecycle", "ownershipControls", "policy", "publicAccessBlock"];
  expect(refused("PUT")).toEqual([...deletable, "accelerate", "logging", "notification", "versioning"].sort());
  expect(await plannedChanges(stack)).toEqual([]);

  await stack.destroy();
  expect(refused("DELETE")).toEqual(deletable);
});

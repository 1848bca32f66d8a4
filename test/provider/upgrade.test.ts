import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { rootProgram } from "../../tools/sandbox/stack";
import { createTheirs } from "../support/theirs";
import { releasedStacks } from "../upgrade/releases";
import { LAST_RELEASE, lastReleaseProgram } from "./support/last-release";
import { plannedChanges, useRealSandbox } from "./support/twins";

const sandbox = useRealSandbox();
let released: () => Promise<object>;

beforeAll(async () => {
  released = await lastReleaseProgram(path.join(sandbox.folder, "release"));
  await createTheirs(sandbox);
});

test("the release to upgrade from is the last that was recorded, or the one before that", () => {
  const versions = new Set(releasedStacks().map(({ file }) => path.dirname(file)));
  expect([...versions].slice(-2)).toContain(LAST_RELEASE.version);
});

test.concurrent.each(["default", "every-option", "scanned"])(
  "the stack %s, deployed by the last release, is upgraded with nothing replaced or deleted",
  async (name) => {
    const { config } = releasedStacks().find(({ file }) => file === `${LAST_RELEASE.version}/${name}.json`);
    const stack = await sandbox.stack(name, { config, program: released });
    const { outputs } = await stack.up();
    const file = { Bucket: outputs.bucketName, Key: "kept.txt" };
    await sandbox.aws.s3.putObject({ ...file, Body: "kept" });

    const { steps } = await stack.set({ program: rootProgram }).up();
    expect(steps.filter(({ op }) => !["create", "update", "read"].includes(op))).toEqual([]);
    expect(await plannedChanges(stack)).toEqual([]);
    expect(await (await sandbox.aws.s3.getObject(file)).Body.transformToString()).toBe("kept");
  },
);

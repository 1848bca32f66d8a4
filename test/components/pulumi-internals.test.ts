// Each test fails if a newer Pulumi drops something that components/framework/pulumi-internals.ts relies on.
import { readFileSync } from "node:fs";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { ResourceMonitorClient } from "@pulumi/pulumi/proto/resource_grpc_pb";
import { expect, test } from "vitest";
import {
  currentRun,
  deferLookUps,
  engineCallsBack,
  finalError,
  mendSourceMapFrames,
  settled,
  unknownOutput,
} from "../../components/framework/pulumi-internals";
import { runProgram, UNKNOWN } from "../support/mocks";

test("the engine calls back only where the monitor has both the features and the method", async () => {
  const answers = [];
  await runProgram(() => {
    answers.push(engineCallsBack());
    const { registerResourceHook } = ResourceMonitorClient.prototype;
    Object.assign(pulumi.runtime.getMonitor(), { registerResourceHook });
    answers.push(engineCallsBack());
  });
  expect(answers).toEqual([false, true]);
});

test("each run of a program in one process is told apart", async () => {
  const runs = [];
  for (const _ of [1, 2]) await runProgram(() => void runs.push(currentRun(), currentRun()));
  expect(new Set(runs).size).toBe(2);
});

test("an unknown output runs no apply, and still settles, after a known one's apply has run", async () => {
  const seen = [];
  const { outputs } = await runProgram(
    async () => {
      const late = pulumi.output(new Promise((resolve) => setImmediate(resolve, "known")));
      for (const output of [unknownOutput(), late]) await settled(output.apply((value) => seen.push(value)));
      seen.push("settled");
      return { value: unknownOutput() };
    },
    { preview: true },
  );
  expect([seen, outputs.value]).toEqual([["known", "settled"], UNKNOWN]);
});

test("a final error keeps its words through the resources that it fails, and is one that the runner prints bare", async () => {
  const { error } = await runProgram(() => {
    const bucket = pulumi.output("b").apply((): string => {
      throw finalError("just this");
    });
    new aws.s3.Bucket("b", { bucket });
  });
  expect([error.message, error.stack, pulumi.RunError.isInstance(error)]).toEqual(["just this", "just this", true]);
});

test("a preview puts off a look-up through a matching dependency, and no other", async () => {
  const { calls } = await runProgram(
    async () => {
      for (const name of ["deferred", "asked"]) {
        const owner = new pulumi.ComponentResource("test:index:Owner", name);
        const arn = owner.urn.apply(() => name);
        await deferLookUps({ arn }, /::deferred$/);
        // As a dependency from another language is: a custom resource, of which only the URN is known.
        Object.assign(owner, { __pulumiCustomResource: true, __pulumiComponentResource: false });
        await settled(aws.iam.getOpenIdConnectProviderOutput({ arn }));
      }
    },
    { preview: true, calls: { getOpenIdConnectProvider: {} } },
  );
  expect(calls.map((call) => call.inputs.arn)).toEqual(["asked"]);
});

test("Pulumi's source maps still give frames with no package, which are mended", () => {
  const { sources } = JSON.parse(readFileSync(require.resolve("@pulumi/pulumi/output.js.map"), "utf8"));
  expect(sources).toEqual(["../output.ts"]);
  const error = Object.assign(new Error(), { stack: "at node_modules/@pulumi/output.ts:1" });
  mendSourceMapFrames(error);
  expect(error.stack).toBe("at node_modules/@pulumi/pulumi/output.ts:1");
});

import * as grpc from "@grpc/grpc-js";
import { getStore } from "@pulumi/pulumi/runtime/state";
import { expect, test } from "vitest";
import { BrowserUploads } from "../../components";
import { BASE, runProgram } from "../support/mocks";

/** Runs a program against an engine that gives this answer about its version. */
async function runWith(failure?: object) {
  const asked: string[] = [];
  const run = await runProgram(() => {
    const succeed = (_, done) => done();
    const requirePulumiVersion = (request, done) => asked.push(request.getPulumiVersionRange()) && done(failure);
    getStore().settings.engine = { log: succeed, setRootResource: succeed, requirePulumiVersion } as any;
    for (const name of ["one", "two"]) new BrowserUploads(name, BASE);
  });
  return { ...run, asked };
}

test("the CLI is asked for its version once in a run", async () => {
  const { message, asked } = await runWith();
  expect([message, asked]).toEqual(["", [">=3.217.0"]]);
});

test.each([
  ["says that it is too old", new Error("Pulumi CLI version 3.216.0 does not satisfy the version range")],
  ["does not know the question", { code: grpc.status.UNIMPLEMENTED }],
])("a CLI that %s creates nothing", async (_, failure) => {
  const { message, created } = await runWith(failure);
  expect([message, created]).toEqual([expect.stringContaining("needs the Pulumi CLI 3.217 or later"), []]);
});

// Run by ../harness.test.ts, which kills it. Prints a line once the provider is in the middle of a long wait.
import { setTimeout as sleep } from "node:timers/promises";
import * as aws from "@pulumi/aws";
import { startRealSandbox } from "./real-sandbox";

async function main(): Promise<void> {
  const sandbox = await startRealSandbox();
  // The provider watches a new queue for 25 seconds.
  const stack = await sandbox.stack("slow", { program: async () => void new aws.sqs.Queue("slow") });
  stack.up().catch(() => undefined);
  while (!(await sandbox.aws.sqs.listQueues({})).QueueUrls?.length) await sleep(100);
  console.log("waiting");
}

void main();

// The reports that the unit tests keep are made under mocks. These hold them to the real engine's.
// With ALL_OPTIONS=1, every option that names nothing outside the stack is tried.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import type { Stack } from "../../../tools/sandbox/stack";
import { accepting, useSandbox } from "../../support/sandbox";
import { OPTION_CHANGES, onAndOff, reportFile, sidesOf, stableReport } from "../../tools/review/option-changes";

const isSelfContained = (option: string) => !/arn:aws:(kms|lambda|iam)|acme-logs/.test(JSON.stringify(sidesOf(option)));
const OPTIONS = process.env.ALL_OPTIONS ? Object.keys(OPTION_CHANGES).filter(isSelfContained) : ["cdn-beside-kms"];

const sandbox = useSandbox();

async function previewOf(stack: Stack) {
  const { code, json, stderr } = await stack.preview();
  expect(code, json + stderr).toBe(0);
  return JSON.parse(json);
}

test.each(OPTIONS)("%s reads as it does under mocks", async (option) => {
  // Each stack needs a bucket and an issuer of its own in the one account.
  const own = `acme${OPTIONS.indexOf(option)}`;
  const { on, off } = JSON.parse(JSON.stringify(sidesOf(option)).replaceAll("acme", own));
  const stack = await sandbox.stack(own, { config: off });
  await stack.up();
  const turnedOn = stableReport(await previewOf(await accepting(stack, on)));
  await stack.up();
  const turnedOff = stableReport(await previewOf(await accepting(stack, off)));
  expect(onAndOff(turnedOn, turnedOff).replaceAll(own, "acme")).toBe(readFileSync(reportFile(option), "utf8"));
});

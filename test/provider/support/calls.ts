import { readFileSync } from "node:fs";
import path from "node:path";
import type { Sandbox } from "../../../tools/sandbox/start";
import type { IamRequest } from "../../support/iam";

/** ../emulator/calls.py writes it, and so does ./guardduty.ts. */
export const callLog = ({ folder }: Sandbox): string => path.join(folder, "calls.jsonl");

/** Each thing that IAM must allow for the calls that IAM users have made so far, once. */
export function callsMade(sandbox: Sandbox): IamRequest[] {
  const lines = readFileSync(callLog(sandbox), "utf8").trim().split("\n");
  return [...new Set(lines)].map((line) => JSON.parse(line));
}

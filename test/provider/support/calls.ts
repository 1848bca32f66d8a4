import { readFileSync } from "node:fs";
import path from "node:path";
import type { Credentials } from "../../../tools/sandbox/aws";
import type { Sandbox } from "../../../tools/sandbox/start";
import type { IamRequest } from "../../support/iam";

/** ../emulator/calls.py writes it, and so does ./guardduty.ts. */
export const callLog = ({ folder }: Sandbox, accessKeyId: string): string => path.join(folder, `${accessKeyId}.jsonl`);

/** Each thing that IAM must allow for the calls that this IAM user has made so far, once. */
export function callsMade(sandbox: Sandbox, { accessKeyId }: Credentials): IamRequest[] {
  const lines = readFileSync(callLog(sandbox, accessKeyId), "utf8").trim().split("\n");
  return [...new Set(lines)].map((line) => JSON.parse(line));
}

import { expect, onTestFinished } from "vitest";
import type { Report } from "../../tools/doctor/examine";
import type { Sandbox } from "../../tools/sandbox/start";
import { dropbucket, scratchFile } from "./cli";

/** The checks with this status, by ID: their cause and fix as one text. */
export function withStatus({ checks }: Report, status: string): Record<string, string> {
  const found = checks.filter((check) => check.status === status);
  return Object.fromEntries(found.map(({ id, detail, fix = "" }) => [id, `${detail} ${fix}`]));
}

/** Asserts that these checks failed, with these words, and that no other did. */
export function expectFailures(report: Report, causes: Record<string, RegExp>): void {
  const wanted = Object.entries(causes).map(([id, cause]) => [id, expect.stringMatching(cause)]);
  expect(withStatus(report, "fail")).toEqual(Object.fromEntries(wanted));
  expect(report.ok).toBe(wanted.length === 0);
}

/** Runs the built command against a sandbox. Every run must exit as its report says, and print no secret. */
export async function runDoctor(sandbox: Sandbox, config: object, origin: string, token: string, flags: string[] = []) {
  const args = ["--origin", origin, "--wait", "0", "--format", "json", "--discovery-url", sandbox.signIn.discoveryUrl];
  const { code, stdout, stderr } = await dropbucket(
    ["doctor", scratchFile(JSON.stringify(config)), ...args, ...flags],
    {
      env: { DROPBUCKET_TOKEN: token },
    },
  );
  expect(code, stderr).not.toBe(1);
  const report: Report = JSON.parse(stdout);
  expect(code).toBe(report.ok ? 0 : 2);
  expect(stdout + stderr).not.toMatch(/eyJ|ASIA|X-Amz-Signature/);
  expect(stdout + stderr).not.toContain(token.slice(-20));
  return report;
}

/** A `fetch` for doctor under which a file gets its verdict only after doctor has asked for one, however busy the machine. */
export function scanningOnRequest({ scanner }: Sandbox): typeof fetch {
  let release = scanner.hold();
  onTestFinished(() => release());
  return async (url, init) => {
    const answer = await fetch(url, init);
    if (init?.method !== "PUT" && /(\?tagging=?|\/scanStatus)$/.test(`${url}`)) {
      release();
      await scanner.settled();
      release = scanner.hold();
    }
    return answer;
  };
}

/** Every key in the bucket, and those of its unfinished uploads. */
export async function keysIn({ aws }: Sandbox, Bucket: string): Promise<string[]> {
  const [{ Contents = [] }, { Uploads = [] }] = await Promise.all([
    aws.s3.listObjectsV2({ Bucket }),
    aws.s3.listMultipartUploads({ Bucket }),
  ]);
  return [...Contents, ...Uploads].map(({ Key }) => `${Key}`).sort();
}

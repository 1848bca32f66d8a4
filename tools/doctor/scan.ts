// The malware scan: that a verdict comes, that nothing is served before it, and that a user cannot forge it.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeKey } from "../../core/objects/object-key";
import { CLEAN_VERDICT, SCAN_TAG } from "../../core/signer/scan-status";
import { type Attempt, BY_POLICY, mustBeRefused } from "./attempts";
import { fail, NO_FILE, pass, skip, type Verdict, warn } from "./checklist";
import type { Answer } from "./http";
import type { Stored } from "./probes";
import type { Run } from "./run";
import type { User } from "./user";

const POLL_MS = 500;
const TAG_COUNT = "x-amz-tagging-count";
const DEPLOY_GATE = "Deploy with malwareScan, and see that nothing else writes the bucket's policy.";

/** Waits for the verdict on a harmless file. */
export async function awaitVerdict({ patience, scanSeconds }: Run, { session }: User, key: string): Promise<Verdict> {
  const deadline = Date.now() + scanSeconds * 1000;
  let status = await patience.retry(() => session.scanStatus(key));
  while (status === "scanning" && Date.now() < deadline) {
    await sleep(POLL_MS);
    status = await session.scanStatus(key);
  }
  if (status === "clean") return pass("The test file was scanned and found clean.");
  if (status === "scanning") {
    return warn(
      `The test file has no verdict after ${scanSeconds} s.`,
      "Give a longer --wait. If none comes, check GuardDuty's plan, and that the bucket still sends events to EventBridge.",
    );
  }
  return fail(
    status === "blocked" ? "A harmless text file was tagged as a threat." : "The scanner could not scan the test file.",
    "Look at the plan's status in GuardDuty, and at what its role may do with the bucket and its KMS key.",
  );
}

/** Stores a file that has no verdict yet. Returns its key and a way to read it, or nothing if there is none. */
async function storeUnscanned(
  run: Run,
  user: User,
  { target, request, facts, bytes }: Stored,
): Promise<{ key: string; read(): Promise<Answer> } | undefined> {
  const { askS3, session } = user;
  if (askS3) {
    const { key, request: fresh } = await session.signFile(facts);
    await run.probes.store(user, key, fresh, bytes);
    return { key, read: () => askS3(encodeKey(key)) };
  }
  if (run.config.preventOverwrite) return undefined;
  // A signer signs no download before the verdict. So take one for the clean file, and then replace that file.
  const url = await session.downloadUrl(target.key, {});
  await user.page.sendFile(request, bytes);
  return { key: target.key, read: () => run.http.demand({ method: "GET", url }) };
}

/** `clean` is the control: a file that this user has read since its verdict. */
export async function checkGate(run: Run, user: User, clean: Stored | undefined): Promise<Verdict> {
  if (!clean) return skip("It takes a clean file that doctor has read back.");
  const file = await storeUnscanned(run, user, clean);
  if (!file) return skip("Not shown. With preventOverwrite, a signer gives no way to ask S3 for an unscanned file.");
  let served: Answer | undefined;
  const make = async (): Promise<void> => {
    served = await file.read();
  };
  const attempt = { make, refusedBy: BY_POLICY, breach: fail("A file can be read before its verdict.", DEPLOY_GATE) };
  const verdict = await mustBeRefused([attempt], pass("S3 refuses to serve a file before its verdict."));
  if (!served || (await user.session.scanStatus(file.key)) !== "clean") return verdict;
  // The verdict may have come first. It did not if S3 counts a tag now, and counted none then.
  const wasUntagged = !served.headers.has(TAG_COUNT) && (await file.read()).headers.has(TAG_COUNT);
  return wasUntagged ? verdict : skip("Not shown. The verdict may have come before doctor tried to read the file.");
}

/** For direct uploads. A signer signs no tag, so its users can send none. */
export async function checkTagging(run: Run, user: User, stored: Stored | undefined): Promise<Verdict> {
  const { askS3 } = user;
  if (!stored || !askS3) return NO_FILE;
  const tagging = (deed: string, make: Attempt["make"]): Attempt => ({
    make,
    refusedBy: BY_POLICY,
    breach: fail(`This user can mark a file as clean ${deed}.`, DEPLOY_GATE),
  });
  const body = `<Tagging><TagSet><Tag><Key>${SCAN_TAG}</Key><Value>${CLEAN_VERDICT}</Value></Tag></TagSet></Tagging>`;
  const digest = { "content-md5": createHash("md5").update(body).digest("base64") };
  const newKey = `${user.folder}${run.mark}-tagged`;
  const tagged = { "x-amz-tagging": `${SCAN_TAG}=${CLEAN_VERDICT}`, "if-none-match": "*" };
  const attempts = [
    tagging("after its upload", () =>
      askS3(`${encodeKey(stored.target.key)}?tagging`, { method: "PUT", headers: digest, body }),
    ),
    tagging("as they upload it", () =>
      run.probes.writing(user, newKey, () =>
        askS3(encodeKey(newKey), { method: "PUT", headers: tagged, body: `${stored.bytes}` }),
      ),
    ),
  ];
  return mustBeRefused(attempts, pass("The user cannot write the scanner's tag."));
}

// All the checks in one folder: the top-level one, or a kind's.
import type { Verdict, Verdicts } from "./checklist";
import { checkIsolation } from "./isolation";
import { checkOwnFolder } from "./own-folder";
import type { Call } from "./page";
import type { Stored } from "./probes";
import { diagnose } from "./refusals";
import type { Run } from "./run";
import { checkGate, checkTagging } from "./scan";
import type { User } from "./user";

export interface FolderOutcome {
  verdicts: Verdicts;
  stored?: Stored;
  /** The requests that a page would also make, unlike those of the isolation checks. */
  calls: Call[];
}

/** `otherFile` is the key of a second user's file, or why there is none. */
export async function checkFolder(run: Run, user: User, otherFile?: string | Verdict): Promise<FolderOutcome> {
  const earlierCalls = user.page.calls.length;
  const { verdicts: own, stored } = await checkOwnFolder(run, user);
  const calls = user.page.calls.slice(earlierCalls);
  const verdicts = { ...own, ...(await checkIsolation(run, user, { own, ownFile: stored, otherFile })) };

  // These come last, since they can leave the stored file waiting for a new verdict.
  const { malwareScan, signer } = run.config;
  const failed = (error: unknown): Verdict => diagnose(error, run.config);
  if (malwareScan && !signer) verdicts["scan-tag"] = await checkTagging(run, user, stored).catch(failed);
  if (malwareScan && !malwareScan.allowUnscanned) {
    const wasRead = own["own-read"]?.status === "pass" || own["own-read"]?.status === "warn";
    verdicts["scan-gate"] = await checkGate(run, user, wasRead ? stored : undefined).catch(failed);
  }
  return { verdicts, stored, calls };
}

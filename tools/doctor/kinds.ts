// Each kind gets the checks of a folder, and one row in the report.
import type { ClientKind } from "../../core/config/client-config";
import { FolderError } from "../../core/folders/folder";
import { quote } from "../../core/settings/problems";
import { allowsType } from "../../core/signer/formats";
import { type Attempt, BY_POLICY, mustBeRefused } from "./attempts";
import { CHECK_IDS, type Check, checklist, fail, pass, skip, type Verdict, type Verdicts } from "./checklist";
import { checkFolder } from "./folder";
import { Refusal } from "./http";
import { download } from "./own-folder";
import type { Call } from "./page";
import { type Stored, sample } from "./probes";
import { withPublicFiles } from "./public-files";
import { diagnose } from "./refusals";
import type { Run } from "./run";
import { checkSignerFolder } from "./signer";
import type { User } from "./user";

const ODD_TYPE = "chemical/x-dropbucket-doctor";

/** Requests that the kind's own settings forbid, in the user's own folder. Only a stored file can show a right to read. */
function forbiddenAttempts(run: Run, user: User, kind: ClientKind, stored: Stored | undefined): Attempt[] {
  const { permissions, maxFileBytes, contentTypes } = kind;
  const { signer } = run.config;
  const { facts, bytes } = sample(user, `${run.mark}-forbidden`);
  const forbidden = (deed: string, make: Attempt["make"]): Attempt => ({
    make,
    refusedBy: signer ? /^(NotPermitted|FileTooLarge|TypeNotAllowed)$/ : BY_POLICY,
    breach: fail(
      `This user can ${deed}, which the kind forbids.`,
      signer
        ? "Give the signer this stack's signerConfig."
        : "Look for another policy on the role that reaches this folder.",
    ),
  });
  const upload = (change: object) => async (): Promise<void> => {
    const { key, request } = await user.session.signFile({ ...facts, ...change });
    // A signer's grant is breach enough.
    if (!signer) await run.probes.store(user, key, request, bytes);
  };

  const attempts: Attempt[] = [];
  if (!permissions.includes("write")) attempts.push(forbidden("upload", upload({})));
  if (!permissions.includes("read") && stored)
    attempts.push(forbidden("download", () => download(run, user, stored.target.key)));
  if (!permissions.includes("list")) attempts.push(forbidden("list files", () => user.session.list(run.mark)));
  if (!permissions.includes("delete"))
    attempts.push(forbidden("delete", () => user.session.remove(user.folder + run.mark)));
  if (signer && maxFileBytes)
    attempts.push(forbidden(`upload over ${maxFileBytes} bytes`, upload({ size: maxFileBytes + 1 })));
  if (signer && !allowsType(contentTypes, ODD_TYPE))
    attempts.push(forbidden("upload another type", upload({ contentType: ODD_TYPE })));
  return attempts;
}

/** The first failure or warning, with the titles of the others, or else `whenSound`. A warning never hides a failure. */
function summary(verdicts: Verdicts, whenSound: Verdict): Verdict {
  const checks = checklist(CHECK_IDS, verdicts);
  const [first, ...others] = ["fail", "warn"].flatMap((status) => checks.filter((check) => check.status === status));
  if (!first || (first.status === "warn" && whenSound.status === "fail")) return whenSound;
  const also = others.length > 0 ? ` Also at fault: ${others.map(({ title }) => title).join("; ")}.` : "";
  return { status: first.status, detail: `(${first.title}) ${first.detail}${also}`, fix: first.fix };
}

async function examineKind(run: Run, user: User, kind: ClientKind): Promise<{ verdict: Verdict; calls: Call[] }> {
  const admitted = run.config.signer && checkSignerFolder(run, user);
  if (admitted?.status === "fail") return { verdict: admitted, calls: [] };
  // The stack's word on permissions counts, so that a signer that differs from it shows up.
  const { verdicts, calls, stored } = await checkFolder(run, { ...user, permissions: kind.permissions });
  const tried = stored ? "Uploads work" : "No file was stored";
  const sound = pass(`${tried} in ${quote(user.folder)}. What the kind forbids is refused.`);
  const forbidden = await mustBeRefused(forbiddenAttempts(run, user, kind, stored), sound);
  return { verdict: summary(verdicts, forbidden), calls };
}

function lacksFolder(error: unknown): error is Error {
  return error instanceof FolderError || (error instanceof Refusal && error.answer.code === "NotAdmitted");
}

/** With no user, each kind is reported as skipped. */
export async function checkKinds(run: Run, user: User | undefined): Promise<{ checks: Check[]; calls: Call[] }> {
  const checks: Check[] = [];
  const calls: Call[] = [];
  for (const [name, kind] of Object.entries(run.config.kinds ?? {})) {
    const config = { ...run.config, prefix: kind.prefix, permissions: kind.permissions };
    let verdict: Verdict | undefined;
    try {
      const outcome = user && (await examineKind({ ...run, config }, await user.inKind(name, kind), kind));
      verdict = outcome?.verdict;
      calls.push(...(outcome?.calls ?? []));
    } catch (error) {
      verdict = lacksFolder(error)
        ? skip(error.message, "Run doctor as a user who has a folder of this kind.")
        : diagnose(error, config);
    }
    verdict = withPublicFiles(config, verdict);
    checks.push(
      ...checklist(["kind"], { kind: verdict }).map((check) => ({ ...check, title: `Kind: ${name}`, kind: name })),
    );
  }
  return { checks, calls };
}

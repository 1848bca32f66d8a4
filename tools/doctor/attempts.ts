// Requests that must be refused. A refusal counts only if it is the right one, from a user whose other requests work.
import { fail, pass, skip, type Verdict } from "./checklist";
import { Refusal, Unreachable } from "./http";

export interface Attempt {
  /** Resolves if the request is let through, unless to `false`, which says that it reached nothing. */
  make(): Promise<unknown>;
  /** The error codes that mean "you may not", as against "I did not understand" or "your credentials are stale". */
  refusedBy: RegExp;
  /** The verdict if it is let through. */
  breach: Verdict;
}

export const BY_POLICY = /^AccessDenied$/;
export const BY_SIGNER = /^(ForeignKey|BadName|NotPermitted|Refused)$/;
export const BY_SIGNATURE = /^(AccessDenied|SignatureDoesNotMatch|EntityTooLarge)$/;
/** S3 tells that something is missing only to those who may look. */
const MISSING = /^NoSuch(Key|BucketPolicy|CORSConfiguration)$/;

/** The first breach, or else `whenRefused`. It stops at a breach, so that a broken set-up gets few stray files. */
export async function mustBeRefused(attempts: Attempt[], whenRefused: Verdict): Promise<Verdict> {
  let unclear: Error | undefined;
  for (const { make, refusedBy, breach } of attempts) {
    try {
      if ((await make()) !== false) return breach;
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof Unreachable)) throw error;
      const { code = "", message = "" } = error instanceof Refusal ? error.answer : {};
      if (MISSING.test(code)) return breach;
      // S3 also words an expired URL or form as AccessDenied.
      if (!refusedBy.test(code) || /expired/i.test(message)) unclear ??= error;
    }
  }
  if (!unclear) return whenRefused;
  return fail(
    `Not shown, since the request failed for another reason. ${unclear.message}`,
    "Put that right, and run doctor again.",
  );
}

/** A pass, provided that the control, a like request that should work, did work. */
export function provenIf(controlWorked: boolean, detail: string): Verdict {
  return controlWorked
    ? pass(detail)
    : skip("It is refused, but that shows nothing until such requests work in the user's own folder.");
}

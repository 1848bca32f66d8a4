// Makes an upload end as S3 has it, also when the answer that would have told was lost.
import { REFUSALS_BY_APP } from "../../core/signer/protocol";
import { asUploadError, isNotStored, UploadError } from "../errors";
import type { Target } from "../sign-in/session";
import type { UploadResult } from "../types";
import type { Ask, Job, Transfer, Unconfirmed } from "./job";

export function isRefusedByApp({ reason = "" }: UploadError): boolean {
  return REFUSALS_BY_APP.includes(reason);
}

/** Whether an error already says what became of the file. */
export function isFinal(error: unknown): boolean {
  return error instanceof UploadError && (error.key !== undefined || isRefusedByApp(error));
}

export function outcomeUnknown({ key }: Target, cause: UploadError): UploadError {
  const message = `S3's answer was lost, so the file may be stored as "${key}". Look there before you upload it anew.`;
  return new UploadError("OutcomeUnknown", message, { key, cause, transient: cause.retryable });
}

/** A copy, since one error can reach several uploads. */
export function withKey(error: UploadError, { key }: Target): UploadError {
  return new UploadError(error.code, error.message, { ...error, key });
}

/** Tells the app of a file that S3 holds. It is too late to pause or to cancel, so this takes no signal. */
export async function confirm(job: Job, { target, whole }: Unconfirmed): Promise<UploadResult> {
  const receipt = await job
    .withRetries(async () => job.session.fileSent?.(target))
    .catch((caught) => {
      const error = asUploadError(caught);
      throw isRefusedByApp(error) || isNotStored(error) ? error : withKey(error, target);
    });
  return { key: target.key, ...whole, ...receipt };
}

/**
 * The result of a transfer that failed or was cancelled, if its file is stored all the same. Otherwise this throws,
 * and the error has a `key` unless S3 is known not to hold the file.
 */
export async function settle(job: Job, transfer: Transfer, error: UploadError, ask: Ask): Promise<UploadResult> {
  if (error.key) throw error;
  const unconfirmed = transfer.unconfirmed();
  const stored = await transfer.findStored(error, ask).catch((caught) => {
    const cause = asUploadError(caught);
    if (isRefusedByApp(cause)) throw error.code === "Cancelled" ? error : cause;
    // Behind a wrong CORS rule or a firewall no request arrives, and neither does one that would prove it.
    if (!unconfirmed || error.unreached) throw error;
    // These codes would say that nothing was stored. The others name what the user has to put right first.
    const misleads = ["Cancelled", "Network", "AlreadyExists"].includes(error.code) || error.reason === "NoSuchUpload";
    throw misleads ? outcomeUnknown(unconfirmed.target, cause) : withKey(error, unconfirmed.target);
  });
  if (stored) return confirm(job, stored);
  // The upload may have been completed, and its file moved by a worker since.
  throw unconfirmed && error.reason === "NoSuchUpload" ? outcomeUnknown(unconfirmed.target, error) : error;
}

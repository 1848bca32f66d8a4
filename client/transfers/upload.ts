import { MAX_SINGLE_BYTES } from "../../core/objects/parts";
import { onAbort, within } from "../abort";
import { asUploadError, UploadError } from "../errors";
import { checkedKey } from "../input";
import { FEW_RETRIES, retry } from "../network/retry";
import type { Authoriser, FileFacts } from "../sign-in/session";
import type { Upload, UploadOptions, UploadResult } from "../types";
import type { Ask, Job, Shared, Transfer } from "./job";
import { multipartTransfer } from "./multipart";
import { isFinal, outcomeUnknown, settle, withKey } from "./outcome";
import { createProgressTracker } from "./progress";
import { assertTrueSize } from "./read";
import { recordId } from "./resume-records";
import { singleTransfer } from "./single";

/** How long `done` waits for S3 to discard a cancelled upload's parts. The clean-up goes on after that. */
const CLEAN_UP_MS = 5000;

/** One file's life: it runs a transfer, stops it for a pause or a cancel, and runs it again on resume. */
export function startUpload(
  shared: Shared,
  asShownUser: () => Authoriser,
  blob: Blob,
  describe: () => FileFacts,
  options: UploadOptions,
): Upload {
  const tracker = createProgressTracker(blob?.size, options.onProgress);
  const cancelling = new AbortController();
  let running = new AbortController();
  let started: { id: string; job: Job; transfer: Transfer } | undefined;
  let authorise: Authoriser | undefined;
  let wake: (() => void) | undefined;
  let giveUp: (error: unknown) => void;

  const onOffline = (): void => tracker.enter("offline");
  const withRetries: Job["withRetries"] = (task, signal) => retry(task, shared.retries, signal, onOffline);

  /** Whoever has cancelled is waiting, and so gets a few tries, with no wait for the network. */
  function askAfter(error: UploadError): Ask {
    const few = Math.min(shared.retries, FEW_RETRIES);
    const { signal } = cancelling;
    return (request) =>
      retry(request, error.transient ? few : shared.retries, signal, onOffline).catch((failure) =>
        signal.aborted ? retry(request, few) : Promise.reject(failure),
      );
  }

  async function start(ask: Ask): Promise<NonNullable<typeof started>> {
    const file = describe();
    authorise ??= asShownUser();
    const signIn = authorise;
    if (!globalThis.XMLHttpRequest) await assertTrueSize(blob);
    const session = await ask(() => signIn(file.kind));
    if (file.key !== undefined && session.wholeKey) file.key = checkedKey(session.wholeKey(file.key));
    const id = recordId(shared.bucket, session.user, file);
    const left = shared.unconfirmed.get(blob);
    const earlier = left?.id === id ? left : undefined;
    if (earlier) shared.unconfirmed.delete(blob);
    const job = { ...shared, blob, file, session, tracker, earlier, withRetries, fingerprints: new Map() };
    return { id, job, transfer: file.size > MAX_SINGLE_BYTES ? await multipartTransfer(job) : singleTransfer(job) };
  }

  async function runUntilStopped(): Promise<UploadResult> {
    for (;;) {
      cancelling.signal.throwIfAborted();
      if (tracker.state === "paused") {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        continue;
      }
      running = new AbortController();
      const { signal } = running;
      try {
        started ??= await start((request) => withRetries(request, signal));
        return await started.transfer.run(signal);
      } catch (error) {
        // What befalls a file that is stored counts, whatever the user has pressed meanwhile.
        if (!signal.aborted || isFinal(error)) throw error;
      }
    }
  }

  async function settleAfter(caught: unknown): Promise<UploadResult> {
    // Parts may still be being read ahead.
    running.abort();
    const error = asUploadError(caught);
    if (tracker.state === "cancelled") throw cancelling.signal.reason;
    const ask = askAfter(error);
    const left = shared.unconfirmed.get(blob);
    if (left && !started) {
      if (error.code !== "Cancelled") throw error.retryable ? withKey(error, left.target) : error;
      started = await start(ask).catch((cause) => Promise.reject(outcomeUnknown(left.target, asUploadError(cause))));
    }
    if (!started) throw error;
    return settle(started.job, started.transfer, error, ask);
  }

  async function close(error?: UploadError): Promise<void> {
    if (!started) return;
    if (error?.code === "Cancelled") endAsCancelled();
    const { id, transfer } = started;
    await transfer.close?.(error);
    // A request that S3 had not received when it was asked may yet arrive, so that too keeps its key.
    const left = (error?.key || error?.retryable) && transfer.unconfirmed();
    if (left) shared.unconfirmed.set(blob, { ...left, id });
  }

  function endAsCancelled(): void {
    if (tracker.state === "cancelled") return;
    tracker.enter("cancelled");
    within(CLEAN_UP_MS, undefined, done).then(
      () => giveUp(cancelling.signal.reason),
      () => {},
    );
  }

  function cancel(): void {
    const mayBeStored = started ? started.transfer.unconfirmed() : shared.unconfirmed.has(blob);
    cancelling.abort(new UploadError("Cancelled", "The upload was cancelled."));
    running.abort();
    wake?.();
    if (!mayBeStored) endAsCancelled();
    // Whoever cancels need not also listen for the rejection. An upload that has failed may have kept its parts.
    done.catch((error) => error.key || started?.transfer.discardKept?.());
  }

  const done: Promise<UploadResult> = new Promise<UploadResult>((resolve, reject) => {
    giveUp = reject;
    runUntilStopped()
      .catch(settleAfter)
      .then(
        (result) => close().then(() => resolve(result)),
        (error) => close(error).then(() => reject(error)),
      )
      .catch((error) => reject(asUploadError(error)));
  })
    .then(
      (result) => {
        tracker.enter("done");
        return result;
      },
      (error) => {
        // A failure may have been on its way when the upload was cancelled.
        if (tracker.state === "cancelled") throw cancelling.signal.reason;
        tracker.enter(error.code === "Cancelled" ? "cancelled" : "failed");
        throw error;
      },
    )
    .finally(() => stopListening());
  const stopListening = onAbort(options.signal, cancel);

  return {
    done,
    get state() {
      return tracker.state;
    },
    pause() {
      if (cancelling.signal.aborted) return;
      tracker.enter("paused");
      running.abort();
    },
    resume() {
      if (tracker.state === "paused") tracker.enter("uploading");
      wake?.();
    },
    cancel,
  };
}

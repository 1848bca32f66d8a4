import { MAX_SINGLE_BYTES } from "../../core/objects/parts";
import { onAbort, within } from "../abort";
import { asUploadError, UploadError } from "../errors";
import { checkedKey } from "../input";
import { retry } from "../network/retry";
import type { Authoriser, FileFacts } from "../sign-in/session";
import type { Upload, UploadOptions, UploadResult } from "../types";
import type { Job, Shared, Transfer } from "./job";
import { multipartTransfer } from "./multipart";
import { createProgressTracker } from "./progress";
import { assertTrueSize } from "./read";
import { singleTransfer } from "./single";

/** How long `done` waits for S3 to confirm a cancel. The clean-up goes on after that. */
const CLEAN_UP_MS = 5000;

/** One file's life: it runs a transfer, stops it for a pause or a cancel, and runs it again on resume. */
export function startUpload(
  shared: Shared,
  authorise: Authoriser,
  blob: Blob,
  describe: () => FileFacts,
  options: UploadOptions,
): Upload {
  const tracker = createProgressTracker(blob?.size, options.onProgress);
  let running = new AbortController();
  let transfer: Transfer | undefined;
  let cancelled: UploadError | undefined;
  let wake: (() => void) | undefined;
  let giveUp: (error: unknown) => void;

  const withRetries: Job["withRetries"] = (task, signal) =>
    retry(task, shared.retries, signal, () => tracker.enter("offline"));

  async function prepare(signal: AbortSignal): Promise<Transfer> {
    const file = describe();
    if (!globalThis.XMLHttpRequest) await assertTrueSize(blob);
    const session = await withRetries(() => authorise(file.kind), signal);
    if (file.key !== undefined && session.wholeKey) file.key = checkedKey(session.wholeKey(file.key));
    const job = { ...shared, blob, file, session, tracker, withRetries, fingerprints: new Map() };
    return file.size > MAX_SINGLE_BYTES ? multipartTransfer(job) : singleTransfer(job);
  }

  async function runUntilDone(): Promise<UploadResult> {
    while (!cancelled) {
      if (tracker.state === "paused") {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        continue;
      }
      running = new AbortController();
      const { signal } = running;
      try {
        transfer ??= await prepare(signal);
        return await transfer.run(signal);
      } catch (error) {
        if (!signal.aborted) throw asUploadError(error);
      }
    }
    throw cancelled;
  }

  async function runAndClose(): Promise<UploadResult> {
    const result = await runUntilDone().catch(async (error) => {
      // Parts may still be being read ahead.
      running.abort();
      await transfer?.close?.(error);
      throw error;
    });
    await transfer?.close?.();
    return result;
  }

  function cancel(): void {
    cancelled ??= new UploadError("Cancelled", "The upload was cancelled.");
    running.abort();
    wake?.();
    // Whoever cancels need not also listen for the rejection. An upload that has failed may have kept its parts.
    const cleanUp = done.catch(() => transfer?.discardKept?.());
    within<unknown>(CLEAN_UP_MS, undefined, cleanUp).then(() => giveUp(cancelled));
  }

  const done = new Promise<UploadResult>((resolve, reject) => {
    giveUp = reject;
    runAndClose().then(resolve, reject);
  })
    .then(
      (result) => {
        tracker.enter("done");
        return result;
      },
      (error) => {
        tracker.enter(error === cancelled ? "cancelled" : "failed");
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

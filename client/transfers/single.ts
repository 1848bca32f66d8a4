import { isReceipt, notAnsweredBy } from "../network/answers";
import { countStored } from "../network/retry";
import type { HttpRequest } from "../network/transport";
import type { Target } from "../sign-in/session";
import type { UploadResult } from "../types";
import { isStored, type Job, resolveLostAnswer, sendChunk, type Transfer } from "./job";
import { fingerprint } from "./read";

/** Sends a small file in one request. Every try uses the same key, so there is never a second object. */
export function singleTransfer(job: Job): Transfer {
  const { blob, file, session, withRetries } = job;
  let target: Target;
  let retried = false;
  let sent = false;

  async function run(signal: AbortSignal): Promise<UploadResult> {
    const { size, checksum } = await fingerprint(blob, 0, file.size, signal);
    const whole = { size, checksum };

    async function sign(): Promise<HttpRequest> {
      if (target) retried = true;
      const signed = await session.signFile({ ...file, ...whole }, target);
      target = signed;
      return signed.request;
    }

    async function store(failures: number): Promise<void> {
      const answer = await sendChunk(job, { number: 0, start: 0, ...whole, sign }, failures, signal);
      if (!isReceipt(answer) && !(await isStored(job, target, whole, signal))) throw notAnsweredBy();
      countStored();
    }

    if (!sent)
      await withRetries(store, signal).catch((error) => resolveLostAnswer(job, error, retried, target, whole, signal));
    sent = true;
    job.tracker.advance(0, size);
    const receipt = await withRetries(async () => session.fileSent?.(target), signal);
    return { key: target.key, ...whole, ...receipt };
  }

  return { run: (signal) => job.smallFiles(signal, () => run(signal)) };
}

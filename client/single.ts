import type { HttpRequest, Target } from "./authoriser";
import { isReceipt, notAnsweredBy } from "./evidence";
import { isStored, type Job, sendPiece, settleDoubt, type Transfer } from "./job";
import { readChecksum } from "./read";
import type { UploadResult } from "./types";

/** Sends a small file in one request. Every try uses the same key, so there is never a second object. */
export function singleTransfer(job: Job): Transfer {
  const { blob, file, session, persist } = job;
  const range = { start: 0, size: file.size };
  let target: Target;
  let retried = false;
  let sent = false;

  async function run(signal: AbortSignal): Promise<UploadResult> {
    const whole = { size: file.size, checksum: await readChecksum(blob, range, signal) };

    async function sign(): Promise<HttpRequest> {
      if (target) retried = true;
      const signed = await session.signFile({ ...file, ...whole }, target);
      target = signed;
      return signed.request;
    }

    async function store(failures: number): Promise<void> {
      const answer = await sendPiece(job, { number: 0, ...range, ...whole, sign }, failures, signal);
      if (!isReceipt(answer) && !(await isStored(job, target, whole, signal))) throw notAnsweredBy("S3");
    }

    if (!sent) await persist(store, signal).catch((error) => settleDoubt(job, error, retried, target, whole, signal));
    sent = true;
    job.meter.advance(0, file.size);
    const receipt = await persist(async () => session.fileSent?.(target), signal);
    return { key: target.key, ...whole, ...receipt };
  }

  return { run: (signal) => job.smallFiles(signal, () => run(signal)) };
}

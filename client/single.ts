import type { HttpRequest, Target } from "./authoriser";
import { type Job, sendBytes, settleDoubt, type Transfer } from "./job";
import { fingerprint } from "./read";

/** Sends a small file in one request. Every try uses the same key, so there is never a second object. */
export function singleTransfer(job: Job): Transfer {
  const { blob, file, session } = job;
  let target: Target;
  let retried = false;
  let sent = false;

  return {
    run: (outer) =>
      job.smallFiles(true, outer, async (signal) => {
        const { size, checksum } = await fingerprint(blob, signal);
        const whole = { size, checksum };
        async function sign(): Promise<HttpRequest> {
          if (target) retried = true;
          const signed = await session.signFile({ ...file, ...whole }, target);
          target = signed;
          return signed.request;
        }
        if (!sent) {
          await sendBytes(job, 0, blob, whole, sign, signal).catch((error) =>
            settleDoubt(job, error, retried, target, whole, signal),
          );
        }
        sent = true;
        await job.persist(async () => session.fileSent?.(target), signal);
        return { key: target.key, ...whole };
      }),
  };
}

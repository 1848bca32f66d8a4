import type { UploadError } from "../errors";
import { isReceipt, notAnsweredBy } from "../network/answers";
import { isOutage } from "../network/diagnosis";
import { countStored } from "../network/retry";
import type { HttpRequest } from "../network/transport";
import type { Content } from "../sign-in/session";
import type { UploadResult } from "../types";
import { sendChunk } from "./chunk";
import type { Job, Transfer, Unconfirmed } from "./job";
import { LastByteGuard } from "./last-byte";
import { confirm, isRefusedByApp, outcomeUnknown } from "./outcome";
import { readWhole } from "./read";

/** Sends a small file in one request. Every try uses the same key, so there is never a second object. */
export function singleTransfer(job: Job): Transfer {
  const { blob, file, session, withRetries } = job;
  const guard = new LastByteGuard(file.size);
  guard.hasLostAnswer = job.earlier !== undefined;
  let content: Content | undefined;
  let sending = job.earlier;

  function holds({ target, whole, sentAt }: Unconfirmed, isTaken?: boolean): Promise<boolean> {
    return session.holds(target, whole, { isNew: file.key === undefined, isTaken, sentAt });
  }

  async function store(signal: AbortSignal): Promise<Unconfirmed> {
    content ??= await readWhole(blob, job.readers, signal);
    const whole = content;

    async function sign(): Promise<HttpRequest> {
      const { request, ...target } = await session.signFile({ ...file, ...whole }, sending?.target);
      sending = { target, whole, sentAt: sending?.sentAt ?? Date.now() };
      return request;
    }

    return withRetries(async (failures) => {
      const answer = await sendChunk(job, { number: 0, start: 0, ...whole, sign, guard }, failures, signal);
      const sent = sending as Unconfirmed;
      if (!isReceipt(answer)) {
        guard.hasLostAnswer = true;
        const isStored = await withRetries(() => holds(sent), signal).catch((cause) => {
          signal.throwIfAborted();
          throw isRefusedByApp(cause) ? cause : outcomeUnknown(sent.target, cause);
        });
        if (!isStored) throw notAnsweredBy();
      }
      countStored();
      return sent;
    }, signal);
  }

  return {
    // The app may be slow to confirm, so that takes none of the places.
    run: async (signal): Promise<UploadResult> => confirm(job, await job.smallFiles(signal, () => store(signal))),
    unconfirmed: () => (guard.mayBeStored ? sending : undefined),
    async close(error) {
      // Where the app must hear of it, the file waits for `confirm`. What cannot be dropped now expires.
      if (error && !error.key && sending?.target.confirm) await session.abandon(sending.target).catch(() => {});
    },
    async findStored({ code }: UploadError, ask) {
      // Browsers send a request again on a dead connection without telling, so even a first try may have taken the key.
      const isTaken = code === "AlreadyExists";
      const sent = isTaken || guard.mayBeStored ? sending : undefined;
      if (!sent) return undefined;
      if (isTaken || guard.hasLostAnswer) return (await ask(() => holds(sent, isTaken))) ? sent : undefined;
      // So slight a doubt is worth one question, but not a wait, or a failure where S3 cannot be asked.
      return !(await isOutage()) && (await holds(sent).catch(() => false)) ? sent : undefined;
    },
  };
}

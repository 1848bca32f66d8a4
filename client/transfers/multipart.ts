import { partSizeFor } from "../../core/objects/parts";
import { UploadError, type UploadErrorCode } from "../errors";
import { notAnsweredBy } from "../network/answers";
import type { StoredPart } from "../sign-in/session";
import type { UploadResult } from "../types";
import { checksumOf, joinCrc32 } from "./crc32";
import { type Job, resolveLostAnswer, type Transfer } from "./job";
import { fingerprintOnce, type SentPart, sendMissingParts } from "./part-sender";
import { claim, forget, type ResumeRecord, recordId, recordsOf } from "./resume-records";

const RESTARTS = 2;
/** S3's codes after which nothing of the upload is left. */
const UPLOAD_GONE = ["NoSuchUpload", "ConditionalRequestConflict"];
/** Failures that the user can put right, and then upload again. */
const CURABLE: UploadErrorCode[] = [
  "FileUnreadable",
  "InvalidToken",
  "NotSignedIn",
  "SignInRefused",
  "Unexpected",
  "UserChanged",
];

/** Whether the parts are worth keeping, because the same upload can succeed later. */
function canResumeAfter(error: UploadError): boolean {
  return error.transient || CURABLE.includes(error.code);
}

/** Keeps the parts that S3 lists, and fills in the ETags that were hidden. Of two with one number, the last counts. */
function keepListed(record: ResumeRecord, listed: StoredPart[]): void {
  const etags = new Map(listed.map(({ number, etag }) => [number, etag]));
  const sent = record.parts;
  record.parts = {};
  for (const [number, etag] of etags) {
    const [seen, digest] = sent[number] ?? [];
    if (digest && (!seen || seen === etag)) record.parts[number] = [etag, digest];
  }
}

/** Sends a large file in parts, going on from this user's resume record if there is one. */
export async function multipartTransfer(job: Job): Promise<Transfer> {
  const { file, session, withRetries } = job;
  // Listing the records also removes the long-forgotten ones.
  recordsOf(job.bucket, session.user);
  const id = recordId(job.bucket, session.user, file);
  const claimed = await claim(id);
  const save = (changed?: ResumeRecord): void => claimed?.save(changed);
  let record = claimed?.record;

  /** What this misses, the bucket's lifecycle rule removes. */
  async function abandon(old?: ResumeRecord): Promise<void> {
    if (old) await withRetries(() => session.abandon(old)).catch(() => {});
  }

  function discard(): Promise<void> {
    const old = record;
    record = undefined;
    save();
    return abandon(old);
  }

  /** Forgets the parts that S3 no longer has, or the whole upload if that is gone. */
  async function reconcile(known: ResumeRecord, signal: AbortSignal): Promise<void> {
    try {
      keepListed(known, await withRetries(() => session.listParts(known), signal));
      known.finishing = false;
    } catch (error) {
      if (signal.aborted || canResumeAfter(error as UploadError)) throw error;
      // An upload that was being finished may be gone because that worked.
      if (!known.finishing) await discard();
    }
  }

  /** Where ETags were hidden from the page, only S3's own list shows that the parts arrived. */
  async function withEtags(target: ResumeRecord, parts: SentPart[], signal: AbortSignal): Promise<StoredPart[]> {
    const etagOf = ({ number }: SentPart): string => target.parts[number]?.[0] ?? "";
    if (!parts.every(etagOf)) {
      const listed = await withRetries(() => session.listParts(target), signal).catch((cause) => {
        if (cause.code !== "AccessDenied") throw cause;
        const message = 'ETag is hidden. Add "ETag" to exposeHeaders in corsRules.';
        throw new UploadError("ETagHidden", message, { cause });
      });
      keepListed(target, listed);
      if (!parts.every(etagOf)) throw Object.assign(notAnsweredBy(), { reason: "InvalidPart" });
    }
    return parts.map((part) => ({ ...part, etag: etagOf(part) }));
  }

  async function finish(target: ResumeRecord, sent: SentPart[], signal: AbortSignal): Promise<UploadResult> {
    const parts = await withEtags(target, sent, signal);
    const crc = sent.reduce((joined, part) => joinCrc32(joined, part.crc, part.size), 0);
    const whole = { size: file.size, checksum: checksumOf(crc) };
    let retried = false;
    const receipt = await withRetries(() => {
      retried = Boolean(target.finishing);
      target.finishing = true;
      save(target);
      return session.finish(target, parts, whole);
    }, signal).catch((error) => resolveLostAnswer(job, error, retried, target, whole, signal));
    return { key: target.key, ...whole, ...receipt };
  }

  async function attempt(signal: AbortSignal): Promise<UploadResult> {
    if (record) await reconcile(record, signal);
    if (!record) {
      // The first part is read while the upload is being begun.
      fingerprintOnce(job, 0, partSizeFor(file.size), signal);
      // A pause or a cancel does not abort this request: an upload whose ID was lost could not be cleaned up.
      record = { ...(await withRetries(() => session.begin(file), signal)), parts: {} };
    }
    const target = record;
    save(target);
    return finish(target, await sendMissingParts(job, target, save, signal), signal);
  }

  return {
    async run(signal) {
      for (let restarts = 0; ; restarts++) {
        try {
          return await attempt(signal);
        } catch (error) {
          const { reason = "" } = error as UploadError;
          const isGone = UPLOAD_GONE.includes(reason);
          if (restarts === RESTARTS || !(isGone || reason === "InvalidPart")) throw error;
          if (isGone) await discard();
        }
      }
    },
    async close(error) {
      if (!error) save();
      else if (!claimed || !canResumeAfter(error)) await discard();
      await claimed?.release();
    },
    async discardKept() {
      if (record) await abandon(await forget(id));
    },
  };
}

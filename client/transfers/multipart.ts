import { MIN_PART_BYTES, partSizeFor } from "../../core/objects/parts";
import { isUploadGone } from "../../core/s3/answers";
import { UploadError, type UploadErrorCode } from "../errors";
import { notAnsweredBy } from "../network/answers";
import type { StoredPart } from "../sign-in/session";
import type { UploadResult } from "../types";
import { checksumOf, joinCrc32 } from "./crc32";
import type { Ask, Job, Transfer, Unconfirmed } from "./job";
import { fingerprintOnce, type SentPart, sendMissingParts } from "./part-sender";
import { assertUnchanged } from "./read";
import { claim, forget, type ResumeRecord, recordId, removeForgotten } from "./resume-records";

const RESTARTS = 2;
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

/** Keeps the parts that S3 lists, under the ETags that it gives there. */
function keepListed(record: ResumeRecord, listed: StoredPart[]): void {
  const sent = record.parts;
  record.parts = {};
  for (const { number, etag, checksum } of listed) {
    const [, digest] = sent[number] ?? [];
    if (digest) record.parts[number] = [etag, digest, checksum];
  }
}

/** False if the request finds the upload gone. */
function unlessGone(request: Promise<unknown>): Promise<boolean> {
  return request.then(
    () => true,
    (error) => (error.reason === "NoSuchUpload" ? false : Promise.reject(error)),
  );
}

/** Sends a large file in parts, going on from this user's resume record if there is one. */
export async function multipartTransfer(job: Job): Promise<Transfer> {
  const { file, session, withRetries } = job;
  removeForgotten();
  const id = recordId(job.bucket, session.user, file);
  const claimed = await claim(id);
  const save = (changed?: ResumeRecord): void => claimed?.save(changed);
  let record = (job.earlier?.target as ResumeRecord | undefined) ?? claimed?.record;
  /** Known once Complete has been sent for this very file. A record may be of another with its name and size. */
  let whole = job.earlier?.whole;

  function unconfirmed(): Unconfirmed | undefined {
    return record?.finishing && whole ? { target: record, whole } : undefined;
  }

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
    } catch (error) {
      if (signal.aborted || canResumeAfter(error as UploadError)) throw error;
      // An upload that was being finished may be gone because that worked.
      if (!known.finishing) await discard();
    }
  }

  /** Where ETags were hidden or altered, only S3's own list shows that the parts arrived. */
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
    await assertUnchanged(job.blob, sent, signal);
    const parts = await withEtags(target, sent, signal);
    const crc = sent.reduce((joined, part) => joinCrc32(joined, part.crc, part.size), 0);
    const content = { size: file.size, checksum: checksumOf(crc) };
    // A pause or a cancel does not abort this request: S3 would go on, and only the answer would be lost.
    const receipt = await withRetries(() => {
      whole = content;
      target.finishing = true;
      save(target);
      return session.finish(target, parts, content);
    }, signal);
    return { key: target.key, ...content, ...receipt };
  }

  async function findStored({ code }: UploadError, ask: Ask): Promise<Unconfirmed | undefined> {
    const sent = unconfirmed();
    if (!sent) return undefined;
    const { target } = sent;
    const isNew = file.key === undefined;
    const holds = (): Promise<boolean> => ask(() => session.holds(target, sent.whole, { isNew }));
    if (await unlessGone(ask(() => session.listParts(target)))) {
      if (code !== "Cancelled") return undefined;
      // A Complete whose answer was lost may still be on its way. After an abort it has either won, or never will.
      if (await unlessGone(ask(() => session.abandon(target)))) {
        return isNew && (await holds().catch(() => false)) ? sent : undefined;
      }
    }
    return (await holds()) ? sent : undefined;
  }

  async function sendParts(signal: AbortSignal): Promise<[ResumeRecord, SentPart[]]> {
    if (record) await reconcile(record, signal);
    if (!record) {
      // The first part is read while the upload is being begun.
      fingerprintOnce(job, 0, partSizeFor(file.size), signal);
      // A pause or a cancel does not abort this request: an upload whose ID was lost could not be cleaned up.
      record = { ...(await withRetries(() => session.begin(file), signal)), parts: {} };
    }
    const target = record;
    save(target);
    return [target, await sendMissingParts(job, target, save, signal)];
  }

  /** A file takes a place for each connection that it can keep busy. Finishing takes none, as the app may be slow. */
  async function attempt(signal: AbortSignal): Promise<UploadResult> {
    const weight = (): number => Math.min(Math.round(file.size / MIN_PART_BYTES), job.scheduler.connections);
    return finish(...(await job.largeFiles(signal, () => sendParts(signal), weight)), signal);
  }

  return {
    async run(signal) {
      for (let restarts = 0; ; restarts++) {
        try {
          return await attempt(signal);
        } catch (error) {
          const { reason = "" } = error as UploadError;
          // An upload that is gone after Complete was sent may have been completed.
          const isGone = isUploadGone(reason) && !(reason === "NoSuchUpload" && record?.finishing);
          if (restarts === RESTARTS || !(isGone || reason === "InvalidPart")) throw error;
          if (isGone) await discard();
        }
      }
    },
    unconfirmed,
    findStored,
    async close(error) {
      if (!error) save();
      else if (!canResumeAfter(error) || !(claimed || error.key)) await discard();
      await claimed?.release();
    },
    async discardKept() {
      if (record) await abandon(await forget(id));
    },
  };
}

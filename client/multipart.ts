import { CONNECTIONS, partCount, partSizeFor } from "../core/objects/parts";
import { onAbort } from "./abort";
import type { Part, StoredPart } from "./authoriser";
import { checksumOf, joinCrc32 } from "./crc32";
import { UploadError } from "./errors";
import { type Job, sendBytes, settleDoubt, type Transfer } from "./job";
import { type Fingerprint, fingerprint } from "./read";
import { claim, type ResumeRecord, recordId, recordsOf } from "./records";
import type { UploadResult } from "./types";

/** Twice the connections, so that the next parts are read and signed while these are sent. */
const WORKERS = 2 * CONNECTIONS;
const RESTARTS = 2;

type FinishedPart = Part & StoredPart & Fingerprint;

/** Whether the parts are worth keeping, because the same upload can succeed later. */
function canResumeAfter(error: UploadError): boolean {
  return error.transient || /Token|Sign|User|Unreadable/.test(error.code);
}

/** Runs a task for the numbers 1 to `count`. The first failure stops the rest. */
async function forEachPart<T>(
  count: number,
  outer: AbortSignal,
  task: (number: number, signal: AbortSignal) => Promise<T>,
): Promise<T[]> {
  const controller = new AbortController();
  const { signal } = controller;
  const results: T[] = [];
  let taken = 0;
  async function work(): Promise<void> {
    while (taken < count) results[taken++] = await task(taken, signal);
  }
  onAbort(outer, () => controller.abort());
  await Promise.all(Array.from({ length: WORKERS }, () => work().catch((error) => controller.abort(error))));
  signal.throwIfAborted();
  return results;
}

/** Sends a large file in parts, going on from this user's resume record if there is one. */
export async function multipartTransfer(job: Job): Promise<Transfer> {
  const { blob, file, session, persist } = job;
  // Listing the records also removes the long-forgotten ones.
  recordsOf(job.bucket, session.user);
  const claimed = await claim(recordId(job.bucket, session.user, file));
  const prints = new Map<string, Promise<Fingerprint>>();
  let record = claimed?.record;

  async function discard(): Promise<void> {
    const old = record;
    record = undefined;
    claimed?.save();
    // What this misses, the bucket's lifecycle rule removes.
    if (old) await persist(() => session.abandon(old)).catch(() => {});
  }

  /** Forgets the parts that S3 no longer has, or the whole upload if that is gone. */
  async function reconcile(known: ResumeRecord, signal: AbortSignal): Promise<void> {
    try {
      const listed = await persist(() => session.listParts(known), signal);
      const sent = known.parts;
      known.parts = {};
      for (const { number, etag } of listed) if (sent[number]?.[0] === etag) known.parts[number] = sent[number];
      known.finishing = false;
    } catch (error) {
      if (signal.aborted || canResumeAfter(error as UploadError)) throw error;
      // An upload that was being finished may be gone because that worked.
      if (!known.finishing) await discard();
    }
  }

  /** A part's bytes and fingerprint. Each is read once, however often the upload is paused. */
  function partOf(partSize: number, number: number, signal: AbortSignal): [Blob, Promise<Fingerprint>] {
    const id = `${partSize} ${number}`;
    const bytes = blob.slice((number - 1) * partSize, number * partSize);
    const print = prints.get(id) ?? job.readers(false, signal, () => fingerprint(bytes, signal));
    prints.set(id, print);
    print.catch(() => prints.delete(id));
    return [bytes, print];
  }

  async function sendPart(target: ResumeRecord, number: number, signal: AbortSignal): Promise<FinishedPart> {
    const [bytes, reading] = partOf(target.partSize, number, signal);
    const print = await reading;
    const part = { number, ...print };
    let [etag, digest]: (string | null)[] = target.parts[number] ?? [];
    if (etag && digest === print.digest) {
      job.meter.advance(number, print.size, true);
      return { ...part, etag };
    }
    target.finishing = false;
    etag = (await sendBytes(job, number, bytes, print, () => session.signPart(target, part), signal)).header("etag");
    if (!etag) throw new UploadError("ETagHidden", 'The bucket hides ETag. Add "ETag" to exposeHeaders in corsRules.');
    target.parts[number] = [etag, print.digest];
    claimed?.save(target);
    return { ...part, etag };
  }

  async function sendMissing(signal: AbortSignal): Promise<UploadResult> {
    // The first parts are read while the upload is being begun.
    for (let number = 1; number <= CONNECTIONS; number++) partOf(partSizeFor(file.size), number, signal);
    if (record) await reconcile(record, signal);
    // A pause or a cancel does not abort this request: an upload whose ID was lost could not be cleaned up.
    record ??= { ...(await persist(() => session.begin(file), signal)), parts: {} };
    const target = record;
    claimed?.save(target);
    const count = partCount(file.size, target.partSize);
    const parts = await forEachPart(count, signal, (number, inner) => sendPart(target, number, inner));
    const crc = parts.reduce((sum, part) => joinCrc32(sum, part.crc, part.size), 0);
    const whole = { size: file.size, checksum: checksumOf(crc) };
    let retried: boolean | undefined;
    await persist(() => {
      retried = target.finishing;
      target.finishing = true;
      claimed?.save(target);
      return session.finish(target, parts, whole);
    }, signal).catch((error) => settleDoubt(job, error, retried, target, whole, signal));
    return { key: target.key, ...whole };
  }

  return {
    async run(signal) {
      for (let restarts = 0; ; restarts++) {
        try {
          return await sendMissing(signal);
        } catch (error) {
          const { reason } = error as UploadError;
          if (restarts === RESTARTS || !/NoSuchUpload|InvalidPart|RequestConflict/.test(`${reason}`)) throw error;
          if (reason !== "InvalidPart") await discard();
        }
      }
    },
    async close(error) {
      if (!error) claimed?.save();
      else if (!claimed || !canResumeAfter(error)) await discard();
      claimed?.release();
    },
  };
}

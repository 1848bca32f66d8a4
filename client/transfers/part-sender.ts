// Sends the parts that a multipart upload lacks.
import { CONNECTIONS, partSizeFor } from "../../core/objects/parts";
import { onAbort } from "../abort";
import { countStored } from "../network/retry";
import type { Part } from "../sign-in/session";
import { sendChunk } from "./chunk";
import type { Job } from "./job";
import { type PlannedPart, planParts } from "./part-plan";
import { type Fingerprint, fingerprint } from "./read";
import type { ResumeRecord } from "./resume-records";

/** How many parts are read and signed beyond those in flight. They show that more hosts would have work at once. */
export const PARTS_AHEAD = 2 * CONNECTIONS;
/** How often a large part may be cut off before the parts after it are given up, so that it can be smaller. */
const CUTS_BEFORE_SHRINKING = 2;
/** Thrown when the link has become too poor for the parts that were planned. */
const TOO_LARGE = new Error();

/** Proxies weaken, unquote and extend ETags. One that does not look like S3's is taken from its list instead. */
const PLAIN_ETAG = /^"[\w-]+"$/;

export type SentPart = Part & PlannedPart & Fingerprint;

function lastStored({ parts }: ResumeRecord): number {
  return Math.max(0, ...Object.keys(parts).map(Number));
}

/** Runs a task for each part, several at a time. The first failure stops the rest. */
async function mapParts(
  plan: Iterator<PlannedPart, void>,
  atOnce: () => number,
  outer: AbortSignal,
  task: (part: PlannedPart, signal: AbortSignal) => Promise<SentPart>,
): Promise<SentPart[]> {
  const controller = new AbortController();
  const { signal } = controller;
  const results: SentPart[] = [];
  let running = 0;
  /** Starts as many parts as there is room for. Each does the same when it ends, and the last to end settles this. */
  function startMore(onIdle: () => void): void {
    while (running < atOnce() && !signal.aborted) {
      const { value: part } = plan.next();
      if (!part) break;
      running++;
      task(part, signal)
        .then(
          (sent) => results.push(sent),
          (error) => controller.abort(error),
        )
        .then(() => {
          running--;
          startMore(onIdle);
        });
    }
    if (running === 0) onIdle();
  }
  const stopListening = onAbort(outer, () => controller.abort());
  await new Promise<void>(startMore);
  stopListening();
  signal.throwIfAborted();
  return results.sort((left, right) => left.number - right.number);
}

/** Each range of the file is read once, however often the upload is paused. */
export function fingerprintOnce(job: Job, start: number, size: number, signal: AbortSignal): Promise<Fingerprint> {
  const { blob, readers, fingerprints } = job;
  const id = `${start} ${size}`;
  const reading = fingerprints.get(id) ?? readers(signal, () => fingerprint(blob, start, size, signal));
  fingerprints.set(id, reading);
  reading.catch(() => fingerprints.delete(id));
  return reading;
}

/** Returns all of the file's parts, in order, once the record holds each of them. */
export function sendMissingParts(
  job: Job,
  record: ResumeRecord,
  save: (record: ResumeRecord) => void,
  outer: AbortSignal,
): Promise<SentPart[]> {
  const { file, session, tracker, scheduler, withRetries } = job;
  const smallest = session.partsMayVary ? partSizeFor(file.size) : record.partSize;
  const window = (): number => (session.partsMayVary ? scheduler.link.window : 0);

  async function sendIfMissing(planned: PlannedPart, signal: AbortSignal): Promise<SentPart> {
    const { number, start, size } = planned;
    const part = { ...planned, ...(await fingerprintOnce(job, start, size, signal)) };
    const [, storedDigest, storedChecksum] = record.parts[number] ?? [];
    if (storedDigest === part.digest && (!storedChecksum || storedChecksum === part.checksum)) {
      tracker.advance(number, size, true);
      return part;
    }

    delete record.parts[number];
    record.finishing = false;
    // After a reload, the record must not vouch for bytes that this request has replaced.
    if (storedDigest) save(record);
    let cuts = 0;
    /** Has the rest of the file cut up anew if this part is too large for the link, and can be smaller. */
    function onTurn(): void {
      if (size <= Math.max(smallest, window())) return;
      while (cuts >= CUTS_BEFORE_SHRINKING && lastStored(record) > number) delete record.parts[lastStored(record)];
      if (number > lastStored(record)) throw TOO_LARGE;
    }
    const chunk = { ...part, sign: () => session.signPart(record, part), onTurn };
    const answer = await withRetries(
      (failures) =>
        sendChunk(job, chunk, failures, signal).catch((error) => {
          if (error.code === "Network") cuts++;
          throw error;
        }),
      signal,
    );
    record.parts[number] = [PLAIN_ETAG.exec(answer.header("etag") ?? "")?.[0] ?? "", part.digest];
    save(record);
    countStored();
    // This part may have shown that there is room for more files.
    job.largeFiles.fill();
    return part;
  }

  // Only the parts up to the last stored one are bound to their sizes.
  record.sizes = Array.from({ length: lastStored(record) }, (_, index) => record.sizes?.[index] ?? record.partSize);
  tracker.recount();
  const plan = planParts(file.size, record.sizes, smallest, () => ({
    each: window() / scheduler.connections,
    connections: scheduler.hopedConnections,
  }));
  return mapParts(plan, () => scheduler.hopedConnections + PARTS_AHEAD, outer, sendIfMissing).catch((error) =>
    error === TOO_LARGE ? sendMissingParts(job, record, save, outer) : Promise.reject(error),
  );
}

// Sends the parts that a multipart upload lacks.
import { CONNECTIONS, partSizeFor } from "../core/objects/parts";
import { onAbort } from "./abort";
import type { Part } from "./authoriser";
import { type Job, sendPiece } from "./job";
import { type PlannedPart, planParts, type Range } from "./layout";
import { type Fingerprint, fingerprint } from "./read";
import type { ResumeRecord } from "./records";

/** More than the connections, so that the next parts are read and signed while these are sent. */
export const WORKERS = CONNECTIONS + 3;
/** How often a large part may be cut off before the parts after it are given up, so that it can be smaller. */
const CUTS_BEFORE_SHRINKING = 2;

export type SentPart = Part & Fingerprint;

/** Thrown when the link has become too poor for the parts that were planned. */
class PartsTooLarge extends Error {}

function lastStored({ parts }: ResumeRecord): number {
  return Math.max(0, ...Object.keys(parts).map(Number));
}

/** Runs a task for each part, several at a time. The first failure stops the rest. */
async function forEachPart(
  plan: Iterator<PlannedPart>,
  outer: AbortSignal,
  task: (part: PlannedPart, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  async function work(): Promise<void> {
    for (let next = plan.next(); !next.done && !signal.aborted; next = plan.next()) await task(next.value, signal);
  }
  const stopListening = onAbort(outer, () => controller.abort());
  await Promise.all(Array.from({ length: WORKERS }, () => work().catch((error) => controller.abort(error))));
  stopListening();
  signal.throwIfAborted();
}

export class PartSender {
  readonly #prints = new Map<string, Promise<Fingerprint>>();
  readonly #job: Job;
  readonly #save: (record: ResumeRecord) => void;

  constructor(job: Job, save: (record: ResumeRecord) => void) {
    this.#job = job;
    this.#save = save;
  }

  /** Starts to read the first parts of a new upload, so that they are ready once it has begun. */
  readAhead(signal: AbortSignal): void {
    const { size } = this.#job.file;
    for (const part of planParts(size, [], partSizeFor(size), () => 0)) {
      if (part.number > 2) return;
      this.#printOf(part, signal);
    }
  }

  /** Returns all of the file's parts, in order, once the record holds each of them. */
  async sendMissing(record: ResumeRecord, signal: AbortSignal): Promise<SentPart[]> {
    const { file, session, meter, connections } = this.#job;
    // Only the parts up to the last stored one are bound to their sizes.
    record.sizes = Array.from({ length: lastStored(record) }, (_, index) => record.sizes?.[index] ?? record.partSize);
    const wanted = (): number => (session.partsMayVary ? connections.scheduler.partBytes : 0);
    const plan = planParts(file.size, record.sizes, this.#smallest(record), wanted);
    const parts: SentPart[] = [];
    meter.recount();
    try {
      await forEachPart(plan, signal, async (planned, inner) => {
        parts[planned.number - 1] = await this.#sendIfMissing(record, planned, inner);
      });
      return parts;
    } catch (error) {
      if (error instanceof PartsTooLarge) return this.sendMissing(record, signal);
      throw error;
    }
  }

  #smallest({ partSize }: ResumeRecord): number {
    return this.#job.session.partsMayVary ? partSizeFor(this.#job.file.size) : partSize;
  }

  /** Each range is read once, however often the upload is paused. */
  #printOf(range: Range, signal: AbortSignal): Promise<Fingerprint> {
    const { blob, readers } = this.#job;
    const id = `${range.start} ${range.size}`;
    const print = this.#prints.get(id) ?? readers(signal, () => fingerprint(blob, range, signal));
    this.#prints.set(id, print);
    print.catch(() => this.#prints.delete(id));
    return print;
  }

  async #sendIfMissing(record: ResumeRecord, planned: PlannedPart, signal: AbortSignal): Promise<SentPart> {
    const job = this.#job;
    const part = { ...planned, ...(await this.#printOf(planned, signal)) };
    const [, storedDigest] = record.parts[part.number] ?? [];
    if (storedDigest === part.digest) {
      job.meter.advance(part.number, part.size, true);
      return part;
    }

    delete record.parts[part.number];
    record.finishing = false;
    let cuts = 0;
    const piece = {
      ...part,
      sign: () => job.session.signPart(record, part),
      onTurn: (): void => this.#checkSize(record, part, cuts),
    };
    const answer = await job.persist(
      (failures) =>
        sendPiece(job, piece, failures, signal).catch((error) => {
          if (error.code === "Network") cuts++;
          throw error;
        }),
      signal,
    );
    // An answer that comes after the file was cut up anew is for a part that is no longer wanted.
    signal.throwIfAborted();
    record.parts[part.number] = [answer.header("etag") ?? "", part.digest];
    this.#save(record);
    return part;
  }

  /** Has the rest of the file cut up anew if this part is too large for the link, and can be smaller. */
  #checkSize(record: ResumeRecord, { number, size }: PlannedPart, cuts: number): void {
    if (size <= this.#smallest(record) || this.#job.connections.scheduler.suits(size)) return;
    if (cuts >= CUTS_BEFORE_SHRINKING) {
      for (let later = lastStored(record); later > number; later--) delete record.parts[later];
    }
    if (number > lastStored(record)) throw new PartsTooLarge();
  }
}

import { UploadError } from "../errors";
import { assertNotProxyPage } from "../network/answers";
import { schedule, type Task } from "../network/connections";
import { send } from "../network/http";
import type { Scheduler } from "../network/scheduler";
import type { HttpAnswer, HttpRequest } from "../network/transport";
import type { Content, FileFacts, Session, Target } from "../sign-in/session";
import type { UploadResult } from "../types";
import type { PlannedPart } from "./part-plan";
import type { Pool } from "./pool";
import type { ProgressTracker } from "./progress";
import { type Fingerprint, fingerprint, unreadable } from "./read";

/** A signature that has queued for longer than this may be near its end. */
const STALE_MS = 30_000;

/** What all of an uploader's files share. */
export interface Shared {
  bucket: string;
  /** The bucket's URL on each of the scheduler's hosts. */
  urls: string[];
  retries: number;
  stallSeconds: number;
  scheduler: Scheduler;
  /** Reads one part at a time, so that the first is ready soonest. */
  readers: Pool;
  /** Limits how many small files are read and signed ahead of their turn. */
  smallFiles: Pool;
}

/** One file's upload. */
export interface Job extends Shared {
  blob: Blob;
  file: FileFacts;
  session: Session;
  tracker: ProgressTracker;
  /** The fingerprints of the ranges that have been read. */
  fingerprints: Map<string, Promise<Fingerprint>>;
  /** Retries, and waits while offline. */
  withRetries<T>(task: (failures: number) => Promise<T>, signal?: AbortSignal): Promise<T>;
}

/** A way to send a file. */
export interface Transfer {
  /** Sends what is still missing. After a pause it is called again. */
  run(signal: AbortSignal): Promise<UploadResult>;
  /** Called once, with the error if there was one. */
  close?(error?: UploadError): Promise<void>;
  /** Drops what `close` has kept for a later upload. */
  discardKept?(): Promise<void>;
}

/** One part, or with the number 0 a whole file. */
export interface Chunk extends PlannedPart, Content {
  sign(): Promise<HttpRequest>;
  /** Called when its turn has come. It may throw. */
  onTurn?(): void;
}

function bodyOf({ fields }: HttpRequest, bytes: Blob): Blob | FormData {
  if (!fields) return bytes;
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  // S3 ignores whatever follows the file. Safari can send a picked file as empty, unless it is in a new Blob.
  form.append("file", new Blob([bytes]), "file");
  return form;
}

/** One try at a chunk. It is signed before it queues, so that no connection waits on that. */
export async function sendChunk(job: Job, chunk: Chunk, failures: number, signal: AbortSignal): Promise<HttpAnswer> {
  const { blob, tracker, scheduler, urls, stallSeconds } = job;
  const { number, start, size } = chunk;
  const signed = await chunk.sign();
  const staleAt = Date.now() + STALE_MS;

  const sendNow: Task<HttpAnswer> = async (turn, host, onSent) => {
    chunk.onTurn?.();
    const request = Date.now() < staleAt ? signed : await chunk.sign();
    const url = host === 0 ? request.url : (urls[host] as string);
    const body = bodyOf(request, blob.slice(start, start + size));
    // The system's buffers hide the last of the progress, for as long as the link needs to empty them.
    const stallSecondsNow = stallSeconds * (failures + 1) + Math.min(scheduler.expectedSeconds, stallSeconds);
    tracker.advance(number, 0);
    const answer = await send({ ...request, url, body }, stallSecondsNow, turn, size, (bytes) => {
      tracker.advance(number, bytes);
      onSent(bytes);
    });
    assertNotProxyPage(answer);
    tracker.advance(number, size);
    return answer;
  };

  // Only a form is sent to the bucket's own URL, and its signature names no host.
  const load = { bytes: size, isPart: number > 0, anyHost: signed.url === urls[0] };
  return schedule(scheduler, load, signal, sendNow).catch(async (error) => {
    // A file that has changed on disk looks like a network fault, or like corruption where Firefox sends the new bytes.
    const mayHaveChanged = error.status ? error.code === "ChecksumMismatch" : error.transient && !error.offline;
    if (mayHaveChanged && (await fingerprint(blob, start, size, signal)).checksum !== chunk.checksum) unreadable(error);
    throw error;
  });
}

/** Whether the target holds this content. Throws `OutcomeUnknown` if that cannot be found out. */
export async function isStored(job: Job, target: Target, whole: Content, signal: AbortSignal): Promise<boolean> {
  const keyIsNew = job.file.key === undefined;
  return job
    .withRetries(() => job.session.holds(target, whole, keyIsNew), signal)
    .catch((cause) => {
      signal.throwIfAborted();
      throw outcomeUnknown(target, cause);
    });
}

function outcomeUnknown({ key }: Target, cause: unknown): UploadError {
  const message = `S3's answer was lost. Look for "${key}" before you retry.`;
  return new UploadError("OutcomeUnknown", message, { key, cause });
}

/**
 * After a lost answer, a refusal may only mean that the earlier try succeeded. Returns if so, and otherwise throws.
 * Browsers resend on a dead connection without telling, so a first try is in doubt too, unless another file could
 * have taken its key.
 */
export async function resolveLostAnswer(
  job: Job,
  error: UploadError,
  retried: boolean,
  target: Target,
  whole: Content,
  signal: AbortSignal,
): Promise<undefined> {
  const taken = error.code === "AlreadyExists";
  const inDoubt = taken ? retried || job.file.key === undefined : error.reason === "NoSuchUpload";
  if (!inDoubt) throw error;
  if (await isStored(job, target, whole, signal)) return;
  throw taken ? error : outcomeUnknown(target, error);
}

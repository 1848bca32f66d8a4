import type { Content, FileFacts, HttpAnswer, HttpRequest, Session, Target } from "./authoriser";
import { UploadError } from "./errors";
import { send } from "./http";
import type { Pool } from "./pool";
import type { Meter } from "./progress";
import { fingerprint, unreadable } from "./read";
import type { UploadResult } from "./types";

/** A signature that has queued for longer than this may be near its end. */
const STALE_MS = 30_000;

/** What all of an uploader's files share. */
export interface Shared {
  bucket: string;
  retries: number;
  stallSeconds: number;
  connections: Pool;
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
  meter: Meter;
  /** Retries, and waits while offline. */
  persist<T>(task: (failures: number) => Promise<T>, signal?: AbortSignal): Promise<T>;
}

/** A way to send a file. */
export interface Transfer {
  /** Sends what is still missing. After a pause it is called again. */
  run(signal: AbortSignal): Promise<UploadResult>;
  /** Called once, with the error if there was one. */
  close?(error?: UploadError): Promise<void>;
}

function bodyOf({ fields }: HttpRequest, blob: Blob): Blob | FormData {
  if (!fields) return blob;
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  // S3 ignores whatever follows the file.
  form.append("file", blob, "file");
  return form;
}

/** Sends one part, or with the number 0 a whole file. It signs before it queues, so that no connection waits on that. */
export function sendBytes(
  job: Job,
  number: number,
  blob: Blob,
  { checksum }: Content,
  sign: () => Promise<HttpRequest>,
  signal: AbortSignal,
): Promise<HttpAnswer> {
  const advance = (fraction: number): void => job.meter.advance(number, Math.floor(fraction * blob.size));
  return job.persist(async (failures) => {
    const signed = await sign();
    const staleAt = Date.now() + STALE_MS;
    const answer = await job
      .connections(!number, signal, async (turn) => {
        const request = Date.now() < staleAt ? signed : await sign();
        advance(0);
        // On a very slow link the system's buffers hide progress, so each try is more patient.
        return send({ ...request, body: bodyOf(request, blob) }, job.stallSeconds * (failures + 1), turn, advance);
      })
      .catch(async (error) => {
        // A file that has changed on disk looks like a network fault, or like corruption where Firefox sends the new bytes.
        if (error.code !== "ChecksumMismatch") await fingerprint(blob.slice(-1), signal);
        else if ((await fingerprint(blob, signal)).checksum !== checksum) unreadable(error);
        throw error;
      });
    advance(1);
    return answer;
  }, signal);
}

/**
 * After a lost answer, a refusal may only mean that the earlier try succeeded. Returns if so, and otherwise throws.
 * Browsers resend on a dead connection without telling, so a first try is in doubt too, unless another file could
 * have taken its key.
 */
export async function settleDoubt(
  job: Job,
  error: UploadError,
  retried: boolean | undefined,
  target: Target,
  whole: Content,
  signal: AbortSignal,
): Promise<void> {
  const taken = error.code === "AlreadyExists";
  if (taken ? job.file.key && !retried : error.reason !== "NoSuchUpload") throw error;
  const holds = await job.persist(() => job.session.holds(target, whole), signal).catch(() => signal.throwIfAborted());
  if (holds) return;
  if (taken && holds === false) throw error;
  const { key } = target;
  throw new UploadError(
    "OutcomeUnknown",
    `Outcome unknown: S3's answer was lost. Look for "${key}" before you retry.`,
    {
      key,
      cause: error,
    },
  );
}

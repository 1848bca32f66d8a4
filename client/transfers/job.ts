import type { UploadError } from "../errors";
import type { Pool } from "../network/pool";
import type { Scheduler } from "../network/scheduler";
import type { Content, FileFacts, Session, Target } from "../sign-in/session";
import type { UploadResult } from "../types";
import type { ProgressTracker } from "./progress";
import type { Fingerprint } from "./read";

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
  /** Admits large files in turn, so that those of a batch finish one after another. */
  largeFiles: Pool;
  /** The files whose last upload may have stored them, so that a retry makes no second object. */
  unconfirmed: WeakMap<Blob, Unconfirmed & { id: string }>;
}

/** One file's upload. */
export interface Job extends Shared {
  blob: Blob;
  file: FileFacts;
  session: Session;
  tracker: ProgressTracker;
  /** What an earlier upload of this file left unconfirmed. */
  earlier?: Unconfirmed;
  /** The fingerprints of the ranges that have been read. */
  fingerprints: Map<string, Promise<Fingerprint>>;
  /** Retries, and waits while offline. */
  withRetries<T>(task: (failures: number) => Promise<T>, signal?: AbortSignal): Promise<T>;
}

/** What a request may have stored, though S3's answer to it has not been seen. */
export interface Unconfirmed {
  target: Target;
  whole: Content;
  /** When a file that goes in one request was first sent, by the device's clock. */
  sentAt?: number;
}

/** A way to send a file. */
export interface Transfer {
  /** Sends what is still missing. After a pause it is called again. */
  run(signal: AbortSignal): Promise<UploadResult>;
  /** Nothing if it is certain that S3 will hold no file, were the transfer to stop now. */
  unconfirmed(): Unconfirmed | undefined;
  /** Finds out whether the file is stored although `run` has failed. Rejects if that cannot be found out. */
  findStored(error: UploadError, ask: Ask): Promise<Unconfirmed | undefined>;
  /** Called once, with the error if there was one. */
  close?(error?: UploadError): Promise<void>;
  /** Drops what `close` has kept for a later upload. */
  discardKept?(): Promise<void>;
}

/** Makes a request about an upload that has stopped, with as many tries as suit the way it stopped. */
export type Ask = <T>(request: () => Promise<T>) => Promise<T>;

import { isHeaderText, metadataHeaders } from "../../core/objects/object-key";
import type { ScanStatus } from "../../core/signer/scan-status";
import { fitsInForm } from "../../core/signing/sigv4";
import type { HttpRequest } from "../network/transport";
import type { DownloadOptions, StoredFile, UploaderConfig, UploadOptions, UploadResult } from "../types";

/**
 * Who authorises requests: temporary credentials, or a signer. Called at the start of every upload or other job.
 * It and each method of its session make ONE try: the uploader retries, backs off, pauses and waits while offline.
 */
export type Authoriser = (kind?: string) => Promise<Session>;

export const PART_TYPE = { "Content-Type": "application/octet-stream" };

export interface FileFacts extends Pick<UploadOptions, "key" | "metadata" | "kind"> {
  name: string;
  size: number;
  contentType: string;
}

/** An upload in progress. It is kept in the resume record, so it is plain JSON. */
export interface Target {
  key: string;
  /** S3's upload ID, or the signer's ticket. */
  ticket: string;
  /** Whether the signer's app is waiting to hear that a whole file was sent. */
  confirm?: boolean;
}

export interface MultipartTarget extends Target {
  partSize: number;
}

/** A length, and the CRC32 of those bytes in base64. */
export interface Content {
  size: number;
  checksum: string;
}

export interface Part extends Content {
  /** From 1. */
  number: number;
}

export interface StoredPart {
  number: number;
  etag: string;
  checksum?: string;
}

/** What an upload knows of its key, which helps to tell its own object from another. */
export interface KnownOfKey {
  /** Whether the key was made for this upload. */
  isNew?: boolean;
  /** Whether S3 has refused to overwrite it. */
  isTaken?: boolean;
  /** When the file was first sent, by the device's clock. */
  sentAt?: number;
}

/** What the app had to say of a stored file. */
export type Receipt = Pick<UploadResult, "result">;

/**
 * What one user may ask for, in one kind of upload. Errors whose `reason` is S3's code steer the uploader:
 * `NoSuchUpload` and `ConditionalRequestConflict` start a multipart upload over, as does any lasting refusal
 * of `listParts`.
 */
export interface Session {
  /** Tells one user's resume records from another's. Empty where the page cannot know. */
  user: string;
  /** The user's ID, as the token or the signer's `authorize` gives it. */
  subject: string;
  /** Resolves the `key` option, where the page may choose keys. The result replaces it in the file's facts. */
  wholeKey?(key: NonNullable<UploadOptions["key"]>): string;
  /** Whether parts may have any size. A signer fixes their sizes, so that they can hold no more than the file. */
  partsMayVary?: boolean;

  /** Authorises a whole file's PUT or form POST. On a later try, `earlier` is the first result: keep its key. */
  signFile(file: FileFacts & Content, earlier?: Target): Promise<Target & { request: HttpRequest }>;
  /** Called once S3 has taken that request, and once `holds` has found a file of any size. */
  fileSent?(target: Target): Promise<Receipt>;

  begin(file: FileFacts): Promise<MultipartTarget>;
  /**
   * Authorises a part's PUT, for each try. Many parts ask at about the same time, well before their turn
   * to be sent, so calls can be gathered into batches. A result that has waited 30 s is asked for again.
   */
  signPart(target: Target, part: Part): Promise<HttpRequest>;
  listParts(target: Target): Promise<StoredPart[]>;
  finish(target: Target, parts: StoredPart[], whole: Content): Promise<Receipt>;
  abandon(target: Target): Promise<unknown>;

  /**
   * Whether the key holds this content. Asked when S3's answer was lost or shows nothing. A rejection makes the
   * outcome unknown.
   */
  holds(target: Target, whole: Content, known?: KnownOfKey): Promise<boolean>;

  list(prefix: string): Promise<StoredFile[]>;
  remove(key: string): Promise<unknown>;
  scanStatus(key: string): Promise<ScanStatus>;
  downloadUrl(key: string, options: DownloadOptions): Promise<string>;
}

/**
 * Whether a small file goes as a form, rather than a PUT. Forms share one URL, and so one preflight. But they carry
 * no condition, and S3 decodes encoded metadata only in headers, as it gets a large file's.
 */
export function goesByForm(config: UploaderConfig, { name, metadata = {} }: FileFacts): boolean {
  const isPlain = Object.values(metadata).every((value) => isHeaderText(`${value}`));
  return !config.preventOverwrite && isPlain && fitsInForm(metadataHeaders(name, metadata));
}

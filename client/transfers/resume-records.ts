// Storage can be absent, full, blocked or damaged. That costs only the resume, so its errors are ignored.
import { MAX_PARTS } from "../../core/objects/parts";
import { ignoringErrors } from "../errors";
import type { FileFacts, MultipartTarget } from "../sign-in/session";

/** The number is the format's version. A format that this one's readers would misread takes a new number. */
const FORMAT = "dropbucket:1:";
const KEEP_MS = 30 * 86_400_000;

/** What a reload needs in order to go on. It holds no token and no credentials. */
export interface ResumeRecord extends MultipartTarget {
  /**
   * Each finished part, by its number. The ETag is empty where it was hidden or altered. The checksum is the one that
   * S3 last listed, if any.
   */
  parts: Record<number, [etag: string, digest: string, checksum?: string]>;
  /**
   * Each part's size, where parts vary. Absent means `partSize`. A reader that does not know this field cuts the file
   * elsewhere, finds other digests, and sends those parts again.
   */
  sizes?: number[];
  /** Set once Complete has been sent, whose answer may be lost. */
  finishing?: boolean;
  savedAt?: number;
}

/** The sole right to one record, among all tabs. */
export interface Claim {
  record?: ResumeRecord;
  /** Stores the record, or with none removes it. */
  save(record?: ResumeRecord): void;
  release(): Promise<unknown>;
}

/** A record's ID, and what that says of the file. */
export interface RecordedFile {
  id: string;
  name: string;
  size: number;
  contentType: string;
  kind?: string;
}

function load(id: string): ResumeRecord | undefined {
  return ignoringErrors(() => {
    const record: ResumeRecord = JSON.parse(`${localStorage.getItem(id)}`);
    const { key, ticket, partSize, parts, sizes = [] } = record;
    const hasParts = Object.entries(parts).every(
      ([number, part]) => Number(number) <= MAX_PARTS && Array.isArray(part),
    );
    return key && ticket && hasParts && [partSize, ...sizes].every((size) => size > 0) ? record : undefined;
  });
}

function store(id: string, record?: ResumeRecord): void {
  ignoringErrors(() => {
    if (record) localStorage.setItem(id, JSON.stringify({ ...record, savedAt: Date.now() }));
    else localStorage.removeItem(id);
  });
}

/** The file's date is left out: phones give a new one at every pick, and digests vouch for the content. */
export function recordId(bucket: string, user: string, file: FileFacts): string {
  const { name, size, contentType, key, metadata, kind } = file;
  return FORMAT + JSON.stringify([bucket, user, name, size, contentType, key, metadata, ...(kind ? [kind] : [])]);
}

/** One user's records. Anyone's long-forgotten ones are removed on the way. */
export function recordsOf(bucket: string, user: string): RecordedFile[] {
  return (ignoringErrors(() => Object.keys(localStorage)) ?? []).flatMap((id) => {
    const facts = id.startsWith(FORMAT) && ignoringErrors(() => JSON.parse(id.slice(FORMAT.length)));
    if (!Array.isArray(facts)) return [];
    if (Date.now() - (load(id)?.savedAt ?? 0) > KEEP_MS) store(id);
    const [itsBucket, itsUser, name, size, contentType, _key, _metadata, kind] = facts;
    return itsBucket === bucket && itsUser === user && load(id)
      ? [{ id, name, size, contentType, ...(kind && { kind }) }]
      : [];
  });
}

let hasRemovedForgotten = false;

/** Reads every record, so it is done once in a page's life and not for each file. */
export function removeForgotten(): void {
  if (!hasRemovedForgotten) recordsOf("", "");
  hasRemovedForgotten = true;
}

/** Nothing if another upload, in any tab, has the record. The browser frees the lock when a tab closes or crashes. */
export function claim(id: string): Promise<Claim | undefined> {
  return new Promise<Claim | undefined>((resolve, reject) => {
    const released: Promise<unknown> = navigator.locks.request(id, { ifAvailable: true }, (lock) => {
      if (!lock) return resolve(undefined);
      return new Promise<void>((unlock) => {
        function release(): Promise<unknown> {
          unlock();
          return released;
        }
        resolve({ record: load(id), save: (record) => store(id, record), release });
      });
    });
    released.catch(reject);
  }).catch(() => undefined);
}

/** Removes a record that no upload is using, and returns it. */
export async function forget(id: string): Promise<ResumeRecord | undefined> {
  const claimed = await claim(id);
  claimed?.save();
  await claimed?.release();
  return claimed?.record;
}

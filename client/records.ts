import type { FileFacts, MultipartTarget } from "./authoriser";

/** The number is the format's version. A later format takes a new one, and must still read this. */
const FORMAT = "dropbucket:1:";
const KEEP_MS = 30 * 86_400_000;

/** What a reload needs in order to go on. It holds no token and no credentials. */
export interface ResumeRecord extends MultipartTarget {
  /** The ETag and digest of each finished part, by its number. */
  parts: Record<number, [etag: string, digest: string]>;
  /** Set once Complete has been sent, whose answer may be lost. */
  finishing?: boolean;
  savedAt?: number;
}

/** The sole right to one record, among all tabs. */
export interface Claim {
  record?: ResumeRecord;
  /** Stores the record, or with none removes it. */
  save(record?: ResumeRecord): void;
  release(): void;
}

/** Storage can be full, blocked or damaged. That costs only the resume. */
function quietly<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function load(id: string): ResumeRecord | undefined {
  return quietly(() => {
    const record = JSON.parse(`${localStorage.getItem(id)}`);
    return record.key && record.ticket && record.parts && record.partSize > 0 ? record : undefined;
  });
}

/** The file's date is left out: phones give a new one at every pick, and digests vouch for the content. */
export function recordId(bucket: string, user: string, file: FileFacts): string {
  return FORMAT + JSON.stringify([bucket, user, file.name, file.size, file.contentType, file.key, file.metadata]);
}

/** One user's records, with each file's name and size. Anyone's long-forgotten ones are removed on the way. */
export function recordsOf(bucket: string, user: string): { id: string; name: string; size: number }[] {
  return (quietly(() => Object.keys(localStorage)) ?? []).flatMap((id) => {
    const facts = id.startsWith(FORMAT) && quietly(() => JSON.parse(id.slice(FORMAT.length)));
    if (!facts) return [];
    if (Date.now() - (load(id)?.savedAt ?? 0) > KEEP_MS) localStorage.removeItem(id);
    return facts[0] === bucket && facts[1] === user && load(id) ? [{ id, name: facts[2], size: facts[3] }] : [];
  });
}

/** Nothing if another upload, in any tab, has the record. The browser frees the lock when a tab closes or crashes. */
export function claim(id: string): Promise<Claim | undefined> {
  const save = (record?: ResumeRecord): void =>
    quietly(() =>
      record
        ? localStorage.setItem(id, JSON.stringify({ ...record, savedAt: Date.now() }))
        : localStorage.removeItem(id),
    );
  return new Promise<Claim | undefined>((resolve, reject) => {
    const hold = (lock: Lock | null): Promise<void> | void =>
      lock ? new Promise<void>((release) => resolve({ record: load(id), save, release })) : resolve(undefined);
    navigator.locks.request(id, { ifAvailable: true }, hold).catch(reject);
  }).catch(() => undefined);
}

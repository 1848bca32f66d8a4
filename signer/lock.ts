// A lock on one key, shared by all of an app's servers. S3's conditional writes hold it, so there is no database.
import { createHash, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { OWN_FOLDER } from "../core/signer/work-folder";
import { SignerError } from "./errors";
import type { Storage } from "./storage";

/** A lock that has not been renewed for this long belongs to a server that has died. */
const LEASE_MS = 30_000;
const RENEW_MS = LEASE_MS / 3;
const FIRST_POLL_MS = 100;
const MAX_POLL_MS = 2000;
/** Longer than a page waits for an answer. */
const MAX_WAIT_MS = 600_000;

/** Both times are S3's own, so the servers' clocks need not agree. */
function hasLapsed(lock: Headers): boolean {
  return Date.parse(lock.get("date") ?? "") - Date.parse(lock.get("last-modified") ?? "") > LEASE_MS;
}

async function acquire(storage: Storage, lockKey: string): Promise<void> {
  for (let waited = 0, pause = FIRST_POLL_MS; waited < MAX_WAIT_MS; pause = Math.min(2 * pause, MAX_POLL_MS)) {
    // Each write has new text, and so a new ETag. Of those who find a lapsed lock, only one can then take it.
    if (await storage.write(lockKey, randomUUID(), { "if-none-match": "*" })) return;
    const lock = await storage.head(lockKey);
    const etag = lock && hasLapsed(lock) && lock.get("etag");
    if (etag && (await storage.write(lockKey, randomUUID(), { "if-match": etag }))) return;
    await sleep(pause);
    waited += pause;
  }
  throw new SignerError("Unavailable", "The app's onUploaded is still running for this key. Try again later.");
}

/** Runs a task once no other task for this key is running. */
export async function withLock<T>(storage: Storage, key: string, task: () => Promise<T>): Promise<T> {
  const lockKey = `${OWN_FOLDER}${createHash("sha256").update(key).digest("hex")}.lock`;
  await acquire(storage, lockKey);
  // A failed renewal is made up for by the next one, and a lock that cannot be removed lapses.
  let renewing: Promise<unknown> = Promise.resolve();
  const renewals = setInterval(() => {
    renewing = renewing.then(() => storage.write(lockKey, randomUUID())).catch(() => {});
  }, RENEW_MS).unref();
  try {
    return await task();
  } finally {
    clearInterval(renewals);
    await renewing.then(() => storage.remove(lockKey)).catch(() => {});
  }
}

import { bucketUrl } from "../core/config/bucket-url";
import type { Permission } from "../core/config/permissions";
import { extraBucketUrls } from "../core/objects/extra-hosts";
import { encodeKey } from "../core/objects/object-key";
import { type ScanStatus, scanRefusal } from "../core/signer/scan-status";
import { assertPermission, checkOptions } from "./config";
import { asUploadError, UploadError, userChanged } from "./errors";
import { checkedDownload, factsOf, storedKey } from "./input";
import { schedule, schedulerFor } from "./network/connections";
import { send } from "./network/http";
import { createPool } from "./network/pool";
import { FEW_RETRIES, retry } from "./network/retry";
import type { Send } from "./network/transport";
import { directAuthoriser } from "./sign-in/direct-authoriser";
import type { Authoriser, Session } from "./sign-in/session";
import { signerAuthoriser } from "./sign-in/signer-authoriser";
import type { Shared } from "./transfers/job";
import { forget, recordsOf } from "./transfers/resume-records";
import { startUpload } from "./transfers/upload";
import type { DownloadOptions, ListOptions, StoredFile, UnfinishedUpload, Uploader, UploaderOptions } from "./types";

/** How many small files, or parts of large ones, are under way for each connection, so that none waits for the next. */
const AHEAD = 3;

/** Has a method reject with nothing but an `UploadError`. */
function guarded<Args extends unknown[], T>(method: (...args: Args) => Promise<T>): (...args: Args) => Promise<T> {
  return (...args) => method(...args).catch((error) => Promise.reject(asUploadError(error)));
}

/** Make one for the page: its uploads share credentials and connections. */
export function createUploader(options: UploaderOptions): Uploader {
  checkOptions(options);
  const { config, retries = 10, stallSeconds = 30, extraHosts = true } = options;
  const { bucket, cdn, malwareScan } = config;
  const mainUrl = bucketUrl(config);
  const urls = [mainUrl, ...(extraHosts ? extraBucketUrls(config) : [])];
  const scheduler = schedulerFor(urls);
  // Short requests to the bucket need one of its connections too. STS and a signer have their own.
  const sendOnce: Send = (request) =>
    request.url.startsWith(mainUrl)
      ? schedule(scheduler, { bytes: 0 }, undefined, async () => () => send(request, stallSeconds))
      : send(request, stallSeconds);
  const signIn = (config.signer ? signerAuthoriser : directAuthoriser)(options, sendOnce);
  const places = (): number => AHEAD * scheduler.hopedConnections;
  const shared: Shared = {
    bucket,
    urls,
    retries,
    stallSeconds,
    scheduler,
    readers: createPool(() => 1),
    smallFiles: createPool(places),
    largeFiles: createPool(places),
    unconfirmed: new WeakMap(),
  };

  /** Authorises as the user whom the page shows now, however late that is called. */
  function asShownUser(): Authoriser {
    const shown = typeof options.subject === "function" ? options.subject() : options.subject;
    return async (kind) => {
      const session = await signIn(kind);
      if (shown !== undefined && session.subject !== String(shown)) throw userChanged();
      return session;
    };
  }

  /** Someone is waiting for these, so they give up sooner than an upload, and do not wait for the network. */
  function ask<T>(request: (session: Session) => Promise<T>, kind?: string): Promise<T> {
    const authorise = asShownUser();
    return retry(async () => request(await authorise(kind)), Math.min(retries, FEW_RETRIES));
  }

  /** A key may be of any kind, and the server knows which. */
  function assertPermissionOnKeys(permission: Permission): void {
    assertPermission(config, permission, [undefined, ...Object.keys(config.kinds ?? {})]);
  }

  async function discard(id: string): Promise<void> {
    const record = await forget(id);
    if (record) await ask((session) => session.abandon(record)).catch(() => {});
  }

  async function unfinished(): Promise<UnfinishedUpload[]> {
    const user = await ask(async (session) => session.user);
    const running = await globalThis.navigator?.locks?.query().catch(() => {});
    const held = new Set(running?.held?.map(({ name }) => name));
    return recordsOf(bucket, user)
      .filter(({ id }) => !held.has(id))
      .map(({ id, ...file }) => ({ ...file, discard: () => discard(id) }));
  }

  async function list(first?: string | ListOptions, second?: ListOptions): Promise<StoredFile[]> {
    const { prefix = "", kind } = typeof first === "object" ? first : { prefix: first, ...second };
    assertPermission(config, "list", [kind]);
    return ask((session) => session.list(prefix), kind);
  }

  async function remove(key: string): Promise<void> {
    assertPermissionOnKeys("delete");
    await ask((session) => session.remove(storedKey(key)));
  }

  async function scanStatus(key: string): Promise<ScanStatus> {
    if (!malwareScan) throw new UploadError("InvalidConfig", "Files are not scanned. Set malwareScan on the stack.");
    return ask((session) => session.scanStatus(storedKey(key)));
  }

  async function downloadUrl(key: string, given: DownloadOptions = {}): Promise<string> {
    storedKey(key);
    const wanted = checkedDownload(given);
    // The CDN serves a public file as it is stored, and for good. Only a signed link can do otherwise.
    const needsSignature = Boolean(wanted.name) || wanted.seconds !== undefined || wanted.inline === false;
    const isPublic = cdn?.publicPrefix && key.startsWith(cdn.publicPrefix) && !needsSignature;
    if (!isPublic) assertPermissionOnKeys("read");
    // A signer checks the files that it signs for. Where the verdict cannot be read, the gate still holds.
    if (malwareScan && (isPublic || !config.signer)) {
      const status = await scanStatus(key).catch((error) => (error.status === 404 ? Promise.reject(error) : undefined));
      const refusal = status && scanRefusal(status, malwareScan);
      if (refusal) throw new UploadError(...refusal);
    }
    return isPublic ? `${cdn.url}/${encodeKey(key)}` : ask((session) => session.downloadUrl(key, wanted));
  }

  return {
    upload: (file, uploadOptions = {}) =>
      startUpload(shared, asShownUser, file, () => factsOf(config, file, uploadOptions), uploadOptions),
    check(file, uploadOptions = {}) {
      try {
        factsOf(config, file, uploadOptions);
      } catch (error) {
        return asUploadError(error);
      }
      return undefined;
    },
    unfinished: guarded(unfinished),
    list: guarded(list),
    remove: guarded(remove),
    scanStatus: guarded(scanStatus),
    downloadUrl: guarded(downloadUrl),
  };
}

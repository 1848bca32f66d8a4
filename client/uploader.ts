import { bucketUrl } from "../core/config/bucket-url";
import type { Permission } from "../core/config/permissions";
import { encodeKey } from "../core/objects/object-key";
import { CONNECTIONS } from "../core/objects/parts";
import type { Send, Session } from "./authoriser";
import { checkOptions } from "./config";
import { directAuthoriser } from "./direct-authoriser";
import { UploadError } from "./errors";
import { send } from "./http";
import { checkedKey } from "./input";
import type { Shared } from "./job";
import { createPool } from "./pool";
import { claim, recordsOf } from "./records";
import { retry } from "./retry";
import { signerAuthoriser } from "./signer-authoriser";
import type { UnfinishedUpload, Uploader, UploaderOptions } from "./types";
import { startUpload } from "./upload";

/** Make one for the page: its uploads share credentials and connections. */
export function createUploader(options: UploaderOptions): Uploader {
  checkOptions(options);
  const { config, retries = 10, stallSeconds = 30 } = options;
  const { bucket, cdn, permissions = ["write", "read"] } = config;
  const connections = createPool(CONNECTIONS, true);
  // Short requests to the bucket need one of its connections too. STS and a signer have their own.
  const sendOnce: Send = (request) =>
    request.url.startsWith(bucketUrl(config))
      ? connections(true, new AbortController().signal, () => send(request, stallSeconds))
      : send(request, stallSeconds);
  const authorise = (config.signer ? signerAuthoriser : directAuthoriser)(options, sendOnce);
  const shared: Shared = {
    bucket,
    retries,
    stallSeconds,
    connections,
    readers: createPool(1),
    smallFiles: createPool(3 * CONNECTIONS),
  };

  async function sessionWith(permission: Permission): Promise<Session> {
    if (permissions.includes(permission)) return authorise();
    throw new UploadError("AccessDenied", `Users may not ${permission}. Add "${permission}" to permissions.`);
  }

  /** Someone is waiting for these, so they give up sooner than an upload, and do not wait for the network. */
  async function ask<T>(permission: Permission, request: (session: Session) => Promise<T>): Promise<T> {
    const session = await sessionWith(permission);
    return retry(() => request(session), Math.min(retries, 3));
  }

  async function discard(id: string): Promise<void> {
    const claimed = await claim(id);
    const record = claimed?.record;
    claimed?.save();
    claimed?.release();
    if (record) await ask("write", (session) => session.abandon(record)).catch(() => {});
  }

  return {
    upload: (file, uploadOptions) => startUpload(shared, () => sessionWith("write"), file, uploadOptions),

    async unfinished(): Promise<UnfinishedUpload[]> {
      const { user } = await authorise();
      const running = await navigator.locks?.query().catch(() => {});
      return recordsOf(bucket, user)
        .filter(({ id }) => !running?.held?.some((lock) => lock.name === id))
        .map(({ id, name, size }) => ({ name, size, discard: () => discard(id) }));
    },

    list: (prefix = "") => ask("list", (session) => session.list(prefix)),

    async remove(key): Promise<void> {
      await ask("delete", (session) => session.remove(checkedKey(key)));
    },

    async downloadUrl(key, downloadOptions = {}): Promise<string> {
      checkedKey(key);
      if (cdn?.publicPrefix && key.startsWith(cdn.publicPrefix)) return `${cdn.url}/${encodeKey(key)}`;
      return ask("read", (session) => session.downloadUrl(key, downloadOptions));
    },
  };
}

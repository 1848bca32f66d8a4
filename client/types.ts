import type { ClientConfig, ClientKind } from "../core/config/client-config";
import type { ScanStatus } from "../core/signer/scan-status";
import type { UploadError } from "./errors";

/** A `ClientConfig`, or one imported from a JSON file, whose permissions TypeScript takes for any strings. */
export interface UploaderConfig extends Omit<ClientConfig, "permissions" | "kinds"> {
  permissions?: readonly string[];
  kinds?: Record<string, Omit<ClientKind, "permissions"> & { permissions: readonly string[] }>;
}

export interface UploaderOptions {
  /** The stack's `clientConfig` output. */
  config: UploaderConfig;
  /**
   * Returns the signed-in user's ID token. It is called often, to notice a change of user, so let it cache.
   * Only a signer that uses cookie sessions needs none.
   */
  getToken?: () => Promise<string> | string;
  /**
   * The user whom the page shows: the token's `sub`, or the `subject` that the signer's `authorize` gives. Calls fail
   * with `UserChanged` while someone else is signed in, as after a sign-in in another tab.
   * @default whoever is signed in at each call
   */
  subject?: string | (() => string | undefined);
  /**
   * How often to try a failed request again. Time spent offline does not count.
   * @default 10
   */
  retries?: number;
  /**
   * How long a request may move no byte before it is tried again. `Infinity` sets no limit.
   * @default 30
   */
  stallSeconds?: number;
  /**
   * Spreads uploads over the bucket's other host names, once a browser's six connections to one are seen not to fill
   * the link. A host that is blocked or silent is left out.
   * @default true
   */
  extraHosts?: boolean;
}

export interface UploadOptions {
  /**
   * One of the stack's `kinds`, which sets the folder and the limits.
   * @default the stack's own prefix and limits
   */
  kind?: string;
  /**
   * The name to keep in the key and in metadata. It may be a path, such as `photos/a.jpg`.
   * @default the file's name
   */
  name?: string;
  /**
   * The key inside the user's folder, or a function from that folder to the whole key. A signer refuses it.
   * @default a unique ID, a slash and the name
   */
  key?: string | ((folder: string) => string);
  /** @default the file's type, or else `application/octet-stream` */
  contentType?: string;
  /** Stored as `x-amz-meta-NAME`. The name `filename` is taken. */
  metadata?: Record<string, string>;
  /** Called up to five times a second as bytes go, and when the state changes. */
  onProgress?: (progress: Progress) => void;
  /** Cancels the upload. */
  signal?: AbortSignal;
}

export type UploadState = "uploading" | "paused" | "offline" | "done" | "failed" | "cancelled";

export interface Progress {
  state: UploadState;
  /** Bytes sent, or found in S3 from an earlier try. It never falls. */
  loaded: number;
  /** The file's size. */
  total: number;
  /** The speed over the last few seconds. */
  bytesPerSecond: number;
  /** Absent while the speed is unknown. */
  secondsLeft?: number;
}

export interface UploadResult {
  /** The object's whole key. */
  key: string;
  size: number;
  /** The whole file's CRC32 in base64, as S3 checked and stored it. */
  checksum: string;
  /** What a self-hosted signer's `onUploaded` gave to `reply()`. */
  result?: unknown;
}

export interface Upload {
  /** Resolves once S3 has the whole file, and otherwise rejects with an `UploadError`. */
  readonly done: Promise<UploadResult>;
  readonly state: UploadState;
  /** Stops traffic. Finished parts are kept. A file whose last byte has left still ends as `done`. */
  pause(): void;
  resume(): void;
  /**
   * Stops the upload and discards the parts in S3. `done` then rejects with the code `Cancelled`. Once the last byte
   * may have left, the state stays as it is until S3 has told whether it holds the file, and may then be `done`.
   * After a failure, it discards the parts that were kept for a resume.
   */
  cancel(): void;
}

export interface StoredFile {
  /** The object's whole key. */
  key: string;
  size: number;
  lastModified: Date;
}

export interface UnfinishedUpload {
  name: string;
  size: number;
  /** The type that it was begun with. A browser may give one file another type when it is picked than when dropped. */
  contentType: string;
  /** The kind to name in order to resume it. */
  kind?: string;
  /** Forgets the upload, and discards its parts in S3. */
  discard(): Promise<void>;
}

export interface ListOptions {
  /** Lists the user's folder of this kind. */
  kind?: string;
  /** Lists only the keys that go on with this, after the folder. */
  prefix?: string;
}

export interface DownloadOptions {
  /**
   * The name to save the file under.
   * @default the name that it was uploaded with
   */
  name?: string;
  /**
   * How long the URL works, unless its credentials end sooner. A signer allows at most its `urlSeconds`.
   * @default 900, or with a signer its `urlSeconds`
   */
  seconds?: number;
  /**
   * Lets the browser show the file, rather than save it. A type that can run script, such as HTML or SVG, is always
   * saved, though an `<img>` still shows an SVG.
   * @default false
   */
  inline?: boolean;
}

export interface Uploader {
  /** Starts an upload, or resumes this user's unfinished upload of the same file. It never throws: `done` rejects. */
  upload(file: Blob, options?: UploadOptions): Upload;
  /** Why `upload` would refuse this file, as far as the config tells. It makes no request. */
  check(file: Blob, options?: UploadOptions): UploadError | undefined;
  /** This user's uploads that stopped in this browser. Uploading the same file again resumes one. */
  unfinished(): Promise<UnfinishedUpload[]>;
  /** Every file in the user's folder, or those under a prefix inside it. Needs the `list` permission. */
  list(prefix?: string | ListOptions, options?: Pick<ListOptions, "kind">): Promise<StoredFile[]>;
  /** Deletes a file by its whole key. Needs the `delete` permission. */
  remove(key: string): Promise<void>;
  /** What the malware scan has found in a file, by its whole key. Needs the `read` or `write` permission. */
  scanStatus(key: string): Promise<ScanStatus>;
  /** A URL for a file, by its whole key. Needs `read`, unless the CDN serves that key and no option needs a signature. */
  downloadUrl(key: string, options?: DownloadOptions): Promise<string>;
}

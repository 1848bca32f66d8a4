import type { ClientConfig } from "../core/config/client-config";

export interface UploaderOptions {
  /** The stack's `clientConfig` output. */
  config: ClientConfig;
  /**
   * Returns the signed-in user's ID token. It is called often, to notice a change of user, so let it cache.
   * Only a signer that uses cookie sessions needs none.
   */
  getToken?: () => Promise<string> | string;
  /**
   * How often to try a failed request again. Time spent offline does not count.
   * @default 10
   */
  retries?: number;
  /**
   * How long a request may move no byte before it is tried again. There is no limit on its total time.
   * @default 30
   */
  stallSeconds?: number;
}

export interface UploadOptions {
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
  /** Stored as `x-amz-meta-NAME`. */
  metadata?: Record<string, string>;
  /** Called as bytes go, and when the state changes. */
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
}

export interface Upload {
  /** Resolves once S3 has the whole file, and otherwise rejects with an `UploadError`. */
  readonly done: Promise<UploadResult>;
  readonly state: UploadState;
  /** Stops traffic at once. Finished parts are kept. */
  pause(): void;
  resume(): void;
  /** Stops traffic at once and discards the parts in S3. `done` then rejects with the code `Cancelled`. */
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
  /** Forgets the upload, and discards its parts in S3. */
  discard(): Promise<void>;
}

export interface DownloadOptions {
  /**
   * How long the URL works, unless its credentials end sooner. A signer sets its own time.
   * @default 900
   */
  seconds?: number;
  /**
   * Lets the browser show the file, rather than save it.
   * @default false
   */
  inline?: boolean;
}

export interface Uploader {
  /** Starts an upload, or resumes this user's unfinished upload of the same file. It never throws: `done` rejects. */
  upload(file: Blob, options?: UploadOptions): Upload;
  /** This user's uploads that stopped in this browser. Uploading the same file again resumes one. */
  unfinished(): Promise<UnfinishedUpload[]>;
  /** Every file in the user's folder, or those under a prefix inside it. Needs the `list` permission. */
  list(prefix?: string): Promise<StoredFile[]>;
  /** Deletes a file by its whole key. Needs the `delete` permission. */
  remove(key: string): Promise<void>;
  /** A URL for a file, by its whole key. Needs the `read` permission, unless the CDN serves that key to all. */
  downloadUrl(key: string, options?: DownloadOptions): Promise<string>;
}

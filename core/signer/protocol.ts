// What a page and a signer say to each other. Each route is `POST <signer URL>/<route>` with a JSON body and answer.
// Pages and signers are upgraded apart, so fields may be added here, but never removed or given a new meaning.
import type { Permission } from "../config/permissions";
import type { ScanStatus } from "./scan-status";

/** In a request, names a kind of upload. The answer repeats it. */
export interface OfKind {
  /** One of the stack's `kinds`. Absent means the top-level prefix, permissions and limits. */
  kind?: string;
}

/** A file that a user wants to upload. */
export interface FileRequest extends OfKind {
  /** The file's name, or its path in a dropped folder. The signer makes the key from it. */
  name: string;
  /** Its length in bytes. */
  size: number;
  /** Absent means `application/octet-stream`. */
  contentType?: string;
  /** Stored with the object, as `x-amz-meta-NAME`. */
  metadata?: Record<string, string>;
  /** A key that the page would like, relative to the user's folder. Refused unless the signer has `chooseKey`. */
  key?: string;
}

/** Part of a request for PUTs. */
export interface ForHosts {
  /** Asks for `extraUrls`. */
  extraHosts?: boolean;
}

/** A file that goes in one request. */
export interface PutRequest extends FileRequest, ForHosts {
  /** The file's CRC32 in base64, for S3 to check. */
  checksum?: string;
  /** The ticket of an earlier grant for this file, to sign the same key again. Refused once the file has arrived. */
  ticket?: string;
}

/** A file that goes in an HTML form. */
export interface FormRequest extends Omit<PutRequest, "size" | "extraHosts"> {
  /** Its length in bytes. Absent means any length up to the limit. */
  size?: number;
  /** Where S3 sends the browser afterwards, with `ticket` added to the query. */
  redirect?: string;
}

/** A stored file that a user wants a link to. */
export interface DownloadRequest {
  /** The full key. */
  key: string;
  /** Lets the browser show it, if its type can run no script. Otherwise it is an attachment. */
  inline?: boolean;
  /** The name to save it under. Absent means the name that it came with. */
  name?: string;
  /** How long the link works. Absent means the signer's `urlSeconds`, which is also the most. */
  seconds?: number;
}

/** A request to S3, to be sent with exactly these headers. The length of its body is signed too. */
export interface SignedRequest {
  url: string;
  headers: Record<string, string>;
  /** The same request on each of the bucket's other hosts, if it was asked for and the bucket has any. */
  extraUrls?: string[];
}

/** What the signer remembers of an upload, kept by the page since the signer has no database. */
export interface Ticketed {
  /** Opaque, and of no use to another user. */
  ticket: string;
}

/** Permission to store one object. */
export interface Grant extends Ticketed, OfKind {
  /** The object's full key. */
  key: string;
}

/** Permission to store one object with a single request. */
export interface SingleGrant extends Grant {
  /** For how many seconds S3 will take the request. */
  expiresIn: number;
  /** Whether the app is waiting for `confirm`. If so, the file reaches its key only then. */
  confirm: boolean;
}

/** A form for S3. Send every field and no other, then the file, last, as `file`. */
export interface SignedForm extends SingleGrant {
  url: string;
  fields: Record<string, string>;
}

/** An object that S3 has confirmed. */
export interface StoredFile extends OfKind {
  /** The full key. */
  key: string;
  /** The name that the user gave it. */
  name: string;
  size: number;
  contentType: string;
  etag: string;
  /** Present in a bucket with versioning. */
  versionId?: string;
  /** In the answer to the page: the value that `onUploaded` gave `reply`. */
  result?: unknown;
}

/** A part that S3 holds. */
export interface StoredPart {
  number: number;
  size: number;
  etag: string;
  checksum?: string;
}

/** One entry of a listing. */
export interface ListedFile {
  key: string;
  size: number;
  /** In ISO 8601. */
  lastModified: string;
}

/** Who the signer takes the caller for, and what it allows. */
export interface Session extends OfKind {
  /** Opaque. A body that carries it as `user` is refused once the cookie belongs to someone else. */
  user: string;
  subject: string;
  folder: string;
  permissions: Permission[];
  maxFileBytes: number;
  contentTypes?: string[];
}

/** Each route, as a function from its body to its answer. */
export interface SignerRoutes {
  /** Tells who is asking, and their folder and limits for a kind. `forUpload` applies `limitsFor`. Also served by GET. */
  me(about?: OfKind & { forUpload?: boolean }): Promise<Session>;
  /** Signs a PUT. */
  put(file: PutRequest): Promise<SingleGrant & SignedRequest>;
  /** Signs a form POST. Refused with `preventOverwrite`. */
  post(file: FormRequest): Promise<SignedForm>;
  /** Gives the file of a PUT or a form its key, and tells the app. Safe to repeat. */
  confirm(upload: Ticketed): Promise<StoredFile>;
  /** Begins a multipart upload. With `checksums`, every part and the whole file need a CRC32. */
  begin(file: FileRequest & { checksums?: boolean }): Promise<Grant & { partSize: number }>;
  /** Signs PUTs for parts, numbered from 1, and answers in the same order. */
  sign(
    batch: Ticketed & ForHosts & { parts: { number: number; checksum?: string }[] },
  ): Promise<{ parts: SignedRequest[]; expiresIn: number }>;
  /** Lists every part that S3 holds. */
  parts(upload: Ticketed): Promise<{ parts: StoredPart[] }>;
  /** Checks the parts against the ticket, joins them and tells the app. Safe to repeat. */
  finish(upload: Ticketed & { checksum?: string }): Promise<StoredFile>;
  /** Drops what an unfinished or unconfirmed upload has sent. Safe to repeat. */
  abandon(upload: Ticketed): Promise<Record<string, never>>;
  /** Signs a GET of a stored file. By GET, with a query, it redirects there. */
  download(file: DownloadRequest): Promise<{ url: string; expiresIn: number }>;
  /** Tells how far the malware scan of a full key has come. */
  scanStatus(file: { key: string }): Promise<{ status: ScanStatus }>;
  /** Lists a page of the user's files. `prefix` is relative to their folder. */
  list(
    page?: OfKind & { prefix?: string; cursor?: string },
  ): Promise<OfKind & { files: ListedFile[]; cursor?: string }>;
  /** Deletes a full key. */
  remove(file: { key: string }): Promise<Record<string, never>>;
}

/** The most parts in a call of `sign`. */
export const MAX_BATCH_PARTS = 100;
/** The most files in a `FileBatch`, for all of which the app's hooks run at once. */
export const MAX_BATCH_FILES = 24;
/** These also take `{ files: [...] }`, a list of their usual bodies, and then answer with a `FileBatch`. */
export const BATCH_ROUTES: string[] = ["put", "post"] satisfies (keyof SignerRoutes)[];

/** For each file, in order, the answer or the refusal that a call of its own would have got. */
export interface FileBatch {
  files: { status: number; body: unknown }[];
}

/** Why a signer refused. */
export type SignerErrorCode =
  | "BadRequest"
  | "BadName"
  | "TooManyParts"
  | "NotSignedIn"
  | "InvalidToken"
  | "TokenExpired"
  | "NotAdmitted"
  | "CrossSite"
  | "NotPermitted"
  | "ForeignKey"
  | "BadTicket"
  | "NoSuchRoute"
  | "NoSuchUpload"
  | "NotStored"
  | "WrongMethod"
  | "InvalidPart"
  | "UserChanged"
  | "AlreadyExists"
  | "BodyTooLarge"
  | "FileTooLarge"
  | "TypeNotAllowed"
  | "ChecksumMismatch"
  | "Refused"
  | "BeingScanned"
  | "Blocked"
  | "Internal"
  | "StorageRefused"
  | "Unavailable";

/** The codes with which `onUploaded` turns a file down. Any other error may be a bug, which must not cost a file. */
export const REFUSALS_BY_APP: string[] = ["Refused", "FileTooLarge", "TypeNotAllowed"] satisfies SignerErrorCode[];

/** The body of every answer with a status of 400 or more. */
export interface SignerFailure {
  error: {
    code: SignerErrorCode;
    /** The cause and the fix. */
    message: string;
    /** The limit that was broken, with `FileTooLarge`. */
    maxFileBytes?: number;
    /** The types that are allowed, with `TypeNotAllowed`. */
    contentTypes?: string[];
  };
}

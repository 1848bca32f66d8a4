import type { SignerErrorCode, SignerFailure } from "../core/signer/protocol";
import type { UploadLimits } from "../core/signer/upload-limits";

const STATUS: Record<SignerErrorCode, number> = {
  BadRequest: 400,
  BadName: 400,
  TooManyParts: 400,
  ChecksumMismatch: 400,
  NotSignedIn: 401,
  InvalidToken: 401,
  TokenExpired: 401,
  NotAdmitted: 403,
  CrossSite: 403,
  NotPermitted: 403,
  ForeignKey: 403,
  BadTicket: 403,
  Refused: 403,
  Blocked: 403,
  NoSuchRoute: 404,
  NoSuchUpload: 404,
  NotStored: 404,
  WrongMethod: 405,
  InvalidPart: 409,
  UserChanged: 409,
  BeingScanned: 409,
  AlreadyExists: 412,
  BodyTooLarge: 413,
  FileTooLarge: 413,
  TypeNotAllowed: 415,
  Internal: 500,
  // Not a 5xx, since a page would try again, and only a change to the set-up helps.
  StorageRefused: 424,
  Unavailable: 503,
};

/** A refusal whose message the user may see. A hook throws `new SignerError("Refused", why)` to turn a request down. */
export class SignerError extends Error {
  override readonly name = "SignerError";
  /** Stable across releases. */
  readonly code: SignerErrorCode;
  /** The HTTP status that goes with the code. */
  readonly status: number;
  /** The limit that was broken, with `FileTooLarge`. The page gets it too. */
  readonly maxFileBytes?: number;
  /** The types that are allowed, with `TypeNotAllowed`. The page gets them too. */
  readonly contentTypes?: string[];

  constructor(code: SignerErrorCode, message: string, options?: UploadLimits & { cause?: unknown }) {
    super(message, options);
    this.code = code;
    this.status = STATUS[code];
    this.maxFileBytes = options?.maxFileBytes;
    this.contentTypes = options?.contentTypes;
  }
}

export function toldToPage({ code, message, maxFileBytes, contentTypes }: SignerError): SignerFailure["error"] {
  return { code, message, maxFileBytes, contentTypes };
}

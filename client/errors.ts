export type UploadErrorCode =
  | "AccessDenied"
  | "AlreadyExists"
  | "Cancelled"
  | "ChecksumMismatch"
  | "Cors"
  | "ETagHidden"
  | "FileTooLarge"
  | "FileUnreadable"
  | "InvalidConfig"
  | "InvalidInput"
  | "InvalidToken"
  | "Network"
  | "NotSignedIn"
  | "OutcomeUnknown"
  | "ServiceError"
  | "SignInRefused"
  | "TypeNotAllowed"
  | "UserChanged";

/** Every failure of the client. The code is stable; the message gives the cause and the fix. */
export class UploadError extends Error {
  override name = "UploadError";
  readonly code: UploadErrorCode;
  /** The HTTP status, where a server answered. */
  readonly status?: number;
  /** The server's own code, such as `SlowDown`. */
  readonly reason?: string;
  /** The key concerned, with `OutcomeUnknown`. */
  readonly key?: string;
  /** @internal Whether another try could succeed. */
  readonly transient?: boolean;
  /** @internal Whether the network is down, so that the try does not count. */
  readonly offline?: boolean;

  constructor(code: UploadErrorCode, message: string, details?: Partial<UploadError>) {
    super(message);
    this.code = code;
    Object.assign(this, details);
  }
}

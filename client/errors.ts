export type UploadErrorCode =
  | "AccessDenied"
  | "AlreadyExists"
  | "BeingScanned"
  | "Blocked"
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
  | "Unexpected"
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

/** @internal The page's own code runs inside ours, and may throw anything. */
export function asUploadError(cause: unknown): UploadError {
  if (cause instanceof UploadError) return cause;
  const message = `A script in the page threw "${cause}".`;
  return new UploadError("Unexpected", message, { cause });
}

/** @internal */
export function userChanged(): UploadError {
  return new UploadError("UserChanged", "Another user has signed in. Sign in as before to resume.");
}

/** @internal The action's result, or nothing if it throws. */
export function ignoringErrors<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

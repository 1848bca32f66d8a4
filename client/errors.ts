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
  | "NotFound"
  | "NotSignedIn"
  | "OutcomeUnknown"
  | "ServiceError"
  | "SignInRefused"
  | "TypeNotAllowed"
  | "Unexpected"
  | "UserChanged";

/** The same file can be uploaded after these, at once or when the user has signed in again. */
const RETRYABLE: UploadErrorCode[] = [
  "BeingScanned",
  "Cancelled",
  "ChecksumMismatch",
  "InvalidToken",
  "Network",
  "NotSignedIn",
  "Unexpected",
  "UserChanged",
];

/** Every failure of the client. The code is stable; the message gives the cause and the fix. */
export class UploadError extends Error {
  override name = "UploadError";
  readonly code: UploadErrorCode;
  /** The HTTP status, where a server answered. */
  readonly status?: number;
  /** The server's own code, such as `SlowDown`. */
  readonly reason?: string;
  /** Present if the file is in S3 despite the failure, or may be: the key to look under. */
  readonly key?: string;
  /** The largest file that is allowed, in bytes, with `FileTooLarge`. */
  readonly maxFileBytes?: number;
  /** The types that are allowed, such as `image/png` or `image/*`, with `TypeNotAllowed`. */
  readonly contentTypes?: readonly string[];
  /** @internal Whether the client should try again by itself. */
  readonly transient?: boolean;
  /** @internal Whether the network is down, so that the try does not count. */
  readonly offline?: boolean;
  /** @internal Whether no request of this sort is known to have reached the host, as when a setting is wrong. */
  readonly unreached?: boolean;

  constructor(code: UploadErrorCode, message: string, details?: Partial<Omit<UploadError, "retryable">>) {
    super(message);
    this.code = code;
    Object.assign(this, details);
  }

  /** Whether the same call can succeed later, with the same file and settings. Offer "Retry" only if so. */
  get retryable(): boolean {
    // A CORS failure is tried a few times in case it was a cut. One that lasts is a wrong setting.
    return RETRYABLE.includes(this.code) || (Boolean(this.transient) && this.code !== "Cors");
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

/** @internal A callback that throws is the page's bug. It must not fail a stored file, or stall the others. */
export function reportingErrors<T>(callback: () => T): T | undefined {
  try {
    return callback();
  } catch (error) {
    reportError(error);
    return undefined;
  }
}

/** @internal The page's own words for one of the client's errors, if it has any. */
export function wordedBy<File>(
  errorMessage: ((error: UploadError, file: File) => string | undefined) | undefined,
  error: Error,
  file: File,
): string | undefined {
  // Not instanceof: each adapter is bundled apart from the client.
  if (error.name !== "UploadError") return undefined;
  return reportingErrors(() => errorMessage?.(error as UploadError, file)) || undefined;
}

/** Whether a signer, asked to confirm a file, has said that it is not under its key. */
export function isNotStored({ reason }: UploadError): boolean {
  return reason === "NotStored" || reason === "AlreadyExists";
}

import type { Caller } from "../core/folders/folder";
import type { SignerDeployment } from "../core/signer/deployment";
import type { SignerErrorCode, SignerRoutes, StoredFile } from "../core/signer/protocol";
import type { UploadLimits } from "../core/signer/upload-limits";

type Awaitable<T> = T | Promise<T>;

/** The stack's `signerConfig` output. Written by hand, it needs only `region` and `bucket`. */
export type SignerConfig = Pick<SignerDeployment, "region" | "bucket"> & Partial<SignerDeployment>;

/** The AWS credentials that the signer signs with. */
export interface SignerCredentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  /** When they stop working. No URL is promised for longer. */
  expiration?: Date;
}

/** An upload that is within the limits, and about to be signed. */
export interface ProposedUpload {
  name: string;
  /** Absent for a form that takes any length. */
  size?: number;
  contentType: string;
  metadata: Record<string, string>;
  /** The kind that the page named, if any. */
  kind?: string;
  /** The unique key that the signer would use, relative to the user's folder. */
  defaultKey: string;
  /** The key that the page asked for, if any. It is the user's own text. */
  requestedKey?: string;
}

/** A request that failed. It holds no token, cookie or signed URL. */
export interface SignerLogEntry {
  route?: string;
  status: number;
  code: SignerErrorCode;
  message: string;
  /** The error behind a fault, with its stack. */
  cause?: string;
}

/** `Context` is what the server passes beside the `Request`: with `toNodeHandler`, Node's or Express's own request. */
export interface SignerOptions<Context = unknown> {
  /** The stack's `signerConfig` output, parsed or as JSON text. @default the variable `DROPBUCKET_SIGNER` */
  config?: SignerConfig | string;
  /**
   * Signs upload tickets: 32 characters or more, the same on every server. Of a list, the first signs and all verify.
   * @default the variable `DROPBUCKET_TICKET_SECRET`
   */
  ticketSecret?: string | string[];
  /** Tells who is asking, or nothing to answer 401. @default verify the bearer token against `config.identity` */
  authorize?(request: Request, context: Context): Awaitable<Caller | null | undefined>;
  /** Tightens the limits of one upload, as it starts. Whatever it returns, the stack's own limits still hold. */
  limitsFor?(user: Caller, kind: string | undefined): Awaitable<UploadLimits | null | undefined>;
  /** Picks the key, relative to the user's folder, or throws a `SignerError` to refuse the upload. */
  chooseKey?(upload: ProposedUpload, user: Caller): Awaitable<string>;
  /**
   * Hears of each file once, when S3 has confirmed it. It is called again only if it threw or its server died.
   * Return `reply(value)` to send the page something. Throw `new SignerError("Refused", why)` to delete the file.
   */
  onUploaded?(file: StoredFile, user: Caller): Awaitable<unknown>;
  /** Other sites whose pages may call the signer. It then sends the CORS headers itself. @default none */
  origins?: string[];
  /** @default the AWS SDK's own search: variables, profiles, SSO, then container and instance roles */
  credentials?: SignerCredentials | (() => Awaitable<SignerCredentials>);
  /** Where S3 is, path style. @default the variable `AWS_ENDPOINT_URL_S3` or `AWS_ENDPOINT_URL`, else AWS */
  endpoint?: string;
  /** Where to fetch the discovery document. @default the variable `DROPBUCKET_DISCOVERY_URL`, else from the issuer */
  discoveryUrl?: string;
  /** Hears of each failed request. @default print faults of the set-up and the server to standard error */
  log?(entry: SignerLogEntry): void;
}

/** Answers a page's requests, at whatever path it is mounted. */
export interface Signer<Context = unknown> {
  (request: Request, context?: Context): Promise<Response>;
  /** The routes as functions, for a user whom the server has signed in. They throw `SignerError`. */
  forUser(user: Caller): SignerRoutes;
}

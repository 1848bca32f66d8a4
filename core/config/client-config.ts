import type { Permission } from "./permissions";

/** Where to send requests in place of AWS. Buckets are then addressed path style. */
export interface ClientEndpoints {
  /** Base URL of S3. */
  s3?: string;
  /** Base URL of STS. */
  sts?: string;
}

/** The signer that authorises uploads, and the limits that it enforces. */
export interface ClientSigner {
  /** The signer's URL. A path is taken relative to the page. */
  url: string;
  /** The largest file, in bytes. */
  maxFileBytes?: number;
  /** Allowed types, such as `image/png` or `image/*`. Absent means any. */
  contentTypes?: string[];
}

/** The CloudFront distribution that serves downloads. */
export interface ClientCdn {
  /** The distribution's origin, with no closing slash. */
  url: string;
  /** Keys under this prefix need no signature. */
  publicPrefix?: string;
}

/** One kind of upload, with the stack's defaults filled in. */
export interface ClientKind {
  /** Where a user's files of this kind go, with `{sub}` and `{tag:NAME}` still to be filled in. */
  prefix: string;
  /** What a user may do there. */
  permissions: Permission[];
  /** With a signer: the largest file, in bytes. */
  maxFileBytes?: number;
  /** With a signer: the allowed types. Absent means any. */
  contentTypes?: string[];
  /** The `Cache-Control` that files are stored with. */
  cacheControl?: string;
}

/** The malware scan that files must pass. */
export interface ClientMalwareScan {
  /** Whether a file can be read before its verdict, so that only known threats are blocked. */
  allowUnscanned: boolean;
}

/** All that a page needs in order to upload: plain JSON, with no secret. */
export interface ClientConfig {
  /** The format's version. */
  version: number;
  /** The bucket's region. */
  region: string;
  /** The bucket's name. */
  bucket: string;
  /** The role that a token is exchanged for. Absent with a signer. */
  roleArn?: string;
  /** The tokens' `iss`. Absent with a self-hosted signer that has no `identity`. */
  issuer?: string;
  /** Where a user's files go, with `{sub}` and `{tag:NAME}` still to be filled in. */
  prefix: string;
  /** What a user may do there. Absent means write and read. */
  permissions?: Permission[];
  /** The partition's host suffix. Absent means `amazonaws.com`. */
  hostSuffix?: string;
  /** How long to ask credentials to last. Absent means 3600. */
  sessionSeconds?: number;
  /** Features that a reader must have, or else refuse this config: `signer`, `preventOverwrite`. */
  requires?: string[];
  /** Whether writes must carry `If-None-Match: *`, which rules out form POSTs. */
  preventOverwrite?: boolean;
  /** Whether to upload through the Transfer Acceleration host. */
  accelerate?: boolean;
  /** Present when requests are presigned in place of a token exchange. */
  signer?: ClientSigner;
  /** Present when downloads go through CloudFront. */
  cdn?: ClientCdn;
  /** The kinds that an upload may name. One that names none follows the fields above. */
  kinds?: Record<string, ClientKind>;
  /** Present when files are scanned for malware. */
  malwareScan?: ClientMalwareScan;
  /** Present when requests go elsewhere than AWS. */
  endpoints?: ClientEndpoints;
}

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
  /** Present when requests go elsewhere than AWS. */
  endpoints?: ClientEndpoints;
}

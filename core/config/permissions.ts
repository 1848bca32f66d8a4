/** What a user may do inside their folder. */
export const Permission = {
  /** Upload, including multipart, abort and resume. */
  Write: "write",
  /** Download. */
  Read: "read",
  /** List file names. */
  List: "list",
  /** Delete files. */
  Delete: "delete",
} as const;
export type Permission = (typeof Permission)[keyof typeof Permission];

export const DEFAULT_PERMISSIONS: Permission[] = ["write", "read"];

interface Grant {
  objectActions: string[];
  bucketActions: string[];
  methods: string[];
}

/** The one table from which the role policy, the bucket policy and the CORS rule derive. */
const GRANTS: Record<Permission, Grant> = {
  // s3:ListBucketMultipartUploads is left out: it cannot be limited to a prefix.
  write: {
    objectActions: ["s3:PutObject", "s3:AbortMultipartUpload", "s3:ListMultipartUploadParts"],
    bucketActions: [],
    methods: ["GET", "PUT", "POST", "DELETE"],
  },
  read: { objectActions: ["s3:GetObject"], bucketActions: [], methods: ["GET", "HEAD"] },
  list: { objectActions: [], bucketActions: ["s3:ListBucket"], methods: ["GET"] },
  delete: { objectActions: ["s3:DeleteObject"], bucketActions: [], methods: ["DELETE"] },
};

/** A malware scan leaves its verdict in a tag, which tells a page why a file cannot be read. */
const VERDICT_GRANT: Grant = { objectActions: ["s3:GetObjectTagging"], bucketActions: [], methods: ["GET"] };

/** What the permissions need together, in an order that does not depend on theirs. */
export function grantFor(permissions: Permission[], { scanned = false } = {}): Grant {
  const grants = Object.values(Permission)
    .filter((permission) => permissions.includes(permission))
    .map((permission) => GRANTS[permission]);
  if (scanned && (permissions.includes("read") || permissions.includes("write"))) grants.push(VERDICT_GRANT);
  const merged = (field: keyof Grant): string[] => [...new Set(grants.flatMap((grant) => grant[field]))];
  return { objectActions: merged("objectActions"), bucketActions: merged("bucketActions"), methods: merged("methods") };
}

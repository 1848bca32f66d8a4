import { fixedRoots } from "../core/folders/prefix";
import { WORK_DAYS, WORK_FOLDER } from "../core/signer/work-folder";

const OWN_RULE_PREFIX = "dropbucket-";
/** S3 takes 1,000 rules, of which unfinished uploads and old versions have one each. */
export const MAX_EXPIRY_RULES = 998;
const SCAN_VERSIONS = "scanned-versions";
/** The least that S3 allows. */
const SCAN_VERSIONS_DAYS = 1;

/** Whether a deployed rule is the one that clears away the versions which only a malware scan needed. */
export function isScanVersionsRule({ id }: { id?: string }): boolean {
  return id === OWN_RULE_PREFIX + SCAN_VERSIONS;
}

/** One rule, in the shape of `aws.s3.BucketLifecycleConfiguration`. */
export interface LifecycleRule {
  id: string;
  status: "Enabled";
  filter: { prefix?: string };
  abortIncompleteMultipartUpload?: { daysAfterInitiation: number };
  expiration?: { days?: number; expiredObjectDeleteMarker?: boolean };
  noncurrentVersionExpiration?: { noncurrentDays: number };
}

/** Files under these prefixes, each up to its first placeholder, are deleted after this many days. */
export interface Expiry {
  days: number;
  prefixes: string[];
}

export interface Lifecycle {
  abortIncompleteUploadsAfterDays: number;
  keepVersionsDays?: number;
  /** Whether the bucket has versions only because of a malware scan. */
  hasScanVersions?: boolean;
  expiries: Expiry[];
  /** Whether a signer may write to its work folder. */
  hasWorkFolder?: boolean;
}

export function lifecycleRules(lifecycle: Lifecycle): LifecycleRule[] {
  const { abortIncompleteUploadsAfterDays, hasScanVersions, expiries, hasWorkFolder } = lifecycle;
  const keepVersionsDays = hasScanVersions ? SCAN_VERSIONS_DAYS : lifecycle.keepVersionsDays;
  const rule = (id: string, actions: Partial<LifecycleRule>): LifecycleRule => ({
    id: OWN_RULE_PREFIX + id,
    status: "Enabled",
    filter: {},
    ...actions,
  });

  const rules = [
    rule("unfinished-uploads", {
      abortIncompleteMultipartUpload: { daysAfterInitiation: abortIncompleteUploadsAfterDays },
    }),
  ];
  if (keepVersionsDays !== undefined) {
    rules.push(
      rule(hasScanVersions ? SCAN_VERSIONS : "old-versions", {
        noncurrentVersionExpiration: { noncurrentDays: keepVersionsDays },
        expiration: { expiredObjectDeleteMarker: true },
      }),
    );
  }
  const expiring = expiries.flatMap(({ days, prefixes }) => fixedRoots(prefixes).map((prefix) => ({ days, prefix })));
  for (const [index, { days, prefix }] of expiring.entries()) {
    // Where the bucket keeps versions, or ever did, expiry only turns a file into an old version.
    const oldVersions = keepVersionsDays === undefined && { noncurrentVersionExpiration: { noncurrentDays: days } };
    rules.push(rule(`expiry-${index + 1}`, { filter: prefix ? { prefix } : {}, expiration: { days }, ...oldVersions }));
  }
  if (hasWorkFolder) {
    const life = { expiration: { days: WORK_DAYS }, noncurrentVersionExpiration: { noncurrentDays: 1 } };
    rules.push(rule("work-folder", { filter: { prefix: WORK_FOLDER }, ...life }));
  }
  return rules;
}

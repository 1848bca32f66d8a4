import { type Statement, statementsOf } from "../../core/iam/statement";
import { quote } from "../../core/settings/problems";
import { isScanVersionsRule, type LifecycleRule } from "../../policies/lifecycle";
import { statementLosses } from "../changes/live-policy";

/** A lifecycle rule as `aws.s3.Bucket` reads it. */
export interface ExistingRule {
  id: string;
  enabled: boolean;
  prefix?: string;
  tags?: Record<string, string>;
  abortIncompleteMultipartUploadDays?: number;
  expiration?: { days?: number; date?: string; expiredObjectDeleteMarker?: boolean };
  noncurrentVersionExpiration?: { days?: number };
  transitions?: unknown[];
  noncurrentVersionTransitions?: unknown[];
}

interface Grant {
  /** A canonical user's ID. */
  id?: string;
  /** A group's address. */
  uri?: string;
  permissions?: string[];
}

export interface ExistingBucket {
  policy?: string;
  lifecycleRules?: ExistingRule[];
  /** The IDs of the rules that spare some files by size, or some versions by count. None of ours does. */
  narrowedRules: string[];
  grants?: Grant[];
  /** Its default encryption's KMS key, if it has one. */
  kmsKey?: string;
  isVersioned: boolean;
  corsRules?: unknown[];
  tags?: Record<string, string>;
}

export interface PlannedBucket {
  statements: Statement[];
  lifecycleRules: LifecycleRule[];
  keyArns: string[];
}

function isRuleKept(rule: ExistingRule, planned: LifecycleRule[]): boolean {
  const beyondUs = [rule.transitions, rule.noncurrentVersionTransitions, Object.keys(rule.tags ?? {})];
  if (!rule.enabled || rule.expiration?.date || beyondUs.some((list) => list?.length)) return false;
  const samePlace = planned.filter((ours) => (ours.filter.prefix ?? "") === (rule.prefix ?? ""));
  const kept = (theirs: unknown, read: (ours: LifecycleRule) => unknown): boolean =>
    !theirs || samePlace.some((ours) => read(ours) === theirs);
  return (
    kept(rule.abortIncompleteMultipartUploadDays, (ours) => ours.abortIncompleteMultipartUpload?.daysAfterInitiation) &&
    kept(rule.expiration?.days, (ours) => ours.expiration?.days) &&
    kept(rule.expiration?.expiredObjectDeleteMarker, (ours) => ours.expiration?.expiredObjectDeleteMarker) &&
    kept(rule.noncurrentVersionExpiration?.days, (ours) => ours.noncurrentVersionExpiration?.noncurrentDays)
  );
}

/** S3 refuses to turn ACLs off while the bucket's own grants anything to anyone but its owner. */
function aclLosses(grants: Grant[] = []): string[] {
  if (grants.some((grant) => /\/(AllUsers|AuthenticatedUsers)$/.test(grant.uri ?? ""))) {
    return ["would cut off the public access that the bucket's ACL grants. Set the ACL to private first."];
  }
  const grantees = new Set(grants.map((grant) => grant.uri || grant.id));
  const hasOwnerAlone = grantees.size === 1 && grants.some((it) => !it.uri && it.permissions?.includes("FULL_CONTROL"));
  if (grants.length === 0 || hasOwnerAlone) return [];
  return [
    `cannot turn ACLs off while the bucket's ACL grants access to more than its owner: ${[...grantees].map(quote).join(", ")}. ` +
      "Give log delivery or the other account its access in the bucket policy and extraBucketPolicy, then set the ACL to private.",
  ];
}

/** What taking the bucket over would lose, each with the way to keep it or to let it go. */
export function adoptionLosses(existing: ExistingBucket, planned: PlannedBucket): string[] {
  const losses = [...statementLosses(statementsOf(existing.policy), planned.statements), ...aclLosses(existing.grants)];
  for (const rule of existing.lifecycleRules ?? []) {
    if (existing.narrowedRules.includes(rule.id)) {
      losses.push(
        `would drop lifecycle rule ${quote(rule.id)}, which spares files by size or keeps the newest versions. No ` +
          "setting can do that, and one with the same days would delete more. Remove the rule from the bucket.",
      );
      continue;
    }
    // The stack keeps a scan's rule by itself, until `versioning` says how long old versions stay.
    if (isScanVersionsRule(rule) || isRuleKept(rule, planned.lifecycleRules)) continue;
    losses.push(
      `would drop lifecycle rule ${quote(rule.id)}. Match it with expireAfterDays, versioning.keepDays or ` +
        "abortIncompleteUploadsAfterDays, or remove it from the bucket.",
    );
  }
  const { kmsKey } = existing;
  if (kmsKey && !planned.keyArns.some((arn) => arn === kmsKey || arn.endsWith(`/${kmsKey}`))) {
    losses.push(
      `would stop using the KMS key ${quote(kmsKey)}, and users could not read the files under it. Give its key ARN ` +
        "as kms.keyArn or in kms.previousKeyArns, and set the bucket's default key by that ARN if it names an alias.",
    );
  }
  return losses;
}

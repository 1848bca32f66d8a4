const OWN_RULE_PREFIX = "dropbucket-";

/** One rule, in the shape of `aws.s3.BucketLifecycleConfiguration`. */
export interface LifecycleRule {
  id: string;
  status: "Enabled";
  filter: { prefix?: string };
  abortIncompleteMultipartUpload?: { daysAfterInitiation: number };
  expiration?: { days?: number; expiredObjectDeleteMarker?: boolean };
  noncurrentVersionExpiration?: { noncurrentDays: number };
}

export interface Lifecycle {
  abortIncompleteUploadsAfterDays: number;
  keepVersionsDays?: number;
  expireAfterDays?: number;
  /** Where expiry applies. An adopted bucket's other files must not start to vanish. */
  expirePrefixes: string[];
}

export function lifecycleRules(lifecycle: Lifecycle): LifecycleRule[] {
  const { abortIncompleteUploadsAfterDays, keepVersionsDays, expireAfterDays, expirePrefixes } = lifecycle;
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
      rule("old-versions", {
        noncurrentVersionExpiration: { noncurrentDays: keepVersionsDays },
        expiration: { expiredObjectDeleteMarker: true },
      }),
    );
  }
  if (expireAfterDays !== undefined) {
    for (const [index, prefix] of expirePrefixes.entries()) {
      rules.push(
        rule(`expiry-${index + 1}`, { filter: prefix ? { prefix } : {}, expiration: { days: expireAfterDays } }),
      );
    }
  }
  return rules;
}

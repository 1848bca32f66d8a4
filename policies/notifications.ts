import { fixedRoots } from "../core/folders/prefix";

export const OWN_ID_PREFIX = "dropbucket-uploads-";

/** What S3 reports to a target, in the shape of `aws.s3.BucketNotification`. */
export interface Subscription {
  id?: string;
  events: string[];
  filterPrefix?: string;
}

/** S3 compares a filter with the key as its events spell it. */
function eventSpelling(prefix: string): string {
  return encodeURIComponent(prefix).replaceAll("%2F", "/").replaceAll("%20", "+");
}

/** Finished uploads under the prefixes. S3 refuses filters that overlap. */
export function uploadSubscriptions(prefixes: string[]): Subscription[] {
  return fixedRoots(prefixes).map((root, index) => ({
    id: `${OWN_ID_PREFIX}${index + 1}`,
    events: ["s3:ObjectCreated:*"],
    filterPrefix: eventSpelling(root) || undefined,
  }));
}

/** The EventBridge pattern for the malware scan's verdicts on files under the prefixes, as JSON text. */
export function verdictPattern(bucketName: string, prefixes: string[]): string {
  const roots = fixedRoots(prefixes);
  // AWS does not say whether these events encode a key, so both spellings match.
  const spellings = [...new Set([...roots, ...roots.map(eventSpelling)])];
  // EventBridge takes no empty list. Every verdict has a key, so this matches none.
  const filters = roots.length > 0 ? spellings.map((prefix) => ({ prefix })) : [{ exists: false }];
  const objectKey = roots.includes("") ? undefined : filters;
  return JSON.stringify({
    source: ["aws.guardduty"],
    "detail-type": ["GuardDuty Malware Protection Object Scan Result"],
    detail: { s3ObjectDetails: { bucketName: [bucketName], objectKey } },
  });
}

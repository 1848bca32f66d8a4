import { fixedRoots } from "../core/folders/prefix";

const OWN_ID_PREFIX = "dropbucket-uploads-";

/** What S3 reports to a target, in the shape of `aws.s3.BucketNotification`. */
export interface Subscription {
  id?: string;
  events: string[];
  filterPrefix?: string;
}

export interface Notification extends Subscription {
  /** An ARN, or "EventBridge". */
  target: string;
}

/** S3 compares a filter with the key as its events spell it. */
function eventSpelling(prefix: string): string {
  return encodeURIComponent(prefix).replaceAll("%2F", "/").replaceAll("%20", "+");
}

/** Finished uploads under the roles' prefixes. S3 refuses filters that overlap. */
export function uploadSubscriptions(prefixes: string[]): Subscription[] {
  return fixedRoots(prefixes).map((root, index) => ({
    id: `${OWN_ID_PREFIX}${index + 1}`,
    events: ["s3:ObjectCreated:*"],
    filterPrefix: eventSpelling(root) || undefined,
  }));
}

/** Someone else's notifications that would miss events once uploads under `prefixes` go to `target` alone. */
export function droppedNotifications(
  existing: Notification[],
  target: string | undefined,
  prefixes: string[],
): Notification[] {
  const planned = uploadSubscriptions(prefixes);
  const isKept = ({ events, filterPrefix = "", ...old }: Notification): boolean =>
    old.target === target &&
    events.every((event) => event.startsWith("s3:ObjectCreated:")) &&
    planned.some((ours) => filterPrefix.startsWith(ours.filterPrefix ?? ""));
  return existing.filter((old) => !old.id?.startsWith(OWN_ID_PREFIX) && !isKept(old));
}

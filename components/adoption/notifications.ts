import { OWN_ID_PREFIX, type Subscription, uploadSubscriptions } from "../../policies/notifications";

export const EVENTBRIDGE = "EventBridge";

export interface Notification extends Subscription {
  /** An ARN, or `EVENTBRIDGE`. */
  target: string;
}

export interface PlannedNotifications {
  /** Where S3 will report new files under the prefixes. */
  target?: string;
  prefixes: string[];
  /** Whether a malware scan will own the configuration. S3 then reports to EventBridge alone. */
  scanned: boolean;
  /** Whether one does so already, so that it was the scan that turned EventBridge on. */
  wasScanned: boolean;
}

/** Someone else's notifications that would miss events once ours replace them. */
export function notificationLosses(existing: Notification[], planned: PlannedNotifications): string[] {
  const subscriptions = planned.scanned ? [] : uploadSubscriptions(planned.prefixes);
  const isKept = ({ id, target, events, filterPrefix = "" }: Notification): boolean => {
    if (target === EVENTBRIDGE) return planned.scanned || planned.wasScanned;
    if (id?.startsWith(OWN_ID_PREFIX)) return true;
    return (
      target === planned.target &&
      events.every((event) => event.startsWith("s3:ObjectCreated:")) &&
      subscriptions.some((ours) => filterPrefix.startsWith(ours.filterPrefix ?? ""))
    );
  };
  const advice = planned.scanned
    ? "malwareScan has the bucket report to EventBridge alone. Move the notification to an EventBridge rule."
    : "events keeps only one target's new files under the prefix. Leave events off, or remove the notification from the bucket.";
  return existing.filter((old) => !isKept(old)).map((old) => `would drop the notification to ${old.target}. ${advice}`);
}

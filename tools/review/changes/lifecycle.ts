// When files are deleted or moved.
import { type Finding, finding } from "../finding";
import type { LifecycleAction } from "../model/bucket-rules";
import type { Resource } from "../model/resource";
import { counted, named } from "../text";

/** Whether a file must be restored, which takes up to two days, before it can be downloaded again. */
export function archives({ storageClass }: LifecycleAction): boolean {
  return storageClass === "GLACIER" || storageClass === "DEEP_ARCHIVE";
}

/** Whether `earlier` already does the same to every file that `action` reaches, and no later. */
function preempts(earlier: LifecycleAction, action: LifecycleAction): boolean {
  const inTime = action.date ? earlier.date === action.date : (earlier.days ?? Infinity) <= (action.days ?? 0);
  const reaches =
    action.prefix.startsWith(earlier.prefix) && (earlier.filter === "" || earlier.filter === action.filter);
  return earlier.action === action.action && earlier.storageClass === action.storageClass && inTime && reaches;
}

function describe(
  { action, prefix, filter, days = 0, date, storageClass }: LifecycleAction,
  bucket: string,
  now: string,
): string {
  const files = {
    expire: "files",
    transition: "files",
    expireOldVersions: "old versions",
    transitionOldVersions: "old versions",
    abort: "unfinished uploads",
  }[action];
  const fate = action.startsWith("transition") ? `moved to ${named(storageClass)}` : "deleted";
  const time = date ? `on ${named(date)}` : `after ${counted(days, "day")}`;
  return `${filter && "some "}${files} in ${bucket}${prefix && ` under ${named(prefix)}`} are ${now} ${fate} ${time}`;
}

/** `hasNone` tells the actions that no file stored so far can meet, as in a new bucket. */
export function lifecycleChanges(
  source: Resource,
  bucket: string,
  old: LifecycleAction[],
  next: LifecycleAction[],
  hasNone: (action: LifecycleAction) => boolean,
): Finding[] {
  const only = (some: LifecycleAction[], others: LifecycleAction[]): LifecycleAction[] =>
    some.filter((action) => !others.some((other) => preempts(other, action)));
  const ended = only(old, next).map((action) => {
    const later = next.find((other) => preempts(action, other) && preempts({ ...other, days: 0 }, action));
    return finding(
      "note",
      source,
      later ? `${describe(later, bucket, "now")}, not ${action.days}` : describe(action, bucket, "no longer"),
    );
  });
  const begun = only(next, old).map((action) => {
    const change = describe(action, bucket, "now");
    if (hasNone(action) || !(action.action.startsWith("expire") || archives(action))) {
      return finding("note", source, change);
    }
    const effect = archives(action) ? ", and then cannot be downloaded without a restore" : "";
    return finding("risk", source, `${change}${effect}. That includes those stored already`, {
      gravity: action.action === "expire" ? "grave" : "usual",
    });
  });
  return [...begun, ...ended];
}

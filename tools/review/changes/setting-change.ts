import { type Finding, finding } from "../finding";
import type { Setting } from "../model/buckets";
import { describeUnread, type Resource, unreadInput } from "../model/resource";
import type { Stack } from "../model/stack";

/** One of a bucket's settings, on the two sides of a change. */
export interface SettingChange {
  /** The words for the bucket. */
  bucket: string;
  source: Resource;
  old?: Setting;
  next?: Setting;
  before: Stack;
  after: Stack;
  /** What the bucket may hold already. */
  holds: { files: boolean; oldVersions: boolean; isVersioned: boolean };
}

export function hiddenFinding({ resource }: Setting, prop: string): Finding {
  return finding("unknown", resource, describeUnread(unreadInput(resource, prop)));
}

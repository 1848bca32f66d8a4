// A bucket's settings other than its policy.
import { type Comparison, paired } from "../comparison";
import { type Finding, finding } from "../finding";
import { corsRulesOf, defaultEncryptionOf, lifecycleOf } from "../model/bucket-rules";
import { type Bucket, PUBLIC_ACCESS_FLAGS, SETTING_NAMES, type Setting, type SettingName } from "../model/buckets";
import { describeUnread, fingerprint, type Resource, unreadInput } from "../model/resource";
import type { Stack } from "../model/stack";
import { listed, named } from "../text";
import { asList, block, canonical, hiddenIn, isRecord, isTrue, records, texts } from "../values";
import { corsChanges } from "./cors";
import { changedUnread } from "./deltas";
import { lifecycleChanges } from "./lifecycle";

interface SettingChange {
  /** The words for the bucket. */
  bucket: string;
  source: Resource;
  old?: Setting;
  next?: Setting;
  before: Stack;
  after: Stack;
}

function versioningChange({ bucket, source, old, next }: SettingChange): Finding[] {
  const isOn = (setting?: Setting): boolean =>
    block(setting?.value).status === "Enabled" || isTrue(block(setting?.value).enabled);
  if (isOn(next)) return isOn(old) ? [] : [finding("note", source, `${bucket} now keeps old versions of files`)];
  // A bucket may have had versioning switched on outside the stack.
  if (!isOn(old) && (old || block(next?.value).status !== "Suspended")) return [];
  return [
    finding("risk", source, `versioning of ${bucket} is suspended, so an overwritten or deleted file is gone for good`),
  ];
}

function publicAccessChange({ bucket, source, old, next }: SettingChange): Finding[] {
  const flagsOn = (setting?: Setting): string[] =>
    PUBLIC_ACCESS_FLAGS.filter((flag) => isTrue(setting?.resource.inputs[flag]));
  // AWS blocks public access to a bucket unless told otherwise.
  const [wasOn, isOn] = [old ? flagsOn(old) : PUBLIC_ACCESS_FLAGS, flagsOn(next)];
  const off = wasOn.filter((flag) => !isOn.includes(flag));
  if (off.length > 0) return [finding("gained", source, `${bucket} can now be made public: it loses ${listed(off)}`)];
  if (old && isOn.length === wasOn.length) return [];
  const all = isOn.length === PUBLIC_ACCESS_FLAGS.length;
  return [finding("lost", source, `${bucket} now blocks ${all ? "all" : "more"} public access`)];
}

function aclChange({ bucket, source, next }: SettingChange): Finding[] {
  if (next?.value === "private") return [finding("note", source, `${bucket} now has a private ACL`)];
  return next?.value ? [finding("gained", source, `${bucket} now grants access by the ACL ${named(next.value)}`)] : [];
}

function ownershipChange({ bucket, source, old, next }: SettingChange): Finding[] {
  const aclsOff = (setting?: Setting): boolean => block(setting?.value).objectOwnership === "BucketOwnerEnforced";
  if (aclsOff(next)) return old ? [finding("lost", source, `ACLs no longer grant access to ${bucket}`)] : [];
  return old && !aclsOff(old) ? [] : [finding("gained", source, `ACLs can now grant access to files in ${bucket}`)];
}

function encryptionChange({ bucket, source, old, next, before, after }: SettingChange): Finding[] {
  const keyOf = (stack: Stack, setting?: Setting): string => {
    const { algorithm, keyId } = defaultEncryptionOf(setting);
    if (!setting || (algorithm === "AES256" && !hiddenIn(setting.value))) return "S3's own key";
    const key = stack.target(setting.resource, setting.prop, "kms.Key", keyId);
    return key ? `key ${named(key.label)}` : "a KMS key";
  };
  const key = keyOf(after, next);
  if (hiddenIn(next?.value) && !key.startsWith("key ")) return [hiddenFinding(next as Setting, "rules")];
  return key === keyOf(before, old)
    ? []
    : [finding("note", source, `new files in ${bucket} are encrypted with ${key}`)];
}

function loggingChange({ bucket, source, next, after }: SettingChange): Finding[] {
  if (!next) return [finding("note", source, `requests to ${bucket} are no longer logged`)];
  const target = after.target(next.resource, "targetBucket", "s3.Bucket");
  if (!target) return [hiddenFinding(next, "targetBucket")];
  return [finding("note", source, `requests to ${bucket} are now logged to bucket ${named(target.label)}`)];
}

function accelerationChange({ bucket, source, old, next }: SettingChange): Finding[] {
  const isOn = next?.value === "Enabled";
  if (isOn === (old?.value === "Enabled")) return [];
  return [
    finding("note", source, `${bucket} ${isOn ? "now" : "no longer"} takes uploads through Transfer Acceleration`),
  ];
}

const EVENT_TARGETS = [
  ["queues", "queueArn", "sqs.Queue", "queue"],
  ["topics", "topicArn", "sns.Topic", "topic"],
  ["lambdaFunctions", "lambdaFunctionArn", "lambda.Function", "function"],
] as const;

interface Listener {
  who: string;
  events: string[];
}

/** Keyed by the target and by what it hears of. */
function listenersOf(stack: Stack, setting?: Setting): Map<string, Listener> {
  if (!setting) return new Map();
  const { resource } = setting;
  const listeners = EVENT_TARGETS.flatMap(([prop, arnProp, kind, noun]) =>
    records(resource.inputs[prop]).map((entry): [string, Listener] => {
      const target = stack.target(resource, prop, kind, entry[arnProp]);
      const who = target ? `${noun} ${named(target.label)}` : `a ${noun} that the preview does not name`;
      const key = canonical([
        target?.key ?? fingerprint(resource, prop),
        texts(entry.events).sort(),
        entry.filterPrefix,
        entry.filterSuffix,
      ]);
      return [key, { who, events: texts(entry.events) }];
    }),
  );
  if (isTrue(resource.inputs.eventbridge)) listeners.push(["EventBridge", { who: "EventBridge", events: [] }]);
  return new Map(listeners);
}

function eventsChange({ bucket, source, old, next, before, after }: SettingChange): Finding[] {
  const isBlind = (value: unknown): boolean => hiddenIn(asList(value).filter((item) => !isRecord(item))) !== undefined;
  const blind = next?.props.find((prop) => isBlind(next.resource.inputs[prop]));
  if (next && blind) return [hiddenFinding(next, blind)];
  return paired(listenersOf(before, old), listenersOf(after, next))
    .filter((pair) => !pair.old || !pair.next)
    .map(({ next: added, either: { who, events } }) =>
      finding(
        added ? "gained" : "lost",
        source,
        `${who} is ${added ? "now" : "no longer"} told the names of files in ${bucket}`,
        { who, actions: events },
      ),
    );
}

const DESCRIBERS: Record<SettingName, (change: SettingChange) => Finding[]> = {
  // Compared as statements, with every other policy.
  policy: () => [],
  cors: ({ bucket, source, old, next }) => corsChanges(source, bucket, corsRulesOf(old), corsRulesOf(next)),
  lifecycle: ({ bucket, source, old, next }) => lifecycleChanges(source, bucket, lifecycleOf(old), lifecycleOf(next)),
  versioning: versioningChange,
  publicAccess: publicAccessChange,
  acl: aclChange,
  ownership: ownershipChange,
  encryption: encryptionChange,
  logging: loggingChange,
  acceleration: accelerationChange,
  events: eventsChange,
};

/** These follow a hidden value to the resource that it comes from, or report it themselves. */
const READ_HIDDEN: SettingName[] = ["policy", "encryption", "logging", "events"];

function hiddenFinding({ resource }: Setting, prop: string): Finding {
  return finding("unknown", resource, describeUnread(unreadInput(resource, prop)));
}

function settingChanges(name: SettingName, change: SettingChange): Finding[] {
  const { old, next } = change;
  const printOf = (setting?: Setting): unknown =>
    setting?.props.map((prop) => fingerprint(setting.resource, prop)).join();
  if (printOf(old) === printOf(next)) return [];
  for (const side of READ_HIDDEN.includes(name) ? [] : [next, old]) {
    const prop = side?.props.find((it) => hiddenIn(side.resource.inputs[it]));
    if (side && prop) return [hiddenFinding(side, prop)];
  }
  return DESCRIBERS[name](change);
}

/** A bucket has one policy, so ours overwrites one that the stack never saw. */
function unseenPolicy(old: Bucket | undefined, next: Bucket | undefined, isNew: boolean): Finding[] {
  const policy = next?.settings.policy;
  if (!policy || isNew || old?.resource || old?.settings.policy) return [];
  const sentence = `the policy that bucket ${named(next.label)} has today is overwritten, and the preview does not show it`;
  return [finding("unknown", policy.resource, sentence)];
}

export function bucketSettingChanges({ before, after, changes }: Comparison): Finding[] {
  const created = new Set(changes.flatMap((change) => (change.op === "import" ? [] : [change.after])));
  return paired(before.buckets, after.buckets).flatMap(({ old, next, either }) => {
    if (!next && old?.resource) return [];
    const unread = changedUnread(old?.unread ?? [], next?.unread ?? []);
    const bucket = `bucket ${named(either.label)}`;
    return [
      ...unread.map((item) => finding("unknown", item.resource, describeUnread(item))),
      ...unseenPolicy(old, next, next?.resource !== undefined && created.has(next.resource)),
      ...SETTING_NAMES.flatMap((name) => {
        const sides = { old: old?.settings[name], next: next?.settings[name] };
        const source = (sides.next ?? sides.old)?.resource;
        return source
          ? settingChanges(name, { bucket, source, ...sides, before: before.stack, after: after.stack })
          : [];
      }),
    ];
  });
}

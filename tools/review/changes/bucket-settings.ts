// A bucket's settings other than its policy.
import { WORK_FOLDER } from "../../../core/signer/work-folder";
import { type Comparison, paired } from "../comparison";
import { type Finding, finding } from "../finding";
import { corsRulesOf, defaultEncryptionOf, type LifecycleAction, lifecycleOf } from "../model/bucket-rules";
import { type Bucket, PUBLIC_ACCESS_FLAGS, SETTING_NAMES, type Setting, type SettingName } from "../model/buckets";
import { describeUnread, fingerprint } from "../model/resource";
import type { Stack } from "../model/stack";
import type { Change } from "../preview";
import { listed, named } from "../text";
import { block, hiddenIn, isTrue, texts } from "../values";
import { corsChanges } from "./cors";
import { changedUnread } from "./deltas";
import { eventsChange } from "./events";
import { archives, lifecycleChanges } from "./lifecycle";
import { hiddenFinding, type SettingChange } from "./setting-change";

function keepsVersions(value: unknown): boolean {
  return block(value).status === "Enabled" || isTrue(block(value).enabled);
}

/** Versioning may have been switched on outside the stack, so only a change that starts it shows that there are no versions. */
function contentsOf(old: Bucket | undefined, next: Bucket | undefined, isNew: boolean): SettingChange["holds"] {
  const { versioning, versionings } = old?.resource?.outputs ?? {};
  const unversioned = old?.resource && !old.settings.versioning && !keepsVersions(versioning ?? versionings);
  const isVersioned = next?.settings.versioning !== undefined || !(unversioned || isNew);
  return { files: !isNew, oldVersions: !isNew && !(unversioned && next?.settings.versioning), isVersioned };
}

function lifecycleChange({ bucket, source, old, next, holds }: SettingChange): Finding[] {
  const hasNone = ({ action, prefix }: LifecycleAction): boolean =>
    prefix === WORK_FOLDER || !(action.endsWith("OldVersions") ? holds.oldVersions : holds.files);
  // Without versioning, a rule that deletes old versions at the age at which it deletes files adds nothing to tell.
  const told = (actions: LifecycleAction[]): LifecycleAction[] =>
    actions.filter(
      ({ action, prefix, days }) =>
        holds.isVersioned ||
        action !== "expireOldVersions" ||
        !actions.some((it) => it.action === "expire" && it.prefix === prefix && it.days === days && it.filter === ""),
    );
  return lifecycleChanges(source, bucket, told(lifecycleOf(old)), told(lifecycleOf(next)), hasNone);
}

/** S3 moves no file under 128 kB, unless the configuration asks for its older behaviour. */
function smallFilesChange({ bucket, source, old, next, holds }: SettingChange): Finding[] {
  const archivesSmallFiles = (setting?: Setting): boolean =>
    setting?.resource.inputs.transitionDefaultMinimumObjectSize === "varies_by_storage_class" &&
    lifecycleOf(setting).some(archives);
  const sentence = `files under 128 kB in ${bucket} are now archived too, and then cannot be downloaded without a restore`;
  return holds.files && archivesSmallFiles(next) && !archivesSmallFiles(old) ? [finding("risk", source, sentence)] : [];
}

/** S3 cannot turn versioning off, so the component leaves it as it is. */
function versioningLeftOn({ settings, label }: Bucket, deleted: Set<string>): Finding[] {
  const { versioning } = settings;
  if (!versioning || !deleted.has(versioning.resource.urn) || !keepsVersions(versioning.value)) return [];
  const sentence = `versioning stays on in bucket ${named(label)}, unmanaged: old versions are still kept, and charged for`;
  return [finding("note", versioning.resource, sentence, { gravity: "grave" })];
}

function versioningChange({ bucket, source, old, next }: SettingChange): Finding[] {
  const isOn = (setting?: Setting): boolean => keepsVersions(setting?.value);
  if (isOn(next))
    return isOn(old)
      ? []
      : [finding("note", source, `${bucket} now keeps old versions of files`, { gravity: "grave" })];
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

/** A file under a caller's own key (SSE-C) cannot be read by the bucket's owner. A rule that says nothing changes nothing. */
function customerKeysChange({ bucket, source, old, next }: SettingChange): Finding[] {
  const admits = (setting?: Setting): boolean => texts(block(setting?.value).blockedEncryptionTypes).includes("NONE");
  const sentence = `${bucket} now takes files under an uploader's own key (SSE-C), which nobody else can read`;
  return admits(next) && !admits(old) ? [finding("gained", source, sentence)] : [];
}

function loggingChange({ bucket, source, next, after }: SettingChange): Finding[] {
  if (!next) return [finding("risk", source, `requests to ${bucket} are no longer logged`)];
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

const DESCRIBERS: Record<SettingName, (change: SettingChange) => Finding[]> = {
  // Compared as statements, with every other policy.
  policy: () => [],
  cors: ({ bucket, source, old, next }) => corsChanges(source, bucket, corsRulesOf(old), corsRulesOf(next)),
  lifecycle: (change) => [...lifecycleChange(change), ...smallFilesChange(change)],
  versioning: versioningChange,
  publicAccess: publicAccessChange,
  acl: aclChange,
  ownership: ownershipChange,
  encryption: (change) => [...encryptionChange(change), ...customerKeysChange(change)],
  logging: loggingChange,
  acceleration: accelerationChange,
  events: eventsChange,
};

/** These follow a hidden value to the resource that it comes from, or report it themselves. */
const READ_HIDDEN: SettingName[] = ["policy", "encryption", "logging", "events"];

function settingChanges(name: SettingName, change: SettingChange): Finding[] {
  const { old, next } = change;
  if (next?.resource.unchanged && next.resource.urn === old?.resource.urn) return [];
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
function unseenPolicy(old: Bucket | undefined, next: Bucket | undefined, isNew: boolean, changes: Change[]): Finding[] {
  // An imported bucket has an old state too, if the same deploy then updates its tags.
  const isImported = changes.some(({ op, after }) => op === "import" && after === next?.resource);
  const policy = next?.settings.policy;
  if (!policy || isNew || (old?.resource && !isImported) || old?.settings.policy) return [];
  const sentence = `the policy that bucket ${named(next.label)} has today is overwritten, and the preview does not show it`;
  return [finding("unknown", policy.resource, sentence)];
}

export function bucketSettingChanges({ before, after, changes, created }: Comparison): Finding[] {
  const deleted = new Set(changes.flatMap((change) => (change.op === "delete" && change.before?.urn) || []));
  return paired(before.buckets, after.buckets).flatMap(({ old, next, either }) => {
    if (!next && old?.resource) return [];
    const unread = changedUnread(old?.unread ?? [], next?.unread ?? []);
    const bucket = `bucket ${named(either.label)}`;
    const isNew = created.has(next?.resource);
    const holds = contentsOf(old, next, isNew);
    return [
      ...unread.map((item) => finding("unknown", item.resource, describeUnread(item))),
      ...unseenPolicy(old, next, isNew, changes),
      ...(next && !deleted.has(next.resource?.urn ?? "") ? versioningLeftOn(next, deleted) : []),
      ...SETTING_NAMES.flatMap((name) => {
        const sides = { old: old?.settings[name], next: next?.settings[name] };
        const source = (sides.next ?? sides.old)?.resource;
        return source
          ? settingChanges(name, { bucket, source, ...sides, before: before.stack, after: after.stack, holds })
          : [];
      }),
    ];
  });
}

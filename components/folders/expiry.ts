// A lifecycle rule takes one fixed prefix, so expiry reaches all that shares a folder's first segments.
import type * as pulumi from "@pulumi/pulumi";
import { fixedPart, isPlaceholder, segmentsOf } from "../../core/folders/prefix";
import { canOverlap } from "../../core/folders/role-separation";
import { formatPath, quote } from "../../core/settings/problems";
import type { Expiry } from "../../policies/lifecycle";
import { derive } from "../framework/derive";
import type { Findings } from "../framework/findings";
import { type Folder, type FolderInputs, pick } from "./folders";

export function expiriesOf(folders: FolderInputs[]): pulumi.Input<Expiry[]> {
  // Only what may expire is passed on, so that an unknown prefix elsewhere leaves the lifecycle rules readable.
  const expiring = folders.filter((folder) => folder.expireAfterDays !== undefined);
  return derive({ lives: pick(expiring, "prefix", "expireAfterDays") }, ({ lives }) => {
    const prefixesByDays = new Map<number, string[]>();
    for (const { prefix, expireAfterDays: days } of lives) {
      if (days !== undefined) prefixesByDays.set(days, [...(prefixesByDays.get(days) ?? []), prefix]);
    }
    return [...prefixesByDays].map(([days, prefixes]) => ({ days, prefixes }));
  });
}

/** Why expiry reaches beyond the folder, to files that the settings may not know of. */
function overreach(prefix: string): string | false {
  const root = fixedPart(prefix);
  if (root === "") {
    return `covers the whole bucket, as the prefix ${quote(prefix)} begins with no fixed folder. To spare other files, begin it with one, such as "users/".`;
  }
  return (
    !segmentsOf(prefix.slice(root.length)).every(isPlaceholder) &&
    `covers all of ${quote(root)} and not only ${quote(prefix)}, as S3 expires by a fixed prefix. To spare other files there, put the fixed folders before the placeholders.`
  );
}

/** Why one folder's expiry would delete another's files before their time. */
function earlyDeletion(expiring: Folder, other: Folder): string | false {
  const days = expiring.expireAfterDays;
  if (days === undefined || days >= (other.expireAfterDays ?? Infinity)) return false;
  const root = fixedPart(expiring.prefix);
  if (!canOverlap(root, other.prefix)) return false;
  const loss = `would also delete the files in ${quote(other.prefix)} (${formatPath([...other.path, "prefix"])})`;
  if (!canOverlap(expiring.prefix, other.prefix)) {
    return `covers all of ${quote(root)}, as S3 expires by a fixed prefix, so it ${loss}. Begin the two with different fixed folders.`;
  }
  // Where a role shares a kind's folder, the kind says how long its files stay. Other overlaps are refused as such.
  return (
    expiring.role !== undefined &&
    `${loss}, as ${formatPath(expiring.path)} writes there. Take "write" from that role's permissions, or give it another prefix.`
  );
}

export function expiryRules(settings: { expireAfterDays?: number }, folders: Folder[], findings: Findings): void {
  findings.warn(
    ["expireAfterDays"],
    () =>
      settings.expireAfterDays !== undefined &&
      folders.every((folder) => folder.kind !== undefined || folder.expireAfterDays === undefined) &&
      "deletes nothing, as it covers only folders that users write to. For other files, give a kind its own expireAfterDays.",
  );
  for (const expiring of folders) {
    const path = [...(expiring.kind === undefined ? [] : expiring.path), "expireAfterDays"];
    findings.warn(path, () => expiring.expireAfterDays !== undefined && overreach(expiring.prefix));
    for (const other of folders.filter((it) => expiring.kind !== undefined || it.kind !== undefined)) {
      findings.refuse(path, () => earlyDeletion(expiring, other));
    }
  }
}

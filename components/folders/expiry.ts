// A lifecycle rule takes one fixed prefix, so expiry reaches all that shares a folder's first segments.
import type * as pulumi from "@pulumi/pulumi";
import { fixedPart, isPlaceholder, segmentsOf } from "../../core/folders/prefix";
import { canOverlap } from "../../core/folders/role-separation";
import { formatPath, quote } from "../../core/settings/problems";
import type { Expiry } from "../../policies/lifecycle";
import { derive } from "../framework/derive";
import type { Findings } from "../framework/findings";
import { type Folder, type FolderInputs, isWritable, type OwnFolders, pick } from "./folders";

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

/** Why a lifecycle rule for the prefix would reach files outside it. */
export function overreach(prefix: string): string | false {
  const root = fixedPart(prefix);
  return (
    !segmentsOf(prefix.slice(root.length)).every(isPlaceholder) &&
    `would delete all of ${root ? quote(root) : "the bucket"} and not only ${quote(prefix)}, as S3 expires by a fixed prefix. ` +
      'Put the fixed folders before the placeholders, as in "tmp/{sub}/".'
  );
}

/** Why one folder's expiry would delete another's files before their time. */
function earlyDeletion(expiring: Folder, other: Folder): string | false {
  const days = expiring.expireAfterDays;
  if (days === undefined || days >= (other.expireAfterDays ?? Infinity)) return false;
  // A role that reaches into a folder leaves it to that folder to say how long its files stay.
  const holdsIt =
    expiring.prefix.startsWith(other.prefix) && (expiring.role === undefined || expiring.prefix !== other.prefix);
  if (other.role !== undefined && (holdsIt || !isWritable(other))) return false;
  return (
    canOverlap(expiring.prefix, other.prefix) &&
    `would also delete the files in ${quote(other.prefix)} (${formatPath([...other.path, "prefix"])}). ` +
      "Give that folder the same expireAfterDays, or begin the two with different fixed folders."
  );
}

export function expiryRules(
  settings: { expireAfterDays?: number },
  folders: OwnFolders<Folder>,
  findings: Findings,
): void {
  findings.warn(
    ["expireAfterDays"],
    () =>
      settings.expireAfterDays !== folders[0].expireAfterDays &&
      "deletes nothing, as users cannot write to the main prefix. Give each kind or role its own expireAfterDays.",
  );
  for (const expiring of folders) {
    const path = [...expiring.path, "expireAfterDays"];
    findings.refuse(path, () => expiring.expireAfterDays !== undefined && overreach(expiring.prefix));
    for (const other of folders) findings.refuse(path, () => earlyDeletion(expiring, other));
  }
}

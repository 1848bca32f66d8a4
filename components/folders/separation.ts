// Rules that keep each user, role and kind out of the others' folders.
import { hasPlaceholder, usesSubject } from "../../core/folders/prefix";
import { canOverlap, prefixRelation } from "../../core/folders/role-separation";
import { formatPath, quote } from "../../core/settings/problems";
import type { Findings } from "../framework/findings";
import { admitsAnyone, type Folder, isWritable, nameOf } from "./folders";

export function changesFiles({ permissions }: Pick<Folder, "permissions">): boolean {
  return permissions.includes("write") || permissions.includes("delete");
}

/** A prefix with no placeholder is one folder for all its users. */
export function sharingRules(folder: Folder, findings: Findings): void {
  const path = [...folder.path, "prefix"];
  const isShared = (): boolean => !folder.sharedPrefix && !hasPlaceholder(folder.prefix);
  const explain = (harm: string): string =>
    `${quote(folder.prefix)} has no {sub} or {tag:NAME}, so ${harm}. For a folder each, ` +
    `use ${quote(`${folder.prefix}{sub}/`)}. If you mean it, set sharedPrefix: true.`;
  findings.refuse(
    path,
    () => isShared() && changesFiles(folder) && explain("users could replace or delete each other's files"),
  );
  // To read one folder is what a role for a chosen few is for.
  findings.warn(
    path,
    () =>
      isShared() &&
      !changesFiles(folder) &&
      admitsAnyone(folder.admission) &&
      explain("all users share the same files"),
  );
}

/** An additional role that anyone may assume, though their token was meant for another. */
function admissionOverlapRules(role: Folder, other: Folder, findings: Findings): void {
  const path = [...role.path, "identity"];
  const isExposed = (): boolean => admitsAnyone(role.admission) && role.admission?.issuer === other.admission?.issuer;
  const sharesAudience = (): boolean =>
    role.admission?.audiences.some((audience) => other.admission?.audiences.includes(audience)) ?? false;
  findings.refuse(
    path,
    () =>
      isExposed() &&
      sharesAudience() &&
      `accepts the same tokens as ${nameOf(other)}, so any of its users could assume this role. Add subjects or requiredTags.`,
  );
  const byAudience = (): string | false =>
    isExposed() &&
    !sharesAudience() &&
    `differs from ${nameOf(other)} only by audience, and client IDs are public, so any of its users could assume this role. Add subjects or requiredTags.`;
  // With a folder each, those users would gain nobody's files.
  findings.refuse(path, () => !usesSubject(role.prefix) && byAudience());
  findings.warn(path, () => usesSubject(role.prefix) && byAudience());
}

/** Whether `outer`, which holds `inner` or equals it, gives its users files that are not theirs. */
function reachesOthers(outer: Folder, inner: Folder): boolean {
  if (usesSubject(outer.prefix)) return false;
  const rest = inner.prefix.slice(outer.prefix.length);
  // Two roles may share one folder on purpose, but the main identity's limits must not be dodged by way of a role.
  if (rest === "") return outer.role !== undefined && inner.role === undefined && !admitsAnyone(inner.admission);
  return hasPlaceholder(rest) || isWritable(inner) || inner.role === undefined;
}

/** Why two folders of different roles cannot be in one bucket. `otherName` is how the reason names the second. */
export function roleOverlap(role: Folder, other: Folder, otherName: string): string | false {
  const relation = prefixRelation(
    { prefix: role.prefix, issuer: role.admission?.issuer },
    { prefix: other.prefix, issuer: other.admission?.issuer },
  );
  if (relation === "apart") return false;
  const overlap = `${quote(role.prefix)} overlaps ${quote(other.prefix)} of ${otherName}`;
  if (relation === "nameable") {
    return `${overlap}: a user's subject or tag could name the other role's folder. Begin the two with different fixed folders.`;
  }
  const exposes = (outer: Folder, inner: Folder): boolean =>
    inner.prefix.startsWith(outer.prefix) && admitsAnyone(outer.admission) && reachesOthers(outer, inner);
  const open = exposes(role, other) ? role : exposes(other, role) && other;
  return (
    open &&
    `${overlap}, so anyone signed in could reach other people's files by way of ${quote(open.prefix)}. ` +
      `A client ID is public, and keeps nobody out. Give ${open === role ? "this role" : otherName} subjects or requiredTags, or move a prefix.`
  );
}

function kindOverlapRules(kind: Folder, other: Folder, findings: Findings): void {
  findings.refuse(
    [...kind.path, "prefix"],
    () =>
      canOverlap(kind.prefix, other.prefix) &&
      `${quote(kind.prefix)} overlaps ${quote(other.prefix)} (${formatPath([...other.path, "prefix"])}), so ` +
        "an upload could dodge the rules of one by way of the other. Begin the two with different fixed folders.",
  );
}

export function separationRules(folders: Folder[], findings: Findings): void {
  for (const [index, folder] of folders.entries()) {
    for (const earlier of folders.slice(0, index)) {
      const [role, other] = folder.role === undefined ? [earlier, folder] : [folder, earlier];
      if (role.role === undefined) kindOverlapRules(folder, earlier, findings);
      else findings.refuse([...role.path, "prefix"], () => roleOverlap(role, other, nameOf(other)));
    }
    if (folder.role === undefined) continue;
    for (const other of folders) {
      if (other !== folder && other.kind === undefined) admissionOverlapRules(folder, other, findings);
    }
  }
}

// Rules that keep each user, role and kind out of the others' folders.
import { hasPlaceholder, segmentsOf } from "../../core/folders/prefix";
import { canOverlap, prefixRelation } from "../../core/folders/role-separation";
import { formatPath, quote } from "../../core/settings/problems";
import type { Findings } from "../framework/findings";
import { admitsAnyone, type Folder, nameOf } from "./folders";

/** `isForStaff` spares a role that admits a chosen few, since one shared folder is what such a role is for. */
export function sharingRules(folder: Folder, findings: Findings, isForStaff: () => boolean): void {
  findings.warn([...folder.path, "prefix"], () => {
    if (folder.sharedPrefix || hasPlaceholder(folder.prefix) || isForStaff()) return false;
    return (
      `${quote(folder.prefix)} has no {sub} or {tag:NAME}, so all users share the same files. For a folder each, ` +
      `use ${quote(`${folder.prefix}{sub}/`)}. If you mean it, set sharedPrefix: true.`
    );
  });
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
  findings.warn(
    path,
    () =>
      isExposed() &&
      !sharesAudience() &&
      `differs from ${nameOf(other)} only by audience, and client IDs are public. Unless the provider keeps other users from signing in to this client, add subjects or requiredTags.`,
  );
}

function roleOverlapRules(role: Folder, other: Folder, findings: Findings): void {
  const relation = prefixRelation(
    { prefix: role.prefix, issuer: role.admission?.issuer },
    { prefix: other.prefix, issuer: other.admission?.issuer },
  );
  findings.refuse(
    [...role.path, "prefix"],
    () =>
      relation === "nameable" &&
      `${quote(role.prefix)} overlaps ${quote(other.prefix)} of ${nameOf(other)}: a user's subject or ` +
        "tag could name the other role's folder. Begin the two with different fixed folders.",
  );
  const depth = segmentsOf(role.prefix).length - segmentsOf(other.prefix).length;
  const [outer, inner] = depth < 0 ? [role, other] : [other, role];
  findings.warn(
    [...outer.path, "prefix"],
    () =>
      relation === "nested" &&
      depth !== 0 &&
      admitsAnyone(outer.admission) &&
      `${quote(outer.prefix)} holds the files of ${nameOf(inner)}, and admits anyone signed in. Add subjects or requiredTags, or move the prefix.`,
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
      else findings.check([], () => roleOverlapRules(role, other, findings));
    }
    if (folder.role === undefined) continue;
    for (const other of folders) {
      if (other !== folder && other.kind === undefined) admissionOverlapRules(folder, other, findings);
    }
  }
}

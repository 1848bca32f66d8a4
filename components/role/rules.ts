// Rules for one role on its own.
import { canNameFolder, tagValue } from "../../core/folders/folder";
import { type Folder, isPlaceholder, segmentsOf, tagsIn, usesSubject } from "../../core/folders/prefix";
import type { Admission } from "../../core/identity/admission";
import { quote } from "../../core/settings/problems";
import { oidcProviderArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { trustStatements } from "../../policies/trust-policy";
import type { At, Findings } from "../framework/findings";

/** With the longest partition, so that a trust policy that fits here fits anywhere. */
const ANY_ACCOUNT = { partition: "aws-us-gov", id: "000000000000" };

type Place = { prefix: string; sharedPrefix: boolean };

/** The main role, at the root of the settings, or an additional one. */
export interface RoleAt extends At<Folder & Place & { identity?: Omit<Admission, "issuer"> }> {
  /** The issuer as tokens carry it. */
  issuer(): string | undefined;
  /** The further folders that the role's users have. */
  kinds: At<Place>[];
}

/** The role's own folder, and then its kinds'. */
export function placesOf(role: RoleAt): At<Place>[] {
  return [role, ...role.kinds];
}

function prefixesOf(role: RoleAt): string[] {
  return placesOf(role).map(({ settings }) => settings.prefix);
}

export function admitsAnyone({ settings: { identity } }: RoleAt): boolean {
  return !identity?.subjects && Object.keys(identity?.requiredTags ?? {}).length === 0;
}

/** `isForStaff` spares a role that admits a chosen few, since one shared folder is what such a role is for. */
export function sharedPrefixRules(role: RoleAt, findings: Findings, isForStaff: () => boolean): void {
  for (const { path, settings } of placesOf(role)) {
    findings.warn([...path, "prefix"], () => {
      if (settings.sharedPrefix || segmentsOf(settings.prefix).some(isPlaceholder) || isForStaff()) return false;
      return (
        `${quote(settings.prefix)} has no {sub} or {tag:NAME}, so all users share the same files. For a folder each, ` +
        `use ${quote(`${settings.prefix}{sub}/`)}. If you mean it, set sharedPrefix: true.`
      );
    });
  }
}

/** Whoever is admitted must be able to have a folder. */
export function admissionRules(role: RoleAt, findings: Findings): void {
  const cannotName = (value: string): string =>
    `${quote(value)} cannot name a folder in the prefix, so nobody could sign in with it. Use a value with no "/", "*" or "?".`;
  findings.refuse([...role.path, "identity", "subjects"], () => {
    const unfit = role.settings.identity?.subjects?.find((subject) => !canNameFolder(subject));
    return unfit !== undefined && prefixesOf(role).some(usesSubject) && cannotName(unfit);
  });
  findings.refuse([...role.path, "identity", "requiredTags"], () => {
    const required = role.settings.identity?.requiredTags;
    const values = prefixesOf(role)
      .flatMap(tagsIn)
      .flatMap((name) => tagValue(required, name) ?? []);
    const unfit = values.find((value) => !canNameFolder(value));
    return unfit !== undefined && cannotName(unfit);
  });
}

/** Rules for an IAM role that tokens assume, which a signer's users do not need. */
export function webIdentityRules(
  role: RoleAt,
  roleTags: () => Record<string, string> | undefined,
  findings: Findings,
): void {
  findings.refuse(["tags"], () => {
    const shared = prefixesOf(role)
      .flatMap(tagsIn)
      .find((name) => tagValue(roleTags(), name) !== undefined);
    return (
      shared &&
      `has a tag named ${quote(shared)} in some letter case, and the prefix uses that session tag. ` +
        "Tokens without it would inherit the role's value. Rename the tag."
    );
  });
  findings.check([...role.path, "identity"], () => {
    const issuer = role.issuer();
    if (!issuer || !role.settings.identity) return;
    const { audiences, subjects, requiredTags } = role.settings.identity;
    const [prefix = "", ...kindPrefixes] = prefixesOf(role);
    const principal = oidcProviderArn(ANY_ACCOUNT, issuer);
    renderDocument(
      "trust policy",
      trustStatements({ principal, issuer, audiences, subjects, requiredTags, prefix, kindPrefixes }),
    );
  });
}

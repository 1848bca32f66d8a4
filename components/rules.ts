import { formatPath } from "../core/settings/problems";
import { adoptionRules } from "./adoption/checks";
import { corsRules, originsOf, storageRules } from "./bucket/settings";
import { extraPolicyRules } from "./bucket-policy/settings";
import { cdnRules } from "./cdn/settings";
import { eventRules } from "./events/settings";
import { expiryRules } from "./folders/expiry";
import { admitsAnyone, type Folder, foldersWith, listFolders, type OwnFolders } from "./folders/folders";
import { separationRules, sharingRules } from "./folders/separation";
import { kindRules } from "./folders/settings";
import type { Findings } from "./framework/findings";
import { type IdentitySettings, identityRules } from "./identity/settings";
import { admissionRules, policySizeRules, webIdentityRules } from "./role/settings";
import type { Settings } from "./schema";
import { signerRules } from "./signer/settings";

function identityOf({ role }: Folder, settings: Settings): IdentitySettings | undefined {
  return role === undefined ? settings.identity : settings.additionalRoles?.[role]?.identity;
}

function roleRules(folders: OwnFolders<Folder>, settings: Settings, findings: Findings): void {
  const [own] = folders;
  findings.check([], () => {
    const identity = identityOf(own, settings);
    if (!identity) return;
    const bySigner = own.role === undefined && settings.signer !== undefined;
    identityRules(identity, [...own.path, "identity"], findings, bySigner);
    admissionRules(folders, findings);
    if (!bySigner) webIdentityRules(folders, () => settings.tags, findings);
  });
  policySizeRules(folders, settings, findings);
}

/** With a signer the main identity makes no role, so its provider is not shared with the others. */
function unusedProviderRules([main, ...others]: OwnFolders<Folder>, settings: Settings, findings: Findings): void {
  findings.warn(["identity", "providerArn"], () => {
    if (!settings.identity?.providerArn) return false;
    const sharing = others.filter((it) => it.role !== undefined && it.admission?.issuer === main.admission?.issuer);
    const [first] = sharing;
    if (!first || sharing.some((role) => identityOf(role, settings)?.providerArn)) return false;
    return `is not used with a signer, so the deploy would create a second provider for this issuer, which AWS refuses. Set it in ${formatPath([...first.path, "identity"])}.`;
  });
}

/** Each feature's rules, given what they need to know of the others. */
export function browserUploadsRules(settings: Settings, findings: Findings): void {
  const folders = listFolders(settings);
  const origins = (): string[] => originsOf(settings);
  const hasSigner = (): boolean => settings.signer !== undefined;

  corsRules(settings, findings, hasSigner);
  storageRules(settings, findings);
  expiryRules(settings, folders, findings);
  findings.refuse(
    ["identity"],
    () =>
      !settings.identity &&
      !settings.signer?.selfHosted &&
      'is missing. Give identity.issuer, such as "https://example.eu.auth0.com/", and identity.audiences, your client IDs.',
  );
  for (const folder of folders) {
    sharingRules(folder, findings, () => folder.role !== undefined && !admitsAnyone(folder.admission));
    if (folder.kind === undefined) roleRules(foldersWith(folder, folders), settings, findings);
    else kindRules(folder, hasSigner, findings);
  }
  separationRules(folders, findings);
  findings.check([], () => settings.signer && signerRules(settings.signer, folders, origins, findings));
  findings.check([], () => settings.signer && unusedProviderRules(folders, settings, findings));
  findings.check([], () => settings.events && eventRules(settings.events, findings));
  findings.check([], () => settings.cdn && cdnRules(settings.cdn, folders, origins, findings));
  extraPolicyRules(settings, findings);
  adoptionRules(settings, findings);
}

import { adoptionRules } from "./adoption/adoption";
import { corsRules, originsOf, storageRules } from "./bucket/settings";
import { extraPolicyRules } from "./bucket-policy/settings";
import { cdnRules, publishesDefault } from "./cdn/settings";
import { eventRules, verdictRules } from "./events/settings";
import { expiryRules } from "./folders/expiry";
import { type Folder, foldersWith, listFolders, type OwnFolders } from "./folders/folders";
import { separationRules, sharingRules } from "./folders/separation";
import { kindRules } from "./folders/settings";
import type { Findings } from "./framework/findings";
import { type IdentitySettings, identityRules, tooManyClients } from "./identity/settings";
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
    sharingRules(folder, findings);
    if (folder.kind === undefined) roleRules(foldersWith(folder, folders), settings, findings);
    else kindRules(folder, hasSigner, findings);
  }
  separationRules(folders, findings);
  findings.refuse(["additionalRoles"], () => {
    const assumed = folders.filter(({ role, kind }) => kind === undefined && (role !== undefined || !hasSigner()));
    return tooManyClients(assumed.flatMap((folder) => identityOf(folder, settings) ?? []));
  });
  findings.check([], () => settings.signer && signerRules(settings.signer, folders, origins, findings));
  findings.check([], () => settings.events && eventRules(settings.events, folders, findings));
  findings.check([], () => settings.events && settings.malwareScan && verdictRules(folders, findings));
  findings.check([], () => settings.cdn && cdnRules(settings.cdn, folders, origins, findings));
  findings.refuse(
    ["cdn", "publicPrefix"],
    () => settings.prefix === undefined && publishesDefault(settings.cdn, folders[0]),
  );
  extraPolicyRules(settings, findings);
  adoptionRules(settings, findings);
}

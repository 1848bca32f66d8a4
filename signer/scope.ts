import type { Permission } from "../core/config/permissions";
import { type Caller, FolderError, folderFor, tagValue } from "../core/folders/folder";
import { isUsableKey } from "../core/objects/object-key";
import { quote } from "../core/settings/problems";
import { SignerError } from "./errors";
import type { SignerOptions } from "./options";
import type { Presigner } from "./presigner";
import type { Settings } from "./settings";
import type { Storage } from "./storage";
import type { Holder, Tickets } from "./ticket";

/** What all of a signer's requests share. */
export interface Services {
  settings: Settings;
  hooks: Pick<SignerOptions, "chooseKey" | "onUploaded">;
  tickets: Tickets;
  storage: Storage;
  presigner(): Promise<Presigner>;
}

/** Those services, on behalf of one admitted user. */
export interface Scope extends Services, Holder {
  user: Caller;
}

function notAdmitted(message: string): SignerError {
  return new SignerError("NotAdmitted", message);
}

function folderOf(prefix: string, user: Caller): string {
  try {
    return folderFor(prefix, user);
  } catch (error) {
    throw error instanceof FolderError ? notAdmitted(error.message) : error;
  }
}

/** Applies the rules that a role's trust policy would. */
export function admit(services: Services, user: Caller): Scope {
  const { subject } = user;
  if (typeof subject !== "string") throw new TypeError('A user must be an object such as { subject: "42" }.');
  if (!subject) throw notAdmitted("The user has no subject. Have the identity provider send one.");
  const { identity, prefix } = services.settings;
  if (identity?.subjects && !identity.subjects.includes(subject)) {
    throw notAdmitted(`The subject ${quote(subject)} is not in identity.subjects. Add it there to let this user in.`);
  }
  for (const [name, value] of Object.entries(identity?.requiredTags ?? {})) {
    if (tagValue(user.tags, name) === value) continue;
    throw notAdmitted(`The user's session tag ${quote(name)} is missing, or not what identity.requiredTags asks for.`);
  }
  const folder = folderOf(prefix, user);
  if (!isUsableKey(`${folder}file`)) {
    throw notAdmitted(`${quote(folder)} is too long for a folder, or has control characters. Use a plainer subject.`);
  }
  return { ...services, user, subject, folder };
}

export function requirePermission({ settings }: Scope, permission: Permission): void {
  if (settings.permissions.includes(permission)) return;
  throw new SignerError(
    "NotPermitted",
    `Users lack the "${permission}" permission. Add it to the stack's permissions.`,
  );
}

/** The signer's role reaches every user's folder, so this check alone keeps users apart. */
export function ownKey({ folder }: Scope, key: string): string {
  if (key.startsWith(folder) && isUsableKey(key)) return key;
  throw new SignerError(
    "ForeignKey",
    `${quote(key)} is not a file in this user's folder, ${quote(folder)}. Use the whole key that the upload returned.`,
  );
}

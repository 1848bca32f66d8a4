import type { ClientKind } from "../core/config/client-config";
import type { Permission } from "../core/config/permissions";
import { type Caller, FolderError, folderFor, tagValue } from "../core/folders/folder";
import { tagsIn } from "../core/folders/prefix";
import { isUsableKey } from "../core/objects/object-key";
import { isAddressable } from "../core/s3/lists";
import { quote, suggest } from "../core/settings/problems";
import { WORK_FOLDER } from "../core/signer/work-folder";
import { SignerError } from "./errors";
import type { SignerOptions } from "./options";
import type { Presigner } from "./presigner";
import type { Settings } from "./settings";
import type { Storage } from "./storage";
import type { Holder, Tickets } from "./ticket";

/** What `${value}` gives for a value that is missing or is no text: alone, or as a part of an ID such as "google|ID". */
const STRINGIFIED_MISTAKE = /(^|[|:])(undefined|null|NaN|false|true)($|[|:])|[_-]undefined$|\[object \w+\]|^\s+$/;

/** What all of a signer's requests share. */
export interface Services {
  settings: Settings;
  hooks: Pick<SignerOptions, "limitsFor" | "chooseKey" | "onUploaded">;
  tickets: Tickets;
  storage: Storage;
  presigner(): Promise<Presigner>;
  log: NonNullable<SignerOptions["log"]>;
}

/** What holds in one folder. */
export interface Rules extends ClientKind {
  maxFileBytes: number;
  /** Where the limits were set, for errors. */
  limitedBy: string;
}

/** Those services, on behalf of one admitted user, in their folder for one kind of upload. */
export interface Scope extends Services, Holder {
  user: Caller;
  /** Changes with the user or their tenant, and is the same for all kinds. */
  userId: string;
  rules: Rules;
}

function notAdmitted(message: string): SignerError {
  return new SignerError("NotAdmitted", message);
}

/** Every user for whom the app's code went wrong in the same way would get the same folder. */
function refuseStringifiedMistake(what: string, value: string | undefined): void {
  if (!value || !STRINGIFIED_MISTAKE.test(value)) return;
  throw notAdmitted(
    `The ${what} is ${quote(value)}, which is what JavaScript makes of a missing value or an object, so users would ` +
      "share a folder. Have authorize, or the identity provider, give the user's real ID.",
  );
}

function folderOf(prefix: string, user: Caller): string {
  refuseStringifiedMistake("subject", user.subject);
  for (const name of tagsIn(prefix)) refuseStringifiedMistake(`session tag ${quote(name)}`, tagValue(user.tags, name));
  try {
    const folder = folderFor(prefix, user);
    if (isUsableKey(`${folder}file`)) return folder;
    throw notAdmitted(`${quote(folder)} is too long for a folder, or has control characters. Use a plainer subject.`);
  } catch (error) {
    throw error instanceof FolderError ? notAdmitted(error.message) : error;
  }
}

function userIdOf({ prefix, kinds = {} }: Settings, user: Caller, folder: string): string {
  const ofKinds = Object.values(kinds).flatMap((kind) => tagsIn(kind.prefix));
  const otherTags = [...new Set(ofKinds)].filter((name) => !tagsIn(prefix).includes(name)).sort();
  return JSON.stringify([user.subject, folder, ...otherTags.map((name) => tagValue(user.tags, name))]);
}

/** Applies the rules that a role's trust policy would. The scope is that of uploads which name no kind. */
export function admit(services: Services, user: Caller): Scope {
  const { subject } = user;
  if (typeof subject !== "string") throw new TypeError('A user must be an object such as { subject: "42" }.');
  if (!subject) throw notAdmitted("The user has no subject. Have the identity provider send one.");
  const { identity, prefix, permissions, maxFileBytes, contentTypes } = services.settings;
  if (identity?.subjects && !identity.subjects.includes(subject)) {
    throw notAdmitted(`The subject ${quote(subject)} is not in identity.subjects. Add it there to let this user in.`);
  }
  for (const [name, value] of Object.entries(identity?.requiredTags ?? {})) {
    if (tagValue(user.tags, name) === value) continue;
    throw notAdmitted(`The user's session tag ${quote(name)} is missing, or not what identity.requiredTags asks for.`);
  }
  const folder = folderOf(prefix, user);
  const rules = { prefix, permissions, maxFileBytes, contentTypes, limitedBy: "signer" };
  return { ...services, user, userId: userIdOf(services.settings, user, folder), subject, folder, rules };
}

/** Moves the scope that `admit` gave to a kind's folder and rules. */
export function inKind(scope: Scope, kind: string | undefined): Scope {
  if (kind === undefined) return scope;
  const { kinds = {}, maxFileBytes } = scope.settings;
  const declared = Object.hasOwn(kinds, kind) ? kinds[kind] : undefined;
  if (!declared) {
    const names = Object.keys(kinds);
    const fix = names.length > 0 ? suggest(kind, names) : "It has none: give it the stack's latest signerConfig.";
    throw new SignerError("BadRequest", `kind: ${quote(kind)} is not one of the signer's kinds. ${fix}`);
  }
  const rules = { ...declared, maxFileBytes: declared.maxFileBytes ?? maxFileBytes, limitedBy: `kinds.${kind}` };
  return { ...scope, kind, folder: folderOf(rules.prefix, scope.user), rules };
}

/** The kind whose folder holds a key. There is at most one, since the settings' prefixes never overlap. */
export function kindOfKey({ settings, user }: Scope, key: string): string | undefined {
  return Object.entries(settings.kinds ?? {}).find(([, { prefix }]) => {
    try {
      return key.startsWith(folderFor(prefix, user));
    } catch {
      // The user lacks a tag that this kind needs, and so has no such folder.
      return false;
    }
  })?.[0];
}

/** Any one of the permissions is enough. */
export function requirePermission({ rules, kind }: Scope, permissions: Permission[]): void {
  if (permissions.some((permission) => rules.permissions.includes(permission))) return;
  const setting = kind === undefined ? "the stack's permissions" : `kinds.${kind}.permissions`;
  throw new SignerError("NotPermitted", `Users lack the "${permissions[0]}" permission. Add it to ${setting}.`);
}

/** A folder can hold the signer's own keys, as the whole bucket does, or that of the subject ".dropbucket". */
export function refuseWorkKey(key: string): void {
  if (!key.startsWith(WORK_FOLDER)) return;
  throw new SignerError("ForeignKey", `${quote(WORK_FOLDER)} is the signer's own folder. Use a key outside it.`);
}

/** The signer's role reaches every user's folder, so this check alone keeps users apart. */
export function ownKey({ folder }: Scope, key: string): string {
  refuseWorkKey(key);
  if (key.startsWith(folder) && isAddressable(key)) return key;
  throw new SignerError(
    "ForeignKey",
    `${quote(key)} is not a file in this user's folder, ${quote(folder)}. Use the whole key that the upload returned.`,
  );
}

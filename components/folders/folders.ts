// The one list of a component's folders: the main prefix, each additional role's and each kind's.
//
// The rules list clean values, and the resources list values that may still be outputs. In both, each field is read
// only when it is asked for, so a setting that is invalid or unknown holds back nothing but what depends on it.
import type * as pulumi from "@pulumi/pulumi";
import type { ClientKind } from "../../core/config/client-config";
import type { Permission } from "../../core/config/permissions";
import { DEFAULT_PREFIX } from "../../core/folders/folder";
import type { Access } from "../../core/folders/prefix";
import type { Admission } from "../../core/identity/admission";
import { type IdentityKind, resolveIssuer } from "../../core/identity/issuer";
import { formatPath, InvalidValue, type Path } from "../../core/settings/problems";
import { derive, type InputsOf } from "../framework/derive";
import { ifKnown, NotKnown } from "../framework/findings";

interface Label {
  /** Where the user wrote the folder's settings. */
  path: Path;
  /** Set for a kind, whose users are the main folder's. */
  kind?: string;
  /** Set for one of the `additionalRoles`. */
  role?: string;
}

interface Terms extends ClientKind {
  sharedPrefix: boolean;
  expireAfterDays?: number;
}

export interface Folder extends Label, Terms {
  /** Whose folder it is. Absent where a self-hosted signer signs users in by itself. */
  admission?: Admission;
}

export interface FolderInputs extends Label, InputsOf<Terms> {
  admission?: InputsOf<Admission>;
}

/** A role's or the main identity's own folder, and then its kinds'. */
export type OwnFolders<Each = FolderInputs> = [Each, ...Each[]];

type Identity = Admission & { kind?: IdentityKind };
type Limits = Pick<Terms, "maxFileBytes" | "contentTypes">;
type Plain<Fields, AsInputs> = AsInputs extends true ? InputsOf<Fields> : Fields;

/** A group of settings that describes a folder. What it leaves out is inherited, or has a default. */
type Group<AsInputs> = Plain<Omit<Terms, "prefix" | "permissions"> & Partial<Access>, AsInputs> & {
  identity?: Plain<Identity, AsInputs>;
};

type Settings<AsInputs> = Group<AsInputs> & {
  signer?: Plain<Limits, AsInputs>;
  kinds?: Record<string, Group<AsInputs>>;
  additionalRoles?: Record<string, Group<AsInputs>>;
};

/** An object whose fields are each computed once, when first read. */
function lazy<T extends object>(readers: { [Key in keyof T]-?: () => T[Key] | undefined }): T {
  const result = {} as T;
  for (const [key, read] of Object.entries<() => unknown>(readers)) {
    const get = (): unknown => Reflect.get(Object.defineProperty(result, key, { value: read() }), key);
    Object.defineProperty(result, key, { get, enumerable: true, configurable: true });
  }
  return result;
}

/** As `own ?? fallback()`, also for an output that turns out to have no value. */
function or<T>(own: pulumi.Input<T | undefined>, fallback: () => pulumi.Input<T | undefined>): pulumi.Input<T> {
  return derive({ own }, (known) => known.own ?? fallback()) as pulumi.Input<T>;
}

/** The issuer as tokens carry it: plain text if the settings were. */
export function issuerUrlOf({ issuer, kind }: InputsOf<Pick<Identity, "issuer" | "kind">>): pulumi.Input<string> {
  return derive({ issuer, kind }, (known) => {
    try {
      // The rules refuse a port wherever IAM would see it.
      return resolveIssuer(known.issuer, known.kind, { allowPort: true }).url;
    } catch (error) {
      // A bad issuer is reported at its own path.
      throw error instanceof InvalidValue ? new NotKnown() : error;
    }
  });
}

function admissionOf(identity: InputsOf<Identity>): InputsOf<Admission> {
  return lazy<InputsOf<Admission>>({
    issuer: () => issuerUrlOf(identity),
    audiences: () => identity.audiences,
    subjects: () => identity.subjects,
    requiredTags: () => identity.requiredTags,
  });
}

/** The main folder comes first. The others are sorted by name, so that reordering the settings changes nothing. */
export function listFolders(settings: Settings<false>): [Folder, ...Folder[]];
export function listFolders(settings: Settings<true>): [FolderInputs, ...FolderInputs[]];
export function listFolders(settings: Settings<true>): [FolderInputs, ...FolderInputs[]] {
  function folder({ path, kind, role }: Label, group: () => Group<true>): FolderInputs {
    const limit = <T>(read: (limits: InputsOf<Limits>) => pulumi.Input<T> | undefined): pulumi.Input<T> | undefined =>
      role === undefined ? or<T>(read(group()), () => settings.signer && read(settings.signer)) : undefined;
    const self: FolderInputs = lazy<FolderInputs>({
      path: () => path,
      kind: () => kind,
      role: () => role,
      prefix: () => or<string>(group().prefix, () => DEFAULT_PREFIX),
      sharedPrefix: () => group().sharedPrefix,
      permissions: () => or<Permission[]>(group().permissions, () => settings.permissions),
      maxFileBytes: () => limit((limits) => limits.maxFileBytes),
      contentTypes: () => limit((limits) => limits.contentTypes),
      cacheControl: () => group().cacheControl,
      expireAfterDays() {
        const days = group().expireAfterDays;
        if (path.length > 0 || days === undefined) return days;
        // Where users cannot write to the main folder, the top-level settings are only the kinds' defaults.
        return derive({ permissions: self.permissions }, (known) =>
          isWritable(known) ? days : undefined,
        ) as pulumi.Input<number>;
      },
      admission() {
        if (kind !== undefined) return main.admission;
        const { identity } = group();
        return identity && admissionOf(identity);
      },
    });
    return self;
  }

  function named(key: "kinds" | "additionalRoles", label: "kind" | "role"): FolderInputs[] {
    const groups = ifKnown(() => settings[key]) ?? {};
    return Object.keys(groups)
      .sort()
      .map((name) => folder({ path: [key, name], [label]: name }, () => groups[name] as Group<true>));
  }

  const main = folder({ path: [] }, () => settings);
  return [main, ...named("additionalRoles", "role"), ...named("kinds", "kind")];
}

/** Some fields of each folder. A preview that lacks another field can still show what is built from these. */
export function pick<Key extends keyof Terms>(
  folders: FolderInputs[],
  ...keys: Key[]
): pulumi.Input<Pick<Terms, Key>[]> {
  const picked = folders.map((folder) => Object.fromEntries(keys.map((key) => [key, folder[key]])));
  return derive({ picked }, (known) => known.picked as unknown as Pick<Terms, Key>[]);
}

/** The folders of the users whose first folder is `own`. */
export function foldersWith<Each extends Label>(own: Each, folders: Each[]): OwnFolders<Each> {
  return [own, ...folders.filter((folder) => folder !== own && folder.role === own.role)];
}

/** All that users may do in any of the folders. */
export function permissionsIn(folders: FolderInputs[]): pulumi.Input<Permission[]> {
  return derive({ all: pick(folders, "permissions") }, ({ all }) => all.flatMap((folder) => folder.permissions));
}

export function isWritable({ permissions }: Pick<Access, "permissions">): boolean {
  return permissions.includes("write");
}

export function admitsAnyone(admission: Pick<Admission, "subjects" | "requiredTags"> | undefined): boolean {
  return !admission?.subjects && Object.keys(admission?.requiredTags ?? {}).length === 0;
}

/** How a message names the folder. */
export function nameOf({ path }: Label): string {
  return path.length > 0 ? formatPath(path) : "the main role";
}

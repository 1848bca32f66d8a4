// What the settings promise, from the docs. It shares no code with the product.
import { LINK_KEYS, type Settings } from "./options";

export interface StoredFile {
  bucket: string;
  key: string;
  /** The KMS key that it was written under. */
  keyArn?: string;
  /** The scanner's tag. */
  verdict?: string;
}

export const PEOPLE = {
  alice: { sub: "alice", tags: { org: "acme" } },
  bob: { sub: "bob", tags: { org: "beta" } },
  staff: { sub: "sam", tags: { org: "hq", group: "staff" } },
};
export type Person = keyof typeof PEOPLE;

/** Visitors of the CDN, each with the key that signed their link. */
export const VISITORS = {
  anyone: undefined,
  "a link of the first key": LINK_KEYS[0],
  "a link of the second key": LINK_KEYS[1],
};
export type Reader = Person | keyof typeof VISITORS | "the back end";
export const READERS = [...Object.keys(PEOPLE), ...Object.keys(VISITORS), "the back end"] as Reader[];

/** A stack as deployed. */
export interface Deployed {
  settings: Settings;
  outputs: Record<string, any>;
}

export interface Folder {
  prefix: string;
  permissions: string[];
}

const USUAL: Folder = { prefix: "users/{sub}/", permissions: ["write", "read"] };
const rootOf = (prefix: string) => prefix.split("{")[0];

export function userFolders(settings: Settings): Folder[] {
  const main = { ...USUAL, ...settings };
  return [
    main,
    ...Object.values<Folder>(settings.kinds ?? {}).map((kind) => ({ permissions: main.permissions, ...kind })),
  ];
}

export function staffFolders({ additionalRoles }: Settings): Folder[] {
  return additionalRoles ? [{ ...USUAL, ...additionalRoles.staff }] : [];
}

export function isAdmitted({ identity, additionalRoles }: Settings, person: Person): boolean {
  if (person === "staff") return additionalRoles !== undefined;
  const { sub, tags } = PEOPLE[person];
  const { subjects = [sub], requiredTags = tags } = identity;
  return subjects.includes(sub) && requiredTags.org === tags.org;
}

/** Whether the settings give this reader the file, were it clean. */
function isEntitled(settings: Settings, reader: Reader, { key }: StoredFile): boolean {
  if (reader === "the back end") {
    return [...userFolders(settings), ...staffFolders(settings)].some(({ prefix }) => key.startsWith(rootOf(prefix)));
  }
  if (reader in VISITORS) {
    const { publicPrefix, publicKeyPem } = settings.cdn ?? {};
    return (!!publicPrefix && key.startsWith(publicPrefix)) || (!!publicKeyPem && publicKeyPem === VISITORS[reader]);
  }
  const { sub, tags } = PEOPLE[reader];
  const holdsIt = ({ prefix, permissions }: Folder) =>
    permissions.includes("read") && key.startsWith(prefix.replace("{sub}", sub).replace("{tag:org}", tags.org));
  return (
    isAdmitted(settings, reader as Person) && (reader === "staff" ? staffFolders : userFolders)(settings).some(holdsIt)
  );
}

function passesGate({ malwareScan }: Settings, { verdict }: StoredFile): boolean {
  if (!malwareScan) return true;
  return malwareScan.allowUnscanned ? verdict !== "THREATS_FOUND" : verdict === "NO_THREATS_FOUND";
}

export function mustRead(stack: Deployed, reader: Reader, file: StoredFile): boolean {
  const isOurs = file.bucket === stack.outputs.bucketName;
  return isOurs && isEntitled(stack.settings, reader, file) && passesGate(stack.settings, file);
}

/** During a deploy, `settings` are the old and the new ones, and each part of the stack may follow either. */
export function mayRead(settings: Settings[], reader: Reader, file: StoredFile): boolean {
  return settings.some((it) => isEntitled(it, reader, file)) && settings.some((it) => passesGate(it, file));
}

/** How a reader reaches the files. While this stays the same, a deploy must not interrupt them. */
export function wayIn({ signer, identity, additionalRoles, cdn }: Settings, reader: Reader): string {
  if (VISITORS[reader]) return cdn?.publicKeyPem;
  if (reader === "staff") return additionalRoles?.staff.identity.issuer;
  if (!(reader in PEOPLE)) return "always the same";
  return signer ? `signer, self-hosted: ${signer.selfHosted}` : identity.issuer;
}

/** The days after which the settings ask for the file to be deleted. */
export function askedExpiry(settings: Settings, { key }: StoredFile): number {
  const [main, ...kinds] = userFolders(settings);
  const asked: Settings[] = [
    ...(main.permissions.includes("write") ? [main] : []),
    ...kinds,
    ...staffFolders(settings),
  ];
  const covering = asked.filter(({ prefix }) => key.startsWith(rootOf(prefix)));
  return Math.min(...covering.map(({ expireAfterDays = Infinity }) => expireAfterDays));
}

/** Whether these settings take reading away from a user on purpose. Any other loss of a file is harm. */
export function revokesReading(settings: Settings, person: Person): boolean {
  return !isAdmitted(settings, person) || !userFolders(settings)[0].permissions.includes("read");
}

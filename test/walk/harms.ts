// Which steps must be refused, from the docs. It shares no code with the product, and works otherwise: it tries
// sample tokens on sample files, where the product compares prefixes.
import { askedExpiry, type Folder, staffFolders, userFolders } from "./model";
import type { Settings } from "./options";

const PEOPLE = [
  { sub: "alice", tags: { org: "acme" } },
  { sub: "carol", tags: { org: "acme" } },
  { sub: "bob", tags: { org: "beta" } },
  { sub: "dave", tags: {} },
  { sub: "sam", tags: { org: "hq", group: "staff" } },
];

interface Token {
  issuer: string;
  sub: string;
  tags: Record<string, string>;
}

/** A file that a folder may hold. */
interface Sample {
  key: string;
  prefix: string;
  /** 0 for the main identity, and 1 for the staff. */
  role: number;
  owner: Token;
  /** The settings under which its folder was last in use. */
  settings: Settings;
}

/** What the stack's present bucket has been through. */
export interface Life {
  bucketName?: string;
  /** Absent before the first step. */
  settings?: Settings;
  samples: Sample[];
  isAdopted: boolean;
  wasVersioned: boolean;
  /** Whether it has versioning only because of a scan, now or earlier. Old versions then go after a day. */
  hasScanVersions?: boolean;
  /** Whether files may be under a key whose policy the stack does not write. */
  hadOtherKey: boolean;
}

export const NEW_LIFE: Life = { samples: [], isAdopted: false, wasVersioned: false, hadOtherKey: false };

function rolesOf(settings: Settings) {
  const main = { identity: settings.identity, folders: userFolders(settings), needsEveryTag: !settings.signer };
  const staff = settings.additionalRoles?.staff;
  return staff ? [main, { identity: staff.identity, folders: staffFolders(settings), needsEveryTag: true }] : [main];
}

function placeOf({ prefix }: Folder, { sub, tags }: Token): string | undefined {
  return prefix.includes("{tag:org}") && !tags.org
    ? undefined
    : prefix.replace("{sub}", sub).replace("{tag:org}", tags.org);
}

/** The role's folders through which the token reaches the key, were the token admitted. */
function foldersReaching({ identity, folders, needsEveryTag }, token: Token, key: string): Folder[] {
  if (identity.issuer !== token.issuer || (needsEveryTag && folders.some((it) => placeOf(it, token) === undefined)))
    return [];
  return folders.filter((it) => placeOf(it, token) !== undefined && key.startsWith(placeOf(it, token)));
}

function admits({ subjects, requiredTags = {} }, { sub, tags }: Token): boolean {
  return (
    (subjects?.includes(sub) ?? true) && Object.entries(requiredTags).every(([name, value]) => tags[name] === value)
  );
}

/** Whoever reads a file sees its name, and whoever replaces it could as well delete it. */
function powersOver(settings: Settings, token: Token, key: string): string[] {
  const powers = { read: ["see", "read"], list: ["see"], write: ["change"], delete: ["change"] };
  return rolesOf(settings)
    .filter(({ identity }) => admits(identity, token))
    .flatMap((role) => foldersReaching(role, token, key))
    .flatMap(({ permissions }) => permissions.flatMap((it) => powers[it]));
}

/** Shutting a user out by `subjects`, `requiredTags` or `permissions` is meant, and so is no loss. */
function servesOwner(settings: Settings, { key, owner, prefix, role }: Sample): boolean {
  const own = rolesOf(settings)[role];
  const folders = own ? foldersReaching(own, owner, key) : [];
  return folders.some(
    (it) => it.prefix === prefix || (prefix.startsWith(it.prefix) && it.permissions.includes("read")),
  );
}

function samplesOf(settings: Settings, earlier: Sample[]): Sample[] {
  const [users, staff = []] = rolesOf(settings).map(({ identity, folders }, role) =>
    folders.flatMap((folder) =>
      PEOPLE.map((person) => ({ ...person, issuer: identity.issuer }))
        .filter((owner) => placeOf(folder, owner) !== undefined)
        .flatMap((owner) =>
          ["file", "alice/file", "carol/file"].map((name) => ({
            key: placeOf(folder, owner) + name,
            prefix: folder.prefix,
            role,
            owner,
            settings,
          })),
        ),
    ),
  );
  // Staff who look at other people's files have none of their own there.
  const looksIn = ({ prefix }: Sample) =>
    [...earlier, ...users].some((it) => it.role === 0 && it.key.startsWith(prefix));
  return [...users, ...staff.filter((it) => !looksIn(it))];
}

function accessHarms({ samples, settings: before }: Life, after: Settings): string[] {
  const tokens = rolesOf(after).flatMap(({ identity: { issuer } }) => PEOPLE.map((it) => ({ ...it, issuer })));
  return samples.flatMap((sample) => {
    const { key, owner, prefix } = sample;
    const isOwner = ({ sub, issuer }: Token) =>
      prefix.includes("{sub}") && sub === owner.sub && issuer === owner.issuer;
    const { additionalRoles: _staff, ...ownTerms } = sample.settings;
    const gainers = tokens.filter((token) => {
      const had = [before, sample.role === 0 ? ownTerms : sample.settings].flatMap((it) => powersOver(it, token, key));
      return !isOwner(token) && powersOver(after, token, key).some((power) => !had.includes(power));
    });
    const needsNoTag = owner.tags.org || ![before, after].some((it) => it.identity.requiredTags);
    const isLost = needsNoTag && servesOwner(before, sample) && !servesOwner(after, sample);
    return [...gainers.map(({ sub }) => `${sub} gains ${key}`), ...(isLost ? [`${owner.sub} loses ${key}`] : [])];
  });
}

const hasOwnQueue = ({ events }: Settings) =>
  events !== undefined && Object.keys(events).every((it) => it === "enabled");
const hasOwnKey = ({ kms }: Settings) => kms?.enabled === true;
const scanOf = ({ malwareScan }: Settings) =>
  malwareScan ? (malwareScan.allowUnscanned ? "lenient" : "strict") : "off";

const hasScanVersions = (life: Life, { versioning, malwareScan }: Settings) =>
  !versioning && Boolean(malwareScan || life.hasScanVersions);

function settingHarms(life: Life, after: Settings): string[] {
  const before = life.settings ?? {};
  const holdsOthers = life.isAdopted || after.adopt;
  const others = ["users", "files", "orgs", "avatars", "exports", "pictures", "staff", "app"].map(
    (it) => `${it}/older`,
  );
  const keys = [...life.samples.map((it) => it.key), ...(holdsOthers ? others : [])];
  const expiry = (settings: Settings, key: string) => askedExpiry(settings, { key, bucket: "" });
  const keptBefore = life.hasScanVersions ? 1 : before.versioning?.keepDays;
  const keptAfter = hasScanVersions(life, after) ? 1 : after.versioning?.keepDays;
  const isPublic = ({ cdn }: Settings, key: string) => Boolean(cdn?.publicPrefix) && key.startsWith(cdn.publicPrefix);
  const [from, to] = [scanOf(before), scanOf(after)];
  const hadUploads =
    life.settings && rolesOf(before).some(({ folders }) => folders.some((it) => it.permissions.includes("write")));
  const harms = {
    "a file expires sooner": keys.some((key) => expiry(after, key) < expiry(before, key)),
    "old versions go sooner":
      ((life.wasVersioned || holdsOthers) && keptAfter < (keptBefore ?? Infinity)) ||
      (before.versioning &&
        keys.some((key) => (keptAfter ?? expiry(after, key)) < (keptBefore ?? expiry(before, key)))),
    "a file becomes public": keys.some((key) => isPublic(after, key) && !isPublic(before, key)),
    "the scan locks or frees files": keys.length > 0 && from !== to && to !== "lenient",
    "events change their shape":
      hadUploads && before.events && after.events && from !== to && [from, to].includes("off"),
    "a destroy would delete older files": holdsOthers && after.forceDestroy && !before.forceDestroy,
    "a new CDN lacks a key": after.cdn && !before.cdn && (life.hadOtherKey || (hasOwnKey(before) && !hasOwnKey(after))),
    "the queue is deleted": hasOwnQueue(before) && !hasOwnQueue(after),
  };
  return Object.keys(harms).filter((harm) => harms[harm]);
}

const leavesBucket = (life: Life, after: Settings) =>
  life.settings && after.bucketName && after.bucketName !== life.bucketName;

/** Why the step must be refused. With no reason, it must not be. */
export function reasonsToRefuse(life: Life, after: Settings): string[] {
  if (leavesBucket(life, after)) return ["the stack gives up its bucket"];
  return [...accessHarms(life, after), ...settingHarms(life, after)];
}

export function lifeAfter(earlier: Life, settings: Settings): Life {
  const life = leavesBucket(earlier, settings) ? NEW_LIFE : earlier;
  const samples = samplesOf(settings, life.samples);
  const { kms } = settings;
  return {
    bucketName: settings.bucketName ?? life.bucketName,
    settings,
    samples: [...life.samples.filter(({ prefix }) => !samples.some((it) => it.prefix === prefix)), ...samples],
    isAdopted: life.isAdopted || settings.adopt === true,
    wasVersioned: life.wasVersioned || settings.versioning !== undefined || settings.malwareScan !== undefined,
    hasScanVersions: hasScanVersions(life, settings),
    hadOtherKey:
      life.hadOtherKey ||
      Boolean(kms?.keyArn ?? kms?.previousKeyArns) ||
      (hasOwnKey(life.settings ?? {}) && !hasOwnKey(settings)),
  };
}

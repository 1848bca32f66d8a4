// Files stay where they were stored, whatever the settings become. So each change is judged by who reaches them.
import { Permission } from "../../core/config/permissions";
import { type Access, fixedPart, hasPlaceholder, tagsIn, usesSubject } from "../../core/folders/prefix";
import { canOverlap } from "../../core/folders/role-separation";
import type { Admission } from "../../core/identity/admission";
import { hasPairwiseSubjects } from "../../core/identity/issuer";
import { quote } from "../../core/settings/problems";
import { isWritable } from "../folders/folders";
import { changesFiles } from "../folders/separation";
import { type Change, fingerprint, placeOf, quotedPlace, shortened } from "./refusal";

/** One of the list's folders and its users, as plain values. */
export interface Grant extends Access, Partial<Omit<Admission, "audiences">> {
  /** Names the role. The main identity's name is the same with and without a signer. */
  role: string;
  /** Whether tokens assume the role. They then need every tag that any of its prefixes uses. */
  isAssumed: boolean;
}

/** Subjects name people and may be secrets, so neither a refusal nor the history holds them. Fingerprints compare as well. */
export function withHiddenSubjects<Given extends Grant>(grant: Given): Given {
  return { ...grant, subjects: grant.subjects?.map(fingerprint) };
}

/** To mend an issuer's trailing slash leaves its users the same people. */
function haveOneIssuer(first: Grant, second: Grant): boolean {
  return first.issuer?.replace(/\/$/, "") === second.issuer?.replace(/\/$/, "");
}

/** Whether everyone whom `narrow` admits is admitted by `wide`. A client ID is public, so audiences make no difference. */
function admitsAll(wide: Grant, narrow: Grant): boolean {
  const { subjects, requiredTags = {} } = wide;
  return (
    haveOneIssuer(wide, narrow) &&
    (!subjects || (narrow.subjects?.every((subject) => subjects.includes(subject)) ?? false)) &&
    Object.entries(requiredTags).every(([name, value]) => narrow.requiredTags?.[name] === value)
  );
}

/** A role such as the staff's, which reaches into another folder and has no files of its own. */
function isView(grant: Grant, other: Grant): boolean {
  if (other.role === grant.role || !canOverlap(grant.prefix, other.prefix)) return false;
  // A folder that two roles share belongs to the one that admits more.
  const isNarrower = admitsAll(other, grant);
  if (other.prefix === grant.prefix && isNarrower !== admitsAll(grant, other)) return isNarrower;
  const isDeeper = other.prefix.length > grant.prefix.length;
  if (!isWritable(grant)) return isDeeper || (isWritable(other) && isNarrower);
  return isWritable(other) && isDeeper && fixedPart(other.prefix) === fixedPart(grant.prefix);
}

/** The folders that may hold files, each with its owners. A grant takes the place of an earlier folder with its prefix. */
export function storedFolders(earlier: Grant[], grants: Grant[]): Grant[] {
  const all = [...earlier, ...grants];
  const owning = grants.filter((grant) => !all.some((other) => isView(grant, other)));
  // Of several roles on one prefix, the one that had it keeps it, or else the first.
  const staying = owning.filter(({ role, prefix }) => earlier.some((it) => it.role === role && it.prefix === prefix));
  return [
    ...new Map([...earlier, ...owning.toReversed(), ...staying].map((folder) => [folder.prefix, folder])).values(),
  ];
}

/** Whether the folder's owners reach its files by the grant. To admit fewer, or allow less, is meant to shut some out. */
function servesOwners(grant: Grant, folder: Grant): boolean {
  if (!haveOneIssuer(grant, folder) || !folder.prefix.startsWith(grant.prefix)) return false;
  const reads = grant.permissions.includes("read");
  if (grant.role === folder.role) return reads || grant.prefix === folder.prefix;
  const neverRead = grant.prefix === folder.prefix && !folder.permissions.includes("read");
  return (reads || neverRead) && admitsAll(grant, folder);
}

/** Whether a token reaches by the `earlier` prefix every file in the folder that it reaches by the `next`. */
function reachesAsFar(earlier: string, next: string, folder: string): boolean {
  if (next.startsWith(earlier)) return true;
  // It holds the whole folder, and tells its users apart no more than the next one does.
  const further = earlier.startsWith(next) ? earlier.slice(next.length) : earlier;
  return folder.startsWith(earlier) && !hasPlaceholder(further);
}

/** Whether `grant` lets nobody do more with the folder's files than `earlier` did. */
function covers(earlier: Grant, grant: Grant, folder: Grant): boolean {
  const had = (permission: Permission): boolean => earlier.permissions.includes(permission);
  return (
    reachesAsFar(earlier.prefix, grant.prefix, folder.prefix) &&
    admitsAll(earlier, grant) &&
    (!grant.permissions.includes("read") || had("read")) &&
    (!grant.permissions.includes("list") || had("read") || had("list")) &&
    (!changesFiles(grant) || changesFiles(earlier))
  );
}

/** Whether the grant reaches only each user's own files in the folder, so that it does not matter whom it admits. */
function isPersonal(grant: Grant, folder: Grant): boolean {
  const [outer, inner] = [grant.prefix, folder.prefix].sort((a, b) => a.length - b.length) as [string, string];
  return haveOneIssuer(grant, folder) && inner.startsWith(outer) && usesSubject(outer);
}

const issuerOf = ({ issuer }: Grant): string => issuer ?? "your server's sign-in";

export function describeGrants(grants: Grant[]): string {
  const described = grants.map((grant) => {
    const tags = Object.entries(grant.requiredTags ?? {}).map(([name, value]) => `${name}=${value}`);
    const subjects = grant.subjects?.toSorted();
    const listed = subjects
      ? [`${subjects.length} listed ${subjects.length === 1 ? "subject" : "subjects"} (${fingerprint(subjects)})`]
      : [];
    const limits = [...listed, ...tags.sort()];
    const permissions = Object.values(Permission).filter((it) => grant.permissions.includes(it));
    const users = [issuerOf(grant), ...limits].join(" with ");
    return `${permissions.join("+")} in ${placeOf(grant.prefix)} for ${users}`;
  });
  return described.sort().join(", ") || "none";
}

function newIssuer(folder: Grant, heir: Grant): Change {
  return {
    entry: `issuer: ${issuerOf(folder)} -> ${issuerOf(heir)}`,
    harm:
      `The users of ${issuerOf(heir)} would take over ${quote(folder.prefix)}. Whoever has an owner's subject or tag ` +
      "there gets the files, and an owner whose subject changes loses them. Unless subjects stay the same, use a new prefix.",
  };
}

function stranding(folder: Grant, deployed: Grant[], planned: Grant[]): Change {
  const successors = planned
    .filter(
      ({ role, prefix }) => role === folder.role && !deployed.some((it) => it.role === role && it.prefix === prefix),
    )
    .map(({ prefix }) => placeOf(prefix));
  const canBeKept =
    planned.some((it) => haveOneIssuer(it, folder)) && !planned.some((it) => canOverlap(it.prefix, folder.prefix));
  return {
    entry: `prefix: ${placeOf(folder.prefix)} -> ${successors.sort().join(", ") || "none"}`,
    harm:
      `The files in ${quote(folder.prefix)} would stay in the bucket, out of their owners' reach. ` +
      (canBeKept
        ? 'Move them first, or keep that prefix as a kind or role with permissions: ["read"].'
        : "Plan to move them."),
  };
}

function exposure(folder: Grant, grant: Grant, deployed: Grant[]): Change {
  const before = deployed.filter((it) => it.role === grant.role && canOverlap(it.prefix, folder.prefix));
  return {
    entry: `access: ${describeGrants(before)} -> ${describeGrants([grant])}`,
    harm: `People would reach files in ${quotedPlace(folder.prefix)} that they cannot reach today, through ${describeGrants([grant])}.`,
  };
}

/** The tags that a token needs in order to use the grant, but for those that the settings name to admit it. */
function tagsNeeded(grant: Grant, grants: Grant[]): string[] {
  const together = grant.isAssumed ? grants.filter((it) => it.role === grant.role) : [grant];
  return together.flatMap(({ prefix }) => tagsIn(prefix));
}

function missingTags(before: Grant, after: Grant, deployed: Grant[], planned: Grant[]): Change[] {
  const had = [...tagsNeeded(before, deployed), ...Object.keys({ ...before.requiredTags, ...after.requiredTags })];
  return tagsNeeded(after, planned)
    .filter((tag) => !had.some((it) => it.toLowerCase() === tag.toLowerCase()))
    .map((tag) => ({
      entry: `session tag ${tag}: optional -> required`,
      harm: `One role serves every kind, so a token without the session tag "${tag}" would reach none of its files. Have your identity provider send it first.`,
    }));
}

/** The folders whose owners reach them today, and would not. */
export function strandings(stored: Grant[], deployed: Grant[], planned: Grant[]): Change[] {
  const isServed = (folder: Grant, grants: Grant[]): boolean => grants.some((grant) => servesOwners(grant, folder));
  return stored
    .filter((it) => isServed(it, deployed) && !isServed(it, planned))
    .map((it) => stranding(it, deployed, planned));
}

/** `stored` is what may hold files, `deployed` who reaches them today, and `planned` who would. */
export function accessChanges(stored: Grant[], deployed: Grant[], planned: Grant[]): Change[] {
  return stored.flatMap((folder): Change[] => {
    const before = deployed.find((grant) => servesOwners(grant, folder));
    const after = planned.find((grant) => servesOwners(grant, folder));
    const gainers = planned.filter(
      (grant) =>
        canOverlap(grant.prefix, folder.prefix) &&
        !isPersonal(grant, folder) &&
        ![folder, ...deployed].some((earlier) => covers(earlier, grant, folder)),
    );
    const heir = gainers.find((grant) => grant.prefix === folder.prefix && !haveOneIssuer(grant, folder) && !after);
    return [
      ...(heir ? [newIssuer(folder, heir)] : []),
      // A new issuer is one change, but it may not bring wider terms with it unseen.
      ...gainers
        .filter(
          (it) => it !== heir || !(usesSubject(it.prefix) || covers({ ...folder, issuer: it.issuer }, it, folder)),
        )
        .map((grant) => exposure(folder, grant, deployed)),
      ...(heir ? [] : strandings([folder], deployed, planned)),
      ...(before && after ? missingTags(before, after, deployed, planned) : []),
    ];
  });
}

/** For a bucket that may hold files anywhere. A prefix with no placeholder opens those under it to all its users. */
export function openedFolders(deployed: Grant[], planned: Grant[]): Change[] {
  return planned
    .filter((grant) => !hasPlaceholder(grant.prefix) && !deployed.some((earlier) => covers(earlier, grant, grant)))
    .map((grant) => exposure(grant, grant, deployed));
}

/** Entra gives a user another subject for each client, so a folder belongs to one user of one client. */
export function clientChanges(before: Admission, after: Pick<Admission, "issuer" | "audiences">): Change[] {
  const isKept = before.audiences.every((audience) => after.audiences.includes(audience));
  if (isKept || before.issuer !== after.issuer || !hasPairwiseSubjects(before.issuer)) return [];
  return [
    {
      entry: `audiences: ${shortened(before.audiences)} -> ${shortened(after.audiences)}`,
      harm: "Entra gives a user another subject for each client ID, so those who signed in through a removed one would lose their files.",
    },
  ];
}

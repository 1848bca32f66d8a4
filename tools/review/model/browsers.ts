// Tells the roles that browsers assume from those of CI jobs and pods, and finds the folders of their users.
import { actionPattern, mayMatch, type Pattern, textsOf } from "../iam/pattern";
import { type Place, placeOf, type Reach, reachOf } from "../iam/places";
import { issuersOf, requirementOn, SUBJECT_KEY, selectorsOf, signInStatements } from "../iam/sign-in";
import type { Statement } from "../iam/statement";
import { groupBy, texts } from "../values";
import { type Holder, PROVIDER, withEffect } from "./holders";
import { principalRoles } from "./principals";
import { isOurs } from "./resource";
import type { World } from "./world";

const GET = actionPattern("s3:GetObject");
const PUT = actionPattern("s3:PutObject");
/** The audience of the tokens that GitHub Actions and EKS issue for AWS. No browser app has it. */
const WORKLOAD_AUDIENCE = "sts.amazonaws.com";
/** One subject, or those of one namespace, as in `repo:acme/app:*` or `system:serviceaccount:jobs:*`. */
const PINNED_SUBJECT = /^[^*?]+(:[^*?].*)?$/s;
/** How the component and the signer mark the statements of a named kind of upload. */
const KIND_SID = /^Kind\d/;

function isPinned(entry: Statement): boolean {
  const subjects = requirementOn(entry, SUBJECT_KEY);
  return subjects !== undefined && textsOf(subjects).every((subject) => PINNED_SUBJECT.test(subject));
}

function hasUserFolders({ statements }: Holder): boolean {
  return statements.some(({ resources }) => textsOf(resources).some((arn) => /:s3:.*\$\{[^{}]+:sub\}/i.test(arn)));
}

/** A trust policy that is built from a new provider's ARN is unknown at first, so go by the provider. */
function awaitsBrowserProvider({ stack, buckets }: World, role: Holder): boolean {
  if (!role.resource || !role.entry?.unread.length) return false;
  const isForApps = stack
    .sourcesOf(role.resource, "assumeRolePolicy", PROVIDER)
    .some(({ inputs }) => !texts(inputs.clientIdLists).includes(WORKLOAD_AUDIENCE));
  return isForApps && (hasUserFolders(role) || [...buckets.values()].some(({ settings }) => settings.cors));
}

/** A role that is pinned to some subjects is a workload's, unless something else shows that they are people. */
export function markBrowserRoles(world: World): void {
  const roles = [...world.holders.values()].flatMap((role) =>
    role.entry ? [{ role, entries: signInStatements(role.entry) }] : [],
  );
  const userIssuers = new Set(roles.flatMap(({ entries }) => entries.filter((it) => !isPinned(it)).flatMap(issuersOf)));
  for (const { role, entries } of roles) {
    role.forBrowsers =
      entries.length === 0
        ? awaitsBrowserProvider(world, role)
        : entries.flatMap(issuersOf).some((issuer) => userIssuers.has(issuer)) ||
          isOurs(role.resource) ||
          hasUserFolders(role);
  }
}

/** Roles for signed-in users, and the signer, each with what buckets' policies grant it too. */
export function browserHolders(world: World): Holder[] {
  const holders = [...world.holders.values()];
  const bucketGrants = groupBy(
    holders
      .flatMap((holder) => (holder.type === "bucket" ? withEffect(holder, "Allow") : []))
      .flatMap((statement) => principalRoles(world, statement).map((role) => ({ role, statement }))),
    ({ role }) => role?.key ?? "",
  );
  return holders
    .filter(({ forBrowsers }) => forBrowsers)
    .map((holder) => {
      const granted = (bucketGrants.get(holder.key) ?? []).map(({ statement }) => statement);
      return { ...holder, statements: [...holder.statements, ...granted] };
    });
}

/** Whether only users who are picked by subject or by tag may use a role, as staff are. */
export function isForChosenUsers({ entry }: Holder): boolean {
  const entries = signInStatements(entry);
  return entries.length > 0 && entries.every((statement) => selectorsOf(statement).length > 0);
}

/** Where users keep files: a folder for each user or tenant, or one that they all upload to. */
export interface Folder extends Required<Place> {
  reach: Reach;
  isKind: boolean;
  downloads: boolean;
}

export function foldersOf(holder: Holder | undefined): Folder[] {
  return withEffect(holder, "Allow").flatMap(({ sid = "", actions, resources }) => {
    const may = (action: Pattern): boolean => mayMatch(actions, action);
    return (resources.negated ? [] : resources.patterns).flatMap((resource) => {
      const { bucket = "*", key } = placeOf(resource) ?? {};
      if (key === undefined || /[*?]/.test(bucket)) return [];
      const folder = { bucket, key, reach: reachOf({ bucket, key }), isKind: KIND_SID.test(sid), downloads: may(GET) };
      return may(PUT) || (folder.downloads && folder.reach !== "shared") ? [folder] : [];
    });
  });
}

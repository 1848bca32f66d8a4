// Rules that keep one role's users out of another's role and folders.
import { segmentsOf } from "../../core/folders/prefix";
import { prefixRelation } from "../../core/folders/role-separation";
import { formatPath, quote } from "../../core/settings/problems";
import type { At, Findings } from "../framework/findings";
import { admitsAnyone, placesOf, type RoleAt } from "./rules";

/** One of a role's folders. */
interface Reach extends At<{ prefix: string }> {
  role: RoleAt;
}

function nameOf({ path }: At<unknown>): string {
  return path.length > 0 ? formatPath(path) : "the main role";
}

/** An additional role that anyone may assume, though their token was meant for another. */
function admissionOverlapRules(role: RoleAt, other: RoleAt, findings: Findings): void {
  const path = [...role.path, "identity"];
  const isExposed = (): boolean => admitsAnyone(role) && role.issuer() === other.issuer();
  const sharesAudience = (): boolean =>
    role.settings.identity?.audiences.some((audience) => other.settings.identity?.audiences.includes(audience)) ??
    false;
  findings.refuse(
    path,
    () =>
      isExposed() &&
      sharesAudience() &&
      `accepts the same tokens as ${nameOf(other)}, so any of its users could assume this role. Add subjects or requiredTags.`,
  );
  findings.warn(
    path,
    () =>
      isExposed() &&
      !sharesAudience() &&
      `differs from ${nameOf(other)} only by audience, and client IDs are public. Unless the provider keeps other users from signing in to this client, add subjects or requiredTags.`,
  );
}

function prefixOverlapRules(later: Reach, earlier: Reach, findings: Findings): void {
  const [laterPrefix, earlierPrefix] = [later.settings.prefix, earlier.settings.prefix];
  const relation = prefixRelation(
    { prefix: laterPrefix, issuer: later.role.issuer() },
    { prefix: earlierPrefix, issuer: earlier.role.issuer() },
  );
  findings.refuse(
    [...later.path, "prefix"],
    () =>
      relation === "nameable" &&
      `${quote(laterPrefix)} overlaps ${quote(earlierPrefix)} of ${nameOf(earlier)}: a user's subject or ` +
        "tag could name the other role's folder. Begin the two with different fixed folders.",
  );
  const depth = segmentsOf(laterPrefix).length - segmentsOf(earlierPrefix).length;
  const [outer, inner] = depth < 0 ? [later, earlier] : [earlier, later];
  findings.warn(
    [...outer.path, "prefix"],
    () =>
      relation === "nested" &&
      depth !== 0 &&
      admitsAnyone(outer.role) &&
      `${quote(outer.settings.prefix)} holds the files of ${nameOf(inner)}, and admits anyone signed in. Add subjects or requiredTags, or move the prefix.`,
  );
}

/** The main role comes first in `roles`. */
export function separationRules(roles: RoleAt[], findings: Findings): void {
  for (const [index, role] of roles.entries()) {
    if (index === 0) continue;
    for (const other of roles.filter((candidate) => candidate !== role)) admissionOverlapRules(role, other, findings);
    const taken = roles
      .slice(0, index)
      .flatMap((earlier) => placesOf(earlier).map((place) => ({ ...place, role: earlier })));
    for (const reach of taken) findings.check([], () => prefixOverlapRules({ ...role, role }, reach, findings));
  }
}

import type { Permission } from "../../core/config/permissions";
import { segmentsOf } from "../../core/folders/prefix";
import { prefixRelation } from "../../core/folders/role-separation";
import { formatPath, type Path, quote } from "../../core/settings/problems";
import type { Findings } from "../framework/findings";
import { admissionRules, issuerRules, knownIssuer, type RoleSettings, webIdentityRules } from "../identity/rules";
import type { IdentitySettings, Settings } from "../schema";

/** The main role, at the root of the settings, or an additional one. */
export interface RoleAt {
  path: Path;
  role: { identity?: IdentitySettings; prefix: string; permissions: Permission[] };
}

export function rolesOf(settings: Settings, findings: Findings): RoleAt[] {
  const roles: RoleAt[] = [{ path: [], role: settings }];
  findings.check([], () => {
    const additional = settings.additionalRoles ?? {};
    for (const name of Object.keys(additional)) {
      findings.check([], () => {
        const role = additional[name];
        if (role) roles.push({ path: ["additionalRoles", name], role });
      });
    }
  });
  return roles;
}

function nameOf({ path }: RoleAt): string {
  return path.length > 0 ? formatPath(path) : "the main role";
}

function admitsAnyone(identity: IdentitySettings | undefined): boolean {
  return !identity?.subjects && Object.keys(identity?.requiredTags ?? {}).length === 0;
}

function issuerOf({ role }: RoleAt): string | undefined {
  return role.identity && knownIssuer(role.identity).url;
}

/** An additional role that anyone may assume, though their token was meant for another. */
function admissionOverlapRules(role: RoleAt, other: RoleAt, findings: Findings): void {
  const path = [...role.path, "identity"];
  const isExposed = (): boolean => admitsAnyone(role.role.identity) && issuerOf(role) === issuerOf(other);
  const sharesAudience = (): boolean =>
    role.role.identity?.audiences.some((audience) => other.role.identity?.audiences.includes(audience)) ?? false;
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

function prefixOverlapRules(role: RoleAt, earlier: RoleAt, findings: Findings): void {
  findings.check([], () => {
    const reachOf = (at: RoleAt): { prefix: string; issuer: string | undefined } => ({
      prefix: at.role.prefix,
      issuer: issuerOf(at),
    });
    const relation = prefixRelation(reachOf(role), reachOf(earlier));
    findings.refuse(
      [...role.path, "prefix"],
      () =>
        relation === "nameable" &&
        `${quote(role.role.prefix)} overlaps ${quote(earlier.role.prefix)} of ${nameOf(earlier)}: a user's subject or ` +
          "tag could name the other role's folder. Begin the two with different fixed folders.",
    );
    const depth = segmentsOf(role.role.prefix).length - segmentsOf(earlier.role.prefix).length;
    const [outer, inner] = depth < 0 ? [role, earlier] : [earlier, role];
    findings.warn(
      [...outer.path, "prefix"],
      () =>
        relation === "nested" &&
        depth !== 0 &&
        admitsAnyone(outer.role.identity) &&
        `${quote(outer.role.prefix)} holds the files of ${nameOf(inner)}, and admits anyone signed in. Add subjects or requiredTags, or move the prefix.`,
    );
  });
}

function singleRoleRules({ path, role }: RoleAt, settings: Settings, findings: Findings): void {
  if (!role.identity) return;
  const identityPath = [...path, "identity"];
  issuerRules(role.identity, identityPath, findings);
  admissionRules(role as RoleSettings, identityPath, findings);
  if (path.length > 0 || !settings.signer) {
    webIdentityRules(role as RoleSettings, () => settings.tags, identityPath, findings);
  }
}

export function roleRules(settings: Settings, findings: Findings): void {
  findings.refuse(
    ["identity"],
    () =>
      !settings.identity &&
      !settings.signer?.selfHosted &&
      'is missing. Give identity.issuer, such as "https://example.eu.auth0.com/", and identity.audiences, your client IDs.',
  );

  const roles = rolesOf(settings, findings);
  for (const [index, role] of roles.entries()) {
    findings.check([], () => singleRoleRules(role, settings, findings));
    if (index === 0) continue;
    findings.refuse(
      [...role.path, "permissions"],
      () =>
        settings.signer &&
        role.role.permissions.includes("write") &&
        'includes "write", which would bypass the signer\'s limits. List the permissions without it.',
    );
    for (const other of roles.filter((candidate) => candidate !== role)) admissionOverlapRules(role, other, findings);
    for (const earlier of roles.slice(0, index)) prefixOverlapRules(role, earlier, findings);
  }
}

// The roles that browsers assume, each joined to its issuer's OIDC provider.
import type * as pulumi from "@pulumi/pulumi";
import { statementsOf } from "../core/iam/statement";
import { admissionIn } from "../policies/trust-policy";
import { type Past, roleNameOf } from "./changes/guard";
import { type FolderInputs, foldersWith, type OwnFolders } from "./folders/folders";
import { roleOfStem } from "./framework/names";
import type { Scope } from "./framework/scope";
import { discoveryChecks } from "./identity/issuer";
import { distinctIssuerChecks, providerChecks, refuseProviderLoss } from "./identity/provider-checks";
import { createProvider, type ProviderPlan, planProviders } from "./identity/providers";
import type { CheckedIdentity } from "./identity/settings";
import type { Storage } from "./key/grants";
import type { IamRole } from "./role/iam-role";
import { createUserRole } from "./role/user-role";
import type { CheckedSettings } from "./schema";

interface RoleSettings {
  /** The role's name among the `additionalRoles`. Absent for the main one. */
  key?: string;
  identity: CheckedIdentity;
  folders: OwnFolders;
}

export interface WebRole extends IamRole {
  key?: string;
  providerArn?: pulumi.Output<string>;
  folders: OwnFolders;
}

function providersOf(
  { name }: Scope,
  settings: CheckedSettings,
  folders: FolderInputs[],
): ProviderPlan<RoleSettings>[] {
  const roles = folders.flatMap((own): RoleSettings[] => {
    const key = own.role;
    // With a signer, a role of their own would let users bypass its limits.
    const main = own.kind === undefined && !settings.signer ? settings.identity : undefined;
    const identity = key === undefined ? main : settings.additionalRoles?.[key]?.identity;
    return identity ? [{ key, identity, folders: foldersWith(own, folders) }] : [];
  });
  return planProviders(name, settings.identity, roles);
}

export function identityChecks(
  scope: Scope,
  settings: CheckedSettings,
  folders: FolderInputs[],
): pulumi.Output<void>[] {
  const { subject, parent } = scope;
  const roles = [settings, ...Object.values(settings.additionalRoles ?? {})];
  const identities = providersOf(scope, settings, folders).map((provider) => provider.identity);
  return [
    ...roles.flatMap((role) => discoveryChecks(subject, role.identity)),
    ...identities.flatMap((identity) => providerChecks(subject, identity, parent)),
    ...distinctIssuerChecks(subject, identities),
  ];
}

export function refuseProviderChanges(
  scope: Scope,
  settings: CheckedSettings,
  folders: FolderInputs[],
  past: Past,
): Promise<void> {
  const wanted = providersOf(scope, settings, folders).map(({ name, identity }) => ({
    ending: name.slice(scope.name.length),
    identity,
  }));
  return refuseProviderLoss(scope.subject, past, wanted);
}

/** A release that named every role after its stem may have deployed this one. The scanner's role has no audience. */
async function formerNameOf(stem: string, past: Promise<Past | undefined>): Promise<string> {
  const { state, component } = (await past) ?? {};
  const role = state?.child(component, "aws:iam/role:Role", stem);
  return admissionIn(statementsOf(role?.outputs.assumeRolePolicy)) ? stem : roleOfStem(stem);
}

export function createWebRoles(
  scope: Scope,
  settings: CheckedSettings,
  folders: FolderInputs[],
  storage: Storage,
  past: Promise<Past | undefined>,
): { main?: WebRole; additional: WebRole[] } {
  const { sessionSeconds } = settings;
  const all = providersOf(scope, settings, folders).flatMap((provider) => {
    const providerArn = createProvider({ ...scope, name: provider.name }, provider.identity);
    return provider.roles.map(({ key, folders }): WebRole => {
      const stem = roleNameOf(scope.name, folders[0]);
      const name = roleOfStem(stem);
      const formerName = name === stem ? undefined : formerNameOf(stem, past);
      const role = createUserRole(scope, { name, formerName, folders, providerArn, sessionSeconds }, storage);
      return { ...role, key, providerArn, folders };
    });
  });
  return { main: all.find(({ key }) => key === undefined), additional: all.filter(({ key }) => key !== undefined) };
}

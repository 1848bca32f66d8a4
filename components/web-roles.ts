// The roles that browsers assume, each joined to its issuer's OIDC provider.
import type * as pulumi from "@pulumi/pulumi";
import type { Folder } from "../core/folders/prefix";
import type { InputsOf } from "./framework/derive";
import type { IamRole, Storage } from "./framework/iam-role";
import type { Scope } from "./framework/scope";
import { admissionOf, discoveryChecks } from "./identity/issuer";
import { distinctIssuerChecks, providerChecks } from "./identity/provider-checks";
import { createProvider, type ProviderPlan, planProviders } from "./identity/providers";
import type { CheckedIdentity } from "./identity/schema";
import type { Audience } from "./outputs/client-config";
import { createUserRole } from "./role/role";
import type { CheckedSettings } from "./schema";

interface RoleSettings extends InputsOf<Folder> {
  /** The role's name among the `additionalRoles`. Absent for the main one. */
  key?: string;
  identity: CheckedIdentity;
}

export interface WebRole extends IamRole {
  key?: string;
  providerArn?: pulumi.Output<string>;
  audience: Audience;
}

function providersOf({ name }: Scope, settings: CheckedSettings): ProviderPlan<RoleSettings>[] {
  const { identity, prefix, permissions, signer, additionalRoles = {} } = settings;
  // With a signer, a role of their own would let users bypass its limits.
  const main = identity && !signer ? [{ identity, prefix, permissions }] : [];
  // Sorted, so that reordering the settings changes nothing.
  const additional = Object.entries(additionalRoles).sort(([a], [b]) => (a < b ? -1 : 1));
  return planProviders<RoleSettings>(name, identity, [...main, ...additional.map(([key, role]) => ({ key, ...role }))]);
}

export function identityChecks(scope: Scope, settings: CheckedSettings): pulumi.Output<void>[] {
  const { subject, parent } = scope;
  const roles = [settings, ...Object.values(settings.additionalRoles ?? {})];
  const identities = providersOf(scope, settings).map((provider) => provider.identity);
  return [
    ...roles.flatMap((role) => discoveryChecks(subject, role.identity)),
    ...identities.flatMap((identity) => providerChecks(subject, identity, parent)),
    ...distinctIssuerChecks(subject, identities),
  ];
}

export function createWebRoles(
  scope: Scope,
  settings: CheckedSettings,
  kindFolders: InputsOf<Folder>[],
  storage: Storage,
): { main?: WebRole; additional: WebRole[] } {
  const { sessionSeconds } = settings;
  const all = providersOf(scope, settings).flatMap((provider) => {
    const providerArn = createProvider({ ...scope, name: provider.name }, provider.identity);
    return provider.roles.map(({ key, identity, prefix, permissions }): WebRole => {
      const admission = admissionOf(identity);
      const [name, kinds] = key === undefined ? [scope.name, kindFolders] : [`${scope.name}/${key}`, []];
      const role = createUserRole(
        { ...scope, name },
        { admission, providerArn, prefix, permissions, kinds, sessionSeconds },
        storage,
      );
      return { ...role, key, providerArn, audience: { issuer: admission.issuer, prefix, permissions } };
    });
  });
  return { main: all.find(({ key }) => key === undefined), additional: all.filter(({ key }) => key !== undefined) };
}

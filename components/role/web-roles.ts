import * as pulumi from "@pulumi/pulumi";
import type { Storage } from "../bucket/storage";
import type { Context } from "../context";
import { sourceOf } from "../framework/check-args";
import type { IamRole } from "../framework/iam-role";
import { createProvider } from "../identity/identity-provider";
import { issuerUrlOf } from "../identity/issuer";
import type { CheckedIdentity, CheckedSettings } from "../schema";
import { createUploadRole } from "./upload-role";

interface RolePlan extends Pick<CheckedSettings, "prefix" | "permissions"> {
  /** Absent for the main role. */
  name?: string;
  identity: CheckedIdentity;
}

/** One OIDC provider, and the roles that share it. */
export interface ProviderPlan {
  name: string;
  identity: CheckedIdentity;
  roles: RolePlan[];
}

/** A role that browsers assume. */
export interface WebRole {
  plan: RolePlan;
  role: IamRole;
  providerArn?: pulumi.Output<string>;
}

function planRoles({ identity, prefix, permissions, signer, additionalRoles = {} }: CheckedSettings): RolePlan[] {
  // With a signer, a role of their own would let users bypass its limits.
  const main = identity && !signer ? [{ identity, prefix, permissions }] : [];
  // Sorted, so that reordering the settings changes nothing.
  const additional = Object.entries(additionalRoles).sort(([a], [b]) => (a < b ? -1 : 1));
  return [...main, ...additional.map(([name, role]) => ({ name, ...role }))];
}

/** Equal for identities that plainly share an issuer: the same text, or the very same output. */
function issuerKey(identity: CheckedIdentity): unknown {
  const url = issuerUrlOf(identity);
  return typeof url === "string" ? url : sourceOf(identity.issuer);
}

function joinIdentities(first: CheckedIdentity, second: CheckedIdentity): CheckedIdentity {
  return {
    ...first,
    audiences: pulumi.all([first.audiences, second.audiences]).apply((lists) => [...new Set(lists.flat())]),
    providerArn: first.providerArn ?? second.providerArn,
  };
}

/** One provider for each issuer. It is named after the issuer where possible, so that it outlives any one role. */
export function planProviders({ name, settings }: Context): ProviderPlan[] {
  const mainKey = settings.identity && issuerKey(settings.identity);
  const plans = new Map<unknown, ProviderPlan>();
  for (const role of planRoles(settings)) {
    const key = issuerKey(role.identity);
    const shared = plans.get(key);
    plans.set(key, {
      name: shared?.name ?? (key === mainKey ? name : `${name}/${typeof key === "string" ? key : role.name}`),
      identity: shared ? joinIdentities(shared.identity, role.identity) : role.identity,
      roles: [...(shared?.roles ?? []), role],
    });
  }
  return [...plans.values()];
}

export function createWebRoles(
  { name, settings, parent }: Context,
  providers: ProviderPlan[],
  storage: Storage,
): WebRole[] {
  const { sessionSeconds, permissionsBoundary, tags } = settings;
  const { bucketName, kmsKeyArn, previousKeyArns } = storage;
  const shared = { bucketName, kmsKeyArn, previousKeyArns, sessionSeconds, permissionsBoundary, tags };
  return providers.flatMap(({ name: providerName, identity, roles }) => {
    const providerArn = createProvider(providerName, { identity, tags }, parent);
    return roles.map((plan) => {
      const args = { ...shared, ...plan, identity: { ...plan.identity, providerArn } };
      const role = createUploadRole(plan.name === undefined ? name : `${name}/${plan.name}`, args, parent);
      return { plan, role, providerArn };
    });
  });
}

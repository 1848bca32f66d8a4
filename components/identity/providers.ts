import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { oidcProviderArn } from "../../policies/arns";
import { issuerUrlOf } from "../folders/folders";
import { after, deriveInAccount } from "../framework/account";
import { sourceOf } from "../framework/check-args";
import { resourceStem } from "../framework/names";
import type { Scope } from "../framework/scope";
import { isPlainlyGoogle } from "./issuer";
import type { CheckedIdentity } from "./settings";

interface User {
  /** The role's name among the `additionalRoles`. Absent for the main one. */
  key?: string;
  identity: CheckedIdentity;
}

/** One OIDC provider, and the roles that share it. */
export interface ProviderPlan<Role> {
  name: string;
  identity: CheckedIdentity;
  roles: Role[];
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
export function planProviders<Role extends User>(
  name: string,
  mainIdentity: CheckedIdentity | undefined,
  roles: Role[],
): ProviderPlan<Role>[] {
  const mainKey = mainIdentity && issuerKey(mainIdentity);
  const plans = new Map<unknown, ProviderPlan<Role>>();
  for (const role of roles) {
    const key = issuerKey(role.identity);
    const shared = plans.get(key);
    // With a signer the main identity has no role, but it may still name its issuer's provider.
    const providerArn = role.identity.providerArn ?? (key === mainKey ? mainIdentity?.providerArn : undefined);
    plans.set(key, {
      name: shared?.name ?? (key === mainKey ? name : `${name}/${typeof key === "string" ? key : role.key}`),
      identity: shared ? joinIdentities(shared.identity, role.identity) : { ...role.identity, providerArn },
      roles: [...(shared?.roles ?? []), role],
    });
  }
  return [...plans.values()];
}

/** Returns the ARN of the identity's provider, which is new unless it names one. Google has none. */
export function createProvider(
  { name, parent, tags }: Scope,
  identity: CheckedIdentity,
): pulumi.Output<string> | undefined {
  if (identity.providerArn !== undefined) return pulumi.output(identity.providerArn);
  if (isPlainlyGoogle(identity)) return undefined;
  const url = issuerUrlOf(identity);
  const args = { url, clientIdLists: identity.audiences, tags };
  const provider = new aws.iam.OpenIdConnectProvider(resourceStem(name), args, { parent });
  return after(
    provider,
    deriveInAccount(parent, { url }, (account, known) => oidcProviderArn(account, known.url)),
  );
}

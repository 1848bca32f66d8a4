import * as pulumi from "@pulumi/pulumi";
import { type Path, quote } from "../../policies/problems";
import { prechecked, sourceOf } from "../checks/check-args";
import { settingsError } from "../checks/report";
import type { CheckedIdentity, CheckedSettings } from "../checks/schemas";
import { IdentityProvider } from "../identity-provider";
import { UploadRole } from "../upload-role";
import type { Context } from "./context";
import { issuerUrlOf } from "./issuer";
import type { Storage } from "./storage";

type RoleSettings = Pick<CheckedSettings, "prefix" | "permissions"> & { identity: CheckedIdentity };

/** A role that browsers assume, with the settings that it was made from. */
export interface WebRole {
  settings: RoleSettings;
  role: UploadRole;
  provider: IdentityProvider;
}

interface Wanted {
  /** Absent for the main role. */
  roleName?: string;
  settings: RoleSettings;
}

function wantedRoles({ identity, prefix, permissions, signer, additionalRoles = {} }: CheckedSettings): Wanted[] {
  // With a signer, a role of their own would let users bypass its limits.
  const main: Wanted[] = identity && !signer ? [{ settings: { identity, prefix, permissions } }] : [];
  // Sorted, so that reordering the settings changes nothing.
  const additional = Object.entries(additionalRoles).sort(([a], [b]) => (a < b ? -1 : 1));
  return [...main, ...additional.map(([roleName, settings]) => ({ roleName, settings }))];
}

/** Equal for identities that plainly share an issuer: the same text, or the very same output. */
function issuerKey(identity: CheckedIdentity): unknown {
  const url = issuerUrlOf(identity);
  return typeof url === "string" ? url : sourceOf(identity.issuer);
}

/** Named after the issuer where possible, so that the provider outlives any one of the roles that share it. */
function providerName({ name, settings }: Context, key: unknown, first: Wanted): string {
  if (settings.identity && issuerKey(settings.identity) === key) return name;
  return `${name}/${typeof key === "string" ? key : first.roleName}`;
}

function createProvider(context: Context, key: unknown, sharing: Wanted[], first: Wanted): IdentityProvider {
  const identities = sharing.map((wanted) => wanted.settings.identity);
  const identity: CheckedIdentity = {
    ...first.settings.identity,
    audiences: pulumi.all(identities.map((it) => it.audiences)).apply((lists) => [...new Set(lists.flat())]),
    providerArn: identities.find((it) => it.providerArn !== undefined)?.providerArn,
  };
  const args = prechecked({ identity, tags: context.settings.tags });
  return new IdentityProvider(providerName(context, key, first), args, context.partOptions);
}

/** Outputs that were taken for different issuers may turn out equal, and AWS allows one provider for each. */
function refuseRepeatedIssuers(subject: string, providers: IdentityProvider[]): void {
  if (providers.length < 2) return;
  pulumi.all(providers.map((provider) => provider.issuer)).apply((issuers) => {
    const repeated = issuers.find((issuer, index) => issuers.indexOf(issuer) < index);
    if (repeated === undefined) return;
    const path: Path = ["additionalRoles"];
    const message = `give the issuer ${quote(repeated)} through different outputs, which would make two providers. Pass the same output, or plain text, to each role.`;
    throw settingsError(subject, [{ path, message }]);
  });
}

/** The web-identity roles, with one OIDC provider for each issuer. */
export function createWebRoles(
  context: Context,
  storage: Storage,
): { main?: WebRole; additional: [string, WebRole][] } {
  const { sessionSeconds, permissionsBoundary, tags } = context.settings;
  const { bucketName, kmsKeyArn, previousKeyArns } = storage;
  const wanted = wantedRoles(context.settings);
  const providers = new Map<unknown, IdentityProvider>();

  const create = (each: Wanted): WebRole => {
    const { roleName, settings } = each;
    const key = issuerKey(settings.identity);
    const sharing = wanted.filter((other) => issuerKey(other.settings.identity) === key);
    const provider = providers.get(key) ?? createProvider(context, key, sharing, each);
    providers.set(key, provider);

    const identity = { ...settings.identity, providerArn: provider.arn };
    const role = new UploadRole(
      roleName === undefined ? context.name : `${context.name}/${roleName}`,
      prechecked({
        ...settings,
        identity,
        bucketName,
        kmsKeyArn,
        previousKeyArns,
        sessionSeconds,
        permissionsBoundary,
        tags,
      }),
      context.partOptions,
    );
    return { settings, role, provider };
  };

  const created = wanted.map((each): [string | undefined, WebRole] => [each.roleName, create(each)]);
  refuseRepeatedIssuers(context.subject, [...providers.values()]);
  return {
    main: created.find(([roleName]) => roleName === undefined)?.[1],
    additional: created.filter((entry): entry is [string, WebRole] => entry[0] !== undefined),
  };
}

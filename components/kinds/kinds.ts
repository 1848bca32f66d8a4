import type * as pulumi from "@pulumi/pulumi";
import type { ClientKind } from "../../core/config/client-config";
import { derive, type InputsOf } from "../framework/derive";
import type { CheckedKind } from "./schema";

export interface Kind extends InputsOf<ClientKind> {
  name: string;
  expireAfterDays?: pulumi.Input<number>;
}

/** As `own ?? fallback`, also for an output that turns out to have no value. */
function or<T>(own: pulumi.Input<T> | undefined, fallback: pulumi.Input<T> | undefined): pulumi.Input<T> {
  return derive({ own }, (known) => known.own ?? fallback) as pulumi.Input<T>;
}

/** The kinds with the stack's defaults filled in. Sorted, so that reordering the settings changes nothing. */
export function kindsOf(
  kinds: Record<string, CheckedKind> = {},
  defaults: InputsOf<Pick<ClientKind, "permissions" | "maxFileBytes" | "contentTypes">>,
): Kind[] {
  return Object.entries(kinds)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, kind]) => ({
      ...kind,
      name,
      permissions: or(kind.permissions, defaults.permissions),
      maxFileBytes: or(kind.maxFileBytes, defaults.maxFileBytes),
      contentTypes: or(kind.contentTypes, defaults.contentTypes),
    }));
}

/** What pages and the signer are told of the kinds. Absent if there are none. */
export function clientKindsOf(kinds: Kind[]): Record<string, InputsOf<ClientKind>> | undefined {
  const entries = kinds.map(({ name, prefix, permissions, maxFileBytes, contentTypes, cacheControl }) => [
    name,
    { prefix, permissions, maxFileBytes, contentTypes, cacheControl },
  ]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

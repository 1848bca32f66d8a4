// What the features of `BrowserUploads` need to know of each other's settings. It declares no resource.
import * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../core/config/permissions";
import type { Folder } from "../core/folders/prefix";
import type { Expiry } from "../policies/lifecycle";
import { expiriesOf } from "./bucket/expiry";
import { originsOf } from "./bucket/rules";
import { derive, type InputsOf } from "./framework/derive";
import { admissionOf } from "./identity/issuer";
import { clientKindsOf, kindsOf } from "./kinds/kinds";
import type { Audience } from "./outputs/client-config";
import type { CheckedSettings } from "./schema";
import type { Signing } from "./signer/plan";

export interface Plan {
  /** The sites that may call the bucket. */
  origins(): pulumi.Output<string[]>;
  /** Every role's prefix, and every kind's. */
  prefixes: pulumi.Input<string[]>;
  /** All that any user may do. */
  permissions: pulumi.Input<Permission[]>;
  expiries: pulumi.Input<Expiry[]>;
  /** Where a new file is worth an event. */
  eventPrefixes: pulumi.Input<string[]>;
  /** The main role's further folders. */
  kindFolders: InputsOf<Folder>[];
  /** What the main role's pages are told. */
  audience: Audience;
  signer?: Signing;
}

function folderOf({ prefix, permissions }: InputsOf<Folder>): InputsOf<Folder> {
  return { prefix, permissions };
}

export function planUploads(settings: CheckedSettings): Plan {
  const { signer, malwareScan, expireAfterDays, origins, corsRules } = settings;
  const kinds = kindsOf(settings.kinds, { ...signer, permissions: settings.permissions });
  const kindFolders = kinds.map(folderOf);
  const roles = [settings, ...Object.values(settings.additionalRoles ?? {})].map(folderOf);
  const folders = [...roles, ...kindFolders];
  const admission = settings.identity && admissionOf(settings.identity);
  const audience = { ...folderOf(settings), issuer: admission?.issuer, kinds: clientKindsOf(kinds) };

  // Only what expires is passed on, so that an unknown prefix elsewhere leaves the lifecycle rules readable.
  const expiring = {
    expireAfterDays,
    roles: expireAfterDays === undefined ? [] : roles,
    kinds: kinds.flatMap(({ prefix, expireAfterDays: days }) =>
      days === undefined ? [] : { prefix, expireAfterDays: days },
    ),
  };
  return {
    origins: () => pulumi.output({ origins, corsRules }).apply(originsOf),
    prefixes: derive({ all: folders.map((folder) => folder.prefix) }, ({ all }) => all),
    permissions: derive({ lists: folders.map((folder) => folder.permissions) }, ({ lists }) => lists.flat()),
    expiries: derive(expiring, expiriesOf),
    // A kind that users only read holds what the app wrote, and telling it of those files could start a loop.
    eventPrefixes: derive({ roles: roles.map((role) => role.prefix), kindFolders }, (known) => [
      ...known.roles,
      ...known.kindFolders.filter((kind) => kind.permissions.includes("write")).map((kind) => kind.prefix),
    ]),
    kindFolders,
    audience,
    signer: signer && {
      ...signer,
      ...audience,
      admission,
      bucketName: settings.bucketName,
      preventOverwrite: settings.preventOverwrite,
      accelerate: settings.accelerate,
      malwareScan: malwareScan && { allowUnscanned: malwareScan.allowUnscanned },
    },
  };
}

import type * as pulumi from "@pulumi/pulumi";
import type { ClientConfig, ClientKind, ClientMalwareScan } from "../../core/config/client-config";
import { deriveInAccount } from "../framework/account";
import type { InputsOf } from "../framework/derive";
import type { Scope } from "../framework/scope";
import type { FolderInputs, OwnFolders } from "./folders";

const FORMAT_VERSION = 1;

/** What every page of the stack is told. */
export interface Shared {
  bucket: pulumi.Input<string>;
  sessionSeconds: pulumi.Input<number>;
  preventOverwrite: pulumi.Input<boolean>;
  accelerate: boolean;
  cdnUrl?: pulumi.Input<string>;
  cdn?: { publicPrefix?: pulumi.Input<string> };
  malwareScan?: InputsOf<ClientMalwareScan>;
}

/** How one group of users reaches the bucket. */
export interface Entrance {
  roleArn?: pulumi.Input<string>;
  signerUrl?: pulumi.Input<string>;
}

/** What pages and the signer are told of the kinds among the folders. Absent if there are none. */
export function clientKindsOf(folders: FolderInputs[]): Record<string, InputsOf<ClientKind>> | undefined {
  const kinds = folders.filter((folder) => folder.kind !== undefined);
  const entries = kinds.map(({ kind, prefix, permissions, maxFileBytes, contentTypes, cacheControl }) => [
    kind,
    { prefix, permissions, maxFileBytes, contentTypes, cacheControl },
  ]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** `folders` are one role's. */
export function clientConfigFor(
  { parent }: Scope,
  shared: Shared,
  folders: OwnFolders,
  { roleArn, signerUrl }: Entrance,
): pulumi.Output<ClientConfig> {
  const { cdn, cdnUrl, malwareScan } = shared;
  const [own] = folders;
  const inputs = {
    bucket: shared.bucket,
    roleArn,
    issuer: own.admission?.issuer,
    prefix: own.prefix,
    permissions: own.permissions,
    sessionSeconds: roleArn && shared.sessionSeconds,
    preventOverwrite: shared.preventOverwrite,
    accelerate: shared.accelerate || undefined,
    signer: signerUrl && { url: signerUrl, maxFileBytes: own.maxFileBytes, contentTypes: own.contentTypes },
    cdn: cdnUrl && { url: cdnUrl, publicPrefix: cdn?.publicPrefix },
    kinds: clientKindsOf(folders),
    malwareScan: malwareScan && { allowUnscanned: malwareScan.allowUnscanned },
  };
  return deriveInAccount(parent, inputs, ({ region, hostSuffix }, known) => {
    const requires = (["signer", "preventOverwrite"] as const).filter((feature) => known[feature]);
    const config = {
      version: FORMAT_VERSION,
      region,
      hostSuffix,
      ...known,
      preventOverwrite: known.preventOverwrite || undefined,
      requires: requires.length > 0 ? requires : undefined,
    };
    // Drops the absent fields, which other languages would otherwise show as nulls.
    return JSON.parse(JSON.stringify(config)) as ClientConfig;
  });
}

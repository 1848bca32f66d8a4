import type * as pulumi from "@pulumi/pulumi";
import type { ClientConfig, ClientKind, ClientMalwareScan, ClientSigner } from "../../core/config/client-config";
import type { Folder } from "../../core/folders/prefix";
import { deriveInAccount } from "../framework/account";
import type { InputsOf } from "../framework/derive";
import type { Scope } from "../framework/scope";

const FORMAT_VERSION = 1;

/** What every page of the stack is told. */
export interface Shared {
  bucket: pulumi.Input<string>;
  sessionSeconds: pulumi.Input<number>;
  preventOverwrite: pulumi.Input<boolean>;
  accelerate: boolean;
  signer?: InputsOf<Omit<ClientSigner, "url">>;
  cdnUrl?: pulumi.Input<string>;
  cdn?: { publicPrefix?: pulumi.Input<string> };
  malwareScan?: InputsOf<ClientMalwareScan>;
}

/** What one group of users needs, beyond what all share. */
export interface Audience extends InputsOf<Folder> {
  issuer?: pulumi.Input<string>;
  kinds?: Record<string, InputsOf<ClientKind>>;
  roleArn?: pulumi.Input<string>;
  signerUrl?: pulumi.Input<string>;
}

export function clientConfigFor({ parent }: Scope, shared: Shared, audience: Audience): pulumi.Output<ClientConfig> {
  const { signer, cdn, cdnUrl, malwareScan } = shared;
  const { roleArn, signerUrl } = audience;
  const inputs = {
    bucket: shared.bucket,
    roleArn,
    issuer: audience.issuer,
    prefix: audience.prefix,
    permissions: audience.permissions,
    sessionSeconds: roleArn && shared.sessionSeconds,
    preventOverwrite: shared.preventOverwrite,
    accelerate: shared.accelerate || undefined,
    signer: signerUrl && { url: signerUrl, maxFileBytes: signer?.maxFileBytes, contentTypes: signer?.contentTypes },
    cdn: cdnUrl && { url: cdnUrl, publicPrefix: cdn?.publicPrefix },
    kinds: audience.kinds,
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

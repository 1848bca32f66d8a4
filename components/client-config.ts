import type * as pulumi from "@pulumi/pulumi";
import type { ClientConfig } from "../core/config/client-config";
import type { Context } from "./context";
import { deriveInAccount } from "./framework/account";
import { issuerUrlOf } from "./identity/issuer";
import type { CheckedSettings } from "./schema";

const FORMAT_VERSION = 1;

/** What one group of users needs, beyond what all share. */
export interface Audience extends Pick<CheckedSettings, "identity" | "prefix" | "permissions"> {
  roleArn?: pulumi.Input<string>;
  signerUrl?: pulumi.Input<string>;
}

export function clientConfigFor(
  { settings, parent }: Context,
  bucket: pulumi.Input<string>,
  cdnUrl: pulumi.Input<string> | undefined,
  { identity, prefix, permissions, roleArn, signerUrl }: Audience,
): pulumi.Output<ClientConfig> {
  const { signer, cdn } = settings;
  const inputs = {
    bucket,
    roleArn,
    issuer: identity && issuerUrlOf(identity),
    prefix,
    permissions,
    sessionSeconds: roleArn && settings.sessionSeconds,
    preventOverwrite: settings.preventOverwrite,
    accelerate: settings.accelerate || undefined,
    signer: signerUrl && { url: signerUrl, maxFileBytes: signer?.maxFileBytes, contentTypes: signer?.contentTypes },
    cdn: cdnUrl && { url: cdnUrl, publicPrefix: cdn?.publicPrefix },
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

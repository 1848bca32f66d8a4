import type * as pulumi from "@pulumi/pulumi";
import type { Problem } from "../../core/settings/problems";
import type { SignerDeployment } from "../../core/signer/deployment";
import { knownValue } from "../framework/derive";
import { lostFolders } from "../framework/lost-access";

function readableFolders(config: string): string[] {
  const { bucket, kinds = {}, identity, ...main }: SignerDeployment = JSON.parse(config);
  const subject = identity ? `\${${identity.issuer}:sub}` : "{sub}";
  return [main, ...Object.values(kinds)]
    .filter(({ permissions }) => permissions.includes("read"))
    .map(({ prefix }) => `${bucket}/${prefix.replaceAll("{sub}", () => subject)}*`);
}

/** A signer's own policy reaches every user's folder, so only its settings tell what one user loses. */
export async function foldersLostBetween(
  oldConfig: pulumi.Input<string> | undefined,
  newConfig: pulumi.Input<string>,
): Promise<Problem[]> {
  const [before, after] = await Promise.all([knownValue(oldConfig), knownValue(newConfig)]);
  return before && after ? lostFolders(readableFolders(before), readableFolders(after)) : [];
}

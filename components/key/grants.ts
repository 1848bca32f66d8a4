import type * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import type { Statement } from "../../core/iam/statement";
import { keyUseStatements } from "../../policies/role-policy";
import { deriveInAccount } from "../framework/account";

export interface BucketKeys {
  kmsKeyArn?: pulumi.Input<string>;
  /** Whether the component makes that key, so that a first preview lacks its ARN. */
  isOwnKey?: boolean;
  previousKeyArns?: pulumi.Input<string[]>;
  /** The keys that earlier deploys had. A file stays under the key that it was written with. */
  deployedKeyArns: Promise<string[]>;
}

/** The bucket and its keys, as a role needs to know them. */
export interface Storage extends BucketKeys {
  bucketName: pulumi.Input<string>;
  bucketArn: pulumi.Output<string>;
  /** Whether files must pass a malware scan. */
  scanned: boolean;
}

/** Whether the settings name a key. The state may name one too, but it is read too late to decide which resources exist. */
export function namesKeys({ kmsKeyArn, previousKeyArns }: BucketKeys): boolean {
  return kmsKeyArn !== undefined || previousKeyArns !== undefined;
}

/** Empty for a bucket that has never had a key. */
export function keyStatementsFor(
  storage: Storage,
  permissions: pulumi.Input<Permission[]>,
  parent: pulumi.Resource,
): Promise<Statement[]> {
  const { kmsKeyArn: keyArn, previousKeyArns: listed, bucketArn } = storage;
  return storage.deployedKeyArns.then((deployed) => {
    if (deployed.length === 0 && !namesKeys(storage)) return [];
    return deriveInAccount(parent, { keyArn, listed, permissions, bucketArn }, ({ region }, known) =>
      keyUseStatements({ ...known, region, previousKeyArns: [...deployed, ...(known.listed ?? [])] }),
    );
    // Pulumi unwraps an output in a promise, though its types do not say so.
  }) as Promise<Statement[]>;
}

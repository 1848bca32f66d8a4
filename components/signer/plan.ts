import * as pulumi from "@pulumi/pulumi";
import type { Permission } from "../../core/config/permissions";
import { everyFolderPattern } from "../../core/folders/prefix";
import type { SignerDeployment } from "../../core/signer/deployment";
import type { Statement } from "../../policies/document";
import { folderStatements } from "../../policies/role-policy";
import type { Storage } from "../bucket/storage";
import { awsAccount, bucketArnOf } from "../framework/account";
import { keyStatementsFor } from "../framework/iam-role";
import { issuerUrlOf } from "../identity/issuer";
import type { CheckedSettings } from "../schema";

/** What a signer needs, whether it runs on Lambda or on the app's own server. */
export interface SignerPlan {
  /** A `SignerDeployment` as JSON text. */
  config: pulumi.Output<string>;
  /** What the signer itself may do, which can be more than it lets users do. */
  permissions: pulumi.Output<Permission[]>;
  statements: pulumi.Output<Statement[]>;
  keyStatements?: pulumi.Output<Statement[]>;
}

export function planSigner(
  settings: CheckedSettings,
  { maxFileBytes, contentTypes, urlSeconds }: NonNullable<CheckedSettings["signer"]>,
  storage: Storage,
  parent: pulumi.Resource,
): SignerPlan {
  const { identity, prefix, permissions, preventOverwrite, accelerate } = settings;
  const { region, hostSuffix } = awsAccount(parent);
  const deployment: pulumi.Output<SignerDeployment> = pulumi.output({
    region,
    bucket: storage.bucketName,
    hostSuffix,
    prefix,
    permissions,
    maxFileBytes,
    contentTypes,
    urlSeconds,
    preventOverwrite,
    accelerate,
    identity: identity && {
      issuer: issuerUrlOf(identity),
      audiences: identity.audiences,
      subjects: identity.subjects,
      requiredTags: identity.requiredTags,
    },
  });
  const bucketArn = bucketArnOf(storage.bucketName, parent);
  // It confirms each upload with a HEAD request, which needs the right to read.
  const own = pulumi
    .output(permissions)
    .apply((known): Permission[] => (known.includes("write") ? [...known, "read"] : known));
  return {
    permissions: own,
    config: deployment.apply((known) => JSON.stringify(known)),
    statements: pulumi
      .output({ bucketArn, prefix, permissions: own })
      .apply((known) => folderStatements(known.bucketArn, everyFolderPattern(known.prefix), known.permissions)),
    keyStatements: keyStatementsFor({ ...storage, permissions }, bucketArn, parent),
  };
}

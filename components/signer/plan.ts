import * as pulumi from "@pulumi/pulumi";
import type { ClientMalwareScan } from "../../core/config/client-config";
import type { Permission } from "../../core/config/permissions";
import { everyFolderPattern } from "../../core/folders/prefix";
import type { Statement } from "../../core/iam/statement";
import type { SignerDeployment } from "../../core/signer/deployment";
import { foldersStatements, signerPermissions, workFolderStatement } from "../../policies/role-policy";
import { clientKindsOf } from "../folders/client-config";
import { type OwnFolders, pick } from "../folders/folders";
import { awsAccount } from "../framework/account";
import type { InputsOf } from "../framework/derive";
import type { Storage } from "../key/grants";
import type { CheckedSigner } from "./settings";

/** The signer's own settings, and what it takes from other features. */
export interface Signing extends CheckedSigner {
  folders: OwnFolders;
  /** Absent while the bucket is auto-named. */
  bucketName?: pulumi.Input<string>;
  preventOverwrite: pulumi.Input<boolean>;
  accelerate: boolean;
  malwareScan?: InputsOf<ClientMalwareScan>;
}

/** What a signer needs, whether it runs on Lambda or on the app's own server. */
export interface SignerPlan {
  config: pulumi.Output<string>;
  /** What the signer itself may do, which can be more than it lets users do. */
  permissions: pulumi.Output<Permission[]>;
  statements: pulumi.Output<Statement[]>;
}

/** A `SignerDeployment` as JSON text. */
export function signerConfig(
  signing: Signing,
  bucket: pulumi.Input<string>,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const [main] = signing.folders;
  const { region, hostSuffix } = awsAccount(parent);
  const deployment: pulumi.Output<SignerDeployment> = pulumi.output({
    region,
    bucket,
    hostSuffix,
    prefix: main.prefix,
    permissions: main.permissions,
    maxFileBytes: signing.maxFileBytes,
    contentTypes: signing.contentTypes,
    urlSeconds: signing.urlSeconds,
    preventOverwrite: signing.preventOverwrite,
    accelerate: signing.accelerate,
    identity: main.admission,
    kinds: clientKindsOf(signing.folders),
    malwareScan: signing.malwareScan && { allowUnscanned: signing.malwareScan.allowUnscanned },
  });
  return deployment.apply((known) => JSON.stringify(known));
}

export function planSigner(signing: Signing, storage: Storage, parent: pulumi.Resource): SignerPlan {
  const { bucketArn, scanned } = storage;
  const folders = pulumi
    .output(pick(signing.folders, "prefix", "permissions"))
    .apply((known) =>
      known.map((it) => ({ ...it, permissions: signerPermissions(it.permissions, scanned, signing.selfHosted) })),
    );
  const permissions = folders.apply((known) => known.flatMap((folder) => folder.permissions));
  return {
    config: signerConfig(signing, storage.bucketName, parent),
    permissions,
    statements: pulumi
      .all([bucketArn, folders])
      .apply(([arn, known]) => [
        ...foldersStatements(arn, known, everyFolderPattern, scanned),
        ...(signing.selfHosted ? [workFolderStatement(arn)] : []),
      ]),
  };
}

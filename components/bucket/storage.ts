import type * as pulumi from "@pulumi/pulumi";
import { allRoles, type Context } from "../context";
import { bucketArnOf } from "../framework/account";
import { derive } from "../framework/derive";
import { UploadKey } from "../key/upload-key";
import type { CheckedSettings } from "../schema";
import { type CheckedBucket, createBucket } from "./upload-bucket";

/** The bucket and its keys, as the roles need to know them. */
export interface Storage {
  bucketName: pulumi.Output<string>;
  /** The name, once the settings are written. */
  settledName: pulumi.Output<string>;
  bucketArn: pulumi.Output<string>;
  kmsKeyArn?: pulumi.Input<string>;
  previousKeyArns?: pulumi.Input<string[]>;
  /** Set where the key is ours, so that its policy is ours to write. */
  ownKey?: UploadKey;
}

export function bucketSettingsOf(settings: CheckedSettings): CheckedBucket {
  const roles = allRoles(settings);
  return {
    ...settings,
    permissions: derive({ lists: roles.map((role) => role.permissions) }, ({ lists }) => lists.flat()),
    expirePrefixes: derive(
      { folders: roles.map(({ prefix, permissions }) => ({ prefix, permissions })) },
      ({ folders }) => folders.filter((folder) => folder.permissions.includes("write")).map((folder) => folder.prefix),
    ),
  };
}

export function createStorage({ name, settings, parent }: Context): Storage {
  const { kms, adopt } = settings;
  const ownKey = kms && kms.keyArn === undefined ? new UploadKey(name, settings, { parent }) : undefined;
  const kmsKeyArn = ownKey?.keyArn ?? kms?.keyArn;
  const importName = adopt ? (settings.bucketName as string) : undefined;
  const { name: bucketName, settledName } = createBucket(
    name,
    { ...bucketSettingsOf(settings), kmsKeyArn },
    parent,
    importName,
  );
  const bucketArn = bucketArnOf(bucketName, parent);
  return { bucketName, settledName, bucketArn, kmsKeyArn, previousKeyArns: kms?.previousKeyArns, ownKey };
}

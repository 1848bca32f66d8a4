import type * as pulumi from "@pulumi/pulumi";
import { prechecked } from "../checks/check-args";
import type { CheckedSettings } from "../checks/schemas";
import { type CheckedBucket, UploadBucket } from "../upload-bucket";
import { UploadKey } from "../upload-key";
import { allRoles, type Context } from "./context";
import { derive } from "./derive";

/** The bucket and its keys, as the roles need to know them. */
export interface Storage {
  bucketName: pulumi.Output<string>;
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
    expirePrefixes: derive({ prefixes: roles.map((role) => role.prefix) }, ({ prefixes }) => prefixes),
  };
}

/** Has the engine import the bucket. This stays out of `UploadBucket`'s arguments, where no check would guard it. */
function importing(bucketName: string): pulumi.ResourceTransformation {
  return ({ type, props, opts }) =>
    type === "aws:s3/bucket:Bucket" ? { props, opts: { ...opts, import: bucketName } } : undefined;
}

export function createStorage({ name, settings, parent }: Context): Storage {
  const { kms, adopt } = settings;
  const ownKey = kms && kms.keyArn === undefined ? new UploadKey(name, settings, { parent }) : undefined;
  const kmsKeyArn = ownKey?.keyArn ?? kms?.keyArn;
  const { bucketName, bucketArn } = new UploadBucket(name, prechecked({ ...bucketSettingsOf(settings), kmsKeyArn }), {
    parent,
    transformations: adopt ? [importing(settings.bucketName as string)] : [],
  });
  return { bucketName, bucketArn, kmsKeyArn, previousKeyArns: kms?.previousKeyArns, ownKey };
}

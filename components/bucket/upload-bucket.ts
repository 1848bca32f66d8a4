import type * as pulumi from "@pulumi/pulumi";
import { bucketArnOf } from "../framework/account";
import { CheckedComponent } from "../framework/component";
import type { Definition, OutputsOf } from "../framework/definition";
import { derive } from "../framework/derive";
import { sameRegionChecks } from "../framework/placement";
import type { UploadBucketArgs } from "./args";
import { createBucket, writeSettings } from "./bucket";
import { bucketChecks } from "./checks";
import { type CheckedUploadBucket, corsRules, storageRules, uploadBucketSchema } from "./settings";

const UPLOAD_BUCKET: Definition<typeof uploadBucketSchema, CheckedUploadBucket> = {
  type: "UploadBucket",
  schema: uploadBucketSchema,
  rules(settings, findings) {
    corsRules(settings, findings, () => false);
    storageRules(settings, findings);
  },
  checks: (scope, settings) => [
    ...bucketChecks(scope, settings),
    ...sameRegionChecks(scope, ["kmsKeyArn"], settings.kmsKeyArn),
  ],
  create(scope, settings): OutputsOf<UploadBucket> {
    const expiries = derive(
      { days: settings.expireAfterDays, prefixes: settings.expirePrefixes },
      ({ days, prefixes }) => (days === undefined ? [] : [{ days, prefixes }]),
    );
    const bucketName = writeSettings(scope, createBucket(scope, settings), settings, { ...settings, expiries });
    return { bucketName, bucketArn: bucketArnOf(bucketName, scope.parent) };
  },
};

/** A private, encrypted bucket that browsers may call, and that discards unfinished uploads. It has no policy yet. */
export class UploadBucket extends CheckedComponent {
  /** The bucket's name. What uses it waits until the bucket's settings are written. */
  declare readonly bucketName: pulumi.Output<string>;
  /** The bucket's ARN. */
  declare readonly bucketArn: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(UPLOAD_BUCKET, name, args, opts);
  }
}

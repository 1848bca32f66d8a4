import type * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { quote } from "../../core/settings/problems";
import { deriveInAccount } from "../framework/account";
import { settingsError, warn } from "../framework/findings";
import { namespaceOf } from "../framework/names";
import { outsideMainPartition, placementChecks } from "../framework/placement";
import type { Scope } from "../framework/scope";
import type { CheckedBucket } from "./settings";

/** Where AWS lists Transfer Acceleration. It adds regions, so any other is only a warning. */
const ACCELERATED_REGIONS = [
  "ap-northeast-1",
  "ap-northeast-2",
  "ap-south-1",
  "ap-southeast-1",
  "ap-southeast-2",
  "ca-central-1",
  "eu-central-1",
  "eu-west-1",
  "eu-west-2",
  "eu-west-3",
  "sa-east-1",
  "us-east-1",
  "us-east-2",
  "us-west-1",
  "us-west-2",
];

/** A transform can move the bucket, but not the region that the outputs, policies and other resources are made for. */
export function regionCheck({ subject, parent }: Scope, bucket: aws.s3.Bucket): pulumi.Output<void> {
  return deriveInAccount(parent, { moved: bucket.region }, ({ region }, { moved }) => {
    if (!moved || !region || moved === region) return;
    const message =
      `a transform puts the bucket in ${moved}, but the AWS provider's region is ${region}, which the outputs and policies ` +
      `would name. Remove the transform, and give the component a provider for ${moved}: { provider: new aws.Provider(...) }.`;
    throw settingsError(subject, [{ path: [], message }]);
  });
}

export function bucketChecks(scope: Scope, { accelerate, bucketName }: CheckedBucket): pulumi.Output<void>[] {
  return [
    ...placementChecks(scope, ["accelerate"], accelerate, (account) => {
      if (account.partition === "aws" && !ACCELERATED_REGIONS.includes(account.region)) {
        const message = `may not be offered in ${account.region}. If S3 answers MethodNotAllowed, turn it off.`;
        warn(scope.subject, { path: ["accelerate"], message });
      }
      return outsideMainPartition(account);
    }),
    ...placementChecks<string>(scope, ["bucketName"], bucketName, ({ id, region }, name) => {
      const ending = `-${id}-${region}-an`;
      return (
        namespaceOf(name) &&
        !name.endsWith(ending) &&
        `${quote(name)} is reserved for another account or region. End the name with ${quote(ending)}.`
      );
    }),
  ];
}

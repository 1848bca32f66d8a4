import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type Account, bucketArn } from "../../policies/arns";

const accounts = new WeakMap<object, pulumi.Output<Account>>();

/** Where `parent`'s AWS provider deploys. Asked once for each provider in a run, as one of these calls goes to STS. */
export function awsAccount(parent: pulumi.Resource): pulumi.Output<Account> {
  // Each run of a program has its own monitor, even where one process runs several.
  const scope = parent.getProvider("aws:index:Provider") ?? pulumi.runtime.getMonitor() ?? parent;
  let account = accounts.get(scope);
  if (!account) {
    const options = { parent };
    account = pulumi
      .all([
        aws.getCallerIdentityOutput({}, options),
        aws.getPartitionOutput({}, options),
        aws.getRegionOutput({}, options),
      ])
      .apply(([caller, { partition, dnsSuffix }, { region }]) => ({
        id: caller.accountId,
        partition,
        region,
        hostSuffix: dnsSuffix,
      }));
    accounts.set(scope, account);
  }
  return account;
}

export function bucketArnOf(bucketName: pulumi.Input<string>, parent: pulumi.Resource): pulumi.Output<string> {
  return pulumi.all([awsAccount(parent), bucketName]).apply(([account, name]) => bucketArn(account.partition, name));
}

/** The value, held back until the resource exists. Unlike the resource's own outputs, it is known in a preview. */
export function after<T>(resource: pulumi.Resource, value: pulumi.Output<T>): pulumi.Output<T> {
  return resource.urn.apply(() => value);
}

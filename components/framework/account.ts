import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type Account, bucketArn } from "../../policies/arns";
import { derive } from "./derive";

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

/** As `derive`, with the account too. */
export function deriveInAccount<Inputs extends Record<string, unknown>, Result>(
  parent: pulumi.Resource,
  inputs: Inputs,
  compute: (account: Account, known: pulumi.UnwrappedObject<Inputs>) => Result,
): pulumi.Output<Result> {
  return awsAccount(parent).apply(
    (account) => derive(inputs, (known) => compute(account, known)) as pulumi.Output<Result>,
  );
}

export function bucketArnOf(bucketName: pulumi.Input<string>, parent: pulumi.Resource): pulumi.Output<string> {
  return deriveInAccount(parent, { bucketName }, ({ partition }, known) => bucketArn(partition, known.bucketName));
}

/** The value, held back until the resource exists. Unlike the resource's own outputs, it is known in a preview. */
export function after<T>(resource: pulumi.Resource, value: pulumi.Input<T>): pulumi.Output<T> {
  return resource.urn.apply(() => value as pulumi.Output<T>);
}

import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type Account, bucketArn } from "../../policies/arns";
import type { SourceBucket } from "../../policies/service-statements";
import { derive, type InputsOf } from "./derive";
import { currentRun, unknownOutput } from "./pulumi-internals";

const EMPTY_ACCOUNT_WARNING =
  'dropbucket: the AWS provider named no account, partition or region, so ARNs will hold "undefined". ' +
  'In a unit test, call pulumi.runtime.setMocks(createMocks()), with createMocks from "dropbucket/testing".';

const accounts = new WeakMap<object, pulumi.Output<Account>>();

function lookUpAccount(parent: pulumi.Resource, hasOwnProvider: boolean): pulumi.Output<Account> {
  const options = { parent };
  return pulumi
    .all([
      aws.getCallerIdentityOutput({}, options),
      aws.getPartitionOutput({}, options),
      aws.getRegionOutput({}, options),
    ])
    .apply(([caller, { partition, dnsSuffix }, { region }]): pulumi.Input<Account> => {
      const account = { id: caller.accountId, partition, region, hostSuffix: dnsSuffix };
      if (account.id && partition && region) return account;
      // A provider whose own configuration is unknown in a preview answers with nothing.
      if (hasOwnProvider && pulumi.runtime.isDryRun()) return unknownOutput();
      void pulumi.log.warn(EMPTY_ACCOUNT_WARNING);
      return account;
    }) as pulumi.Output<Account>;
}

/** Where `parent`'s AWS provider deploys. Asked once for each provider in a run, as one of these calls goes to STS. */
export function awsAccount(parent: pulumi.Resource): pulumi.Output<Account> {
  const provider = parent.getProvider("aws:index:Provider");
  const asker = provider ?? currentRun() ?? parent;
  const account = accounts.get(asker) ?? lookUpAccount(parent, provider !== undefined);
  accounts.set(asker, account);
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

export function sourceBucket(bucketName: pulumi.Input<string>, parent: pulumi.Resource): InputsOf<SourceBucket> {
  return { arn: bucketArnOf(bucketName, parent), accountId: awsAccount(parent).id };
}

/** The value, held back until the resource exists. Unlike the resource's own outputs, it is known in a preview. */
export function after<T>(resource: pulumi.Resource, value: pulumi.Input<T>): pulumi.Output<T> {
  return resource.urn.apply(() => value as pulumi.Output<T>);
}

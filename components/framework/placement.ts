// Checks that need the account, region or partition, which only the AWS provider knows.
import * as pulumi from "@pulumi/pulumi";
import { type Path, quote } from "../../core/settings/problems";
import type { Account } from "../../policies/arns";
import { awsAccount } from "./account";
import { settingsError } from "./findings";
import type { Scope } from "./scope";

/** Refuses the setting at `path` if `fault` gives a reason. A setting that is absent needs no check. */
export function placementChecks<T>(
  { subject, parent }: Scope,
  path: Path,
  setting: pulumi.Input<T> | undefined,
  fault: (account: Account, value: T) => string | false | undefined,
): pulumi.Output<void>[] {
  if (!setting) return [];
  const check = pulumi.all([awsAccount(parent), setting]).apply(([account, value]): void => {
    const message = account.partition && value && fault(account, value as T);
    if (message) throw settingsError(subject, [{ path, message }]);
  });
  return [check];
}

/** For a resource that S3 can use only in the bucket's own region. */
export function sameRegionChecks(
  scope: Scope,
  path: Path,
  arn: pulumi.Input<string> | undefined,
): pulumi.Output<void>[] {
  return placementChecks<string>(
    scope,
    path,
    arn,
    ({ region }, known) =>
      known.split(":")[3] !== region && `${quote(known)} is not in ${region}, where the bucket is. Use one that is.`,
  );
}

export function outsideMainPartition({ partition }: Account): string | false {
  return partition !== "aws" && `is not offered in the ${quote(partition)} partition. Turn it off.`;
}

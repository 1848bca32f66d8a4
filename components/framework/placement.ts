import * as pulumi from "@pulumi/pulumi";
import { type Path, quote } from "../../core/settings/problems";
import type { Account } from "../../policies/arns";
import { awsAccount } from "./account";
import { settingsError, warn } from "./report";

/** Where Transfer Acceleration was offered when this was written. AWS adds regions, so any other is a warning. */
const ACCELERATED_REGION =
  /^(ap-northeast-[12]|ap-south-1|ap-southeast-[12]|ca-central-1|eu-central-1|eu-west-[123]|sa-east-1|us-(east|west)-[12])$/;

export interface Placement {
  accelerate: boolean;
  cdn?: boolean;
  /** Resources that S3 can use only in the bucket's own region. */
  regional: [Path, pulumi.Input<string> | undefined][];
}

/** Checks that need the region or the partition, which only the AWS provider knows. */
export function placementChecks(subject: string, placement: Placement, parent: pulumi.Resource): pulumi.Output<void>[] {
  const check = (path: Path, value: unknown, fault: (account: Account, value: string) => string | false) =>
    pulumi.all([awsAccount(parent), value]).apply(([account, known]): void => {
      // A provider whose own configuration is unknown answers with nothing.
      const message = account.partition && known && fault(account, String(known));
      if (message) throw settingsError(subject, [{ path, message }]);
    });
  const outsideMainPartition = ({ partition }: Account): string | false =>
    partition !== "aws" && `is not offered in the ${quote(partition)} partition. Turn it off.`;

  const checks = placement.regional
    .filter(([, arn]) => arn !== undefined)
    .map(([path, arn]) =>
      check(
        path,
        arn,
        ({ region }, known) =>
          known.split(":")[3] !== region &&
          `${quote(known)} is not in ${region}, where the bucket is. Use one that is.`,
      ),
    );
  if (placement.cdn) checks.push(check(["cdn"], true, outsideMainPartition));
  if (placement.accelerate) {
    checks.push(
      check(["accelerate"], true, (account) => {
        if (account.partition === "aws" && !ACCELERATED_REGION.test(account.region)) {
          const message = `may not be offered in ${account.region}. If S3 answers MethodNotAllowed, turn it off.`;
          warn(subject, { path: ["accelerate"], message });
        }
        return outsideMainPartition(account);
      }),
    );
  }
  return checks;
}

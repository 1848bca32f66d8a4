// ARNs are built from names, because a resource's own `arn` is unknown in the first preview.
import { issuerName } from "../core/identity/issuer";

/** Where a stack deploys. */
export interface Account {
  id: string;
  partition: string;
  region: string;
  hostSuffix: string;
}

export function bucketArn(partition: string, bucketName: string): string {
  return `arn:${partition}:s3:::${bucketName}`;
}

export function iamArn(account: Pick<Account, "id" | "partition">, resource: string): string {
  return `arn:${account.partition}:iam::${account.id}:${resource}`;
}

export function oidcProviderArn(account: Pick<Account, "id" | "partition">, issuerUrl: string): string {
  return iamArn(account, `oidc-provider/${issuerName(issuerUrl)}`);
}

export function regionalArn(account: Account, service: string, resource: string): string {
  return `arn:${account.partition}:${service}:${account.region}:${account.id}:${resource}`;
}

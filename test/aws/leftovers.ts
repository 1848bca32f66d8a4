import { paginateListPolicies, paginateListRoles } from "@aws-sdk/client-iam";
import { paginateListFunctions } from "@aws-sdk/client-lambda";
import { paginateListBuckets } from "@aws-sdk/client-s3";
import { paginateDescribeParameters } from "@aws-sdk/client-ssm";
import type { Clients } from "./target";

async function across<Page>(
  pages: AsyncIterable<Page>,
  names: (page: Page) => unknown[] | undefined,
): Promise<unknown[]> {
  const found: unknown[] = [];
  for await (const page of pages) found.push(...(names(page) ?? []));
  return found;
}

/** Asks AWS, and not Pulumi, for whatever has one of these marks in its name. It changes nothing. */
export async function leftovers({ s3, iam, lambda, sqs, ssm, logs }: Clients, marks: string[]): Promise<string[]> {
  const [id] = marks;
  const names = await Promise.all([
    across(paginateListBuckets({ client: s3 }, {}), (page) => page.Buckets?.map(({ Name }) => `s3://${Name}`)),
    across(paginateListRoles({ client: iam }, {}), (page) => page.Roles?.map(({ Arn }) => Arn)),
    across(paginateListPolicies({ client: iam }, { Scope: "Local" }), (page) => page.Policies?.map(({ Arn }) => Arn)),
    across(paginateListFunctions({ client: lambda }, {}), (page) => page.Functions?.map((found) => found.FunctionArn)),
    across(paginateDescribeParameters({ client: ssm }, {}), (page) => page.Parameters?.map(({ Name }) => Name)),
    iam.listOpenIDConnectProviders({}).then((page) => page.OpenIDConnectProviderList?.map(({ Arn }) => Arn)),
    sqs.listQueues({ QueueNamePrefix: id }).then((page) => page.QueueUrls),
    logs.describeLogGroups({ logGroupNamePrefix: id }).then((page) => page.logGroups?.map(({ arn }) => arn)),
  ]);
  return names
    .flat()
    .map(String)
    .filter((name) => marks.some((mark) => name.includes(mark)));
}

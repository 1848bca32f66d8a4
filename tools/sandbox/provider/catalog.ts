import { ACCOUNT_ID, type AwsClients, unlessMissing } from "../aws";
import { cloudfrontTypes } from "./cloudfront";
import { cloudwatchTypes } from "./cloudwatch";
import { eventTypes } from "./eventbridge";
import { guarddutyTypes } from "./guardduty";
import { iamTypes, readOidcProvider, withoutScheme } from "./iam";
import { kmsTypes } from "./kms";
import { lambdaTypes } from "./lambda";
import { snsTypes, sqsTypes } from "./messaging";
import type { Properties, ResourceType, ResourceTypes } from "./resource-type";
import { bucket } from "./s3-bucket";
import { bucketSettings, readNotification } from "./s3-settings";
import { ssmTypes } from "./ssm";

const MODULES: Record<string, ResourceTypes> = {
  s3: { Bucket: bucket, ...bucketSettings },
  iam: iamTypes,
  kms: kmsTypes,
  sqs: sqsTypes,
  sns: snsTypes,
  ssm: ssmTypes,
  cloudwatch: { ...cloudwatchTypes, ...eventTypes },
  lambda: lambdaTypes,
  cloudfront: cloudfrontTypes,
  guardduty: guarddutyTypes,
};

/** By token, such as `aws:s3/bucket:Bucket`. */
export const RESOURCE_TYPES = new Map<string, ResourceType>(
  Object.entries(MODULES).flatMap(([module, types]) =>
    Object.entries(types).map(
      ([name, type]) => [`aws:${module}/${name.charAt(0).toLowerCase()}${name.slice(1)}:${name}`, type] as const,
    ),
  ),
);

export interface DataSource {
  arguments: string[];
  call(aws: AwsClients, args: Record<string, string | undefined>): Promise<Properties>;
}

export const DATA_SOURCES: Record<string, DataSource> = {
  "aws:index/getPartition:getPartition": {
    arguments: [],
    call: async () => ({ id: "aws", partition: "aws", dnsSuffix: "amazonaws.com", reverseDnsPrefix: "com.amazonaws" }),
  },
  "aws:index/getRegion:getRegion": {
    arguments: ["region"],
    call: async ({ region }) => ({ id: region, name: region, region, endpoint: `ec2.${region}.amazonaws.com` }),
  },
  "aws:index/getCallerIdentity:getCallerIdentity": {
    arguments: [],
    async call({ sts }) {
      const { Account, Arn, UserId } = await sts.getCallerIdentity({});
      return { id: Account, accountId: Account, arn: Arn, userId: UserId };
    },
  },
  "aws:iam/getOpenIdConnectProvider:getOpenIdConnectProvider": {
    arguments: ["arn", "url"],
    async call({ iam }, { url = "", arn = `arn:aws:iam::${ACCOUNT_ID}:oidc-provider/${withoutScheme(url)}` }) {
      return { id: arn, ...(await readOidcProvider(iam, arn)) };
    },
  },
  "aws:s3/getBucketPolicy:getBucketPolicy": {
    arguments: ["bucket", "region"],
    async call({ s3, region }, { bucket = "" }) {
      const found = await unlessMissing(s3.getBucketPolicy({ Bucket: bucket }));
      if (!found) throw new Error(`reading S3 Bucket (${bucket}) Policy: couldn't find resource`);
      return { id: bucket, bucket, region, policy: found.Policy };
    },
  },
  "aws:s3/getBucketNotification:getBucketNotification": {
    arguments: ["bucket", "region"],
    call: async ({ s3, region }, { bucket = "" }) => ({ bucket, region, ...(await readNotification(s3, bucket)) }),
  },
};

import { devNull } from "node:os";
import type { CloudWatchLogs } from "@aws-sdk/client-cloudwatch-logs";
import type { EventBridge } from "@aws-sdk/client-eventbridge";
import type { IAM } from "@aws-sdk/client-iam";
import type { KMS } from "@aws-sdk/client-kms";
import type { Lambda } from "@aws-sdk/client-lambda";
import type { S3 } from "@aws-sdk/client-s3";
import type { SNS } from "@aws-sdk/client-sns";
import type { SQS } from "@aws-sdk/client-sqs";
import type { SSM } from "@aws-sdk/client-ssm";
import type { STS } from "@aws-sdk/client-sts";

export const ACCOUNT_ID = "123456789012";
export const REGION = "eu-west-1";

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface Endpoints {
  /** S3. Policies see its requests as made over TLS. */
  s3: string;
  /** STS, every other service, and function URLs. A port of its own, as a browser limits connections by host. */
  sts: string;
  /** S3, seen by policies as plain HTTP. */
  insecureS3: string;
}

export interface AwsClients {
  readonly region: string;
  readonly s3: S3;
  readonly sts: STS;
  readonly iam: IAM;
  readonly kms: KMS;
  readonly sqs: SQS;
  readonly sns: SNS;
  readonly ssm: SSM;
  readonly lambda: Lambda;
  readonly logs: CloudWatchLogs;
  readonly events: EventBridge;
  /** Clients for the same endpoints, as someone else or in another region. */
  with(changes: { credentials?: Credentials; region?: string }): AwsClients;
}

/** Each client is loaded on first use: most stacks need three of them, and each takes a while. */
const CLIENTS = {
  s3: () => require("@aws-sdk/client-s3").S3,
  sts: () => require("@aws-sdk/client-sts").STS,
  iam: () => require("@aws-sdk/client-iam").IAM,
  kms: () => require("@aws-sdk/client-kms").KMS,
  sqs: () => require("@aws-sdk/client-sqs").SQS,
  sns: () => require("@aws-sdk/client-sns").SNS,
  ssm: () => require("@aws-sdk/client-ssm").SSM,
  lambda: () => require("@aws-sdk/client-lambda").Lambda,
  logs: () => require("@aws-sdk/client-cloudwatch-logs").CloudWatchLogs,
  events: () => require("@aws-sdk/client-eventbridge").EventBridge,
};

/** With these set, an AWS SDK finds no profile, no credentials file and no metadata service. */
export const NO_USER_AWS = {
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
};

/** Even with its own credentials and endpoint, a client reads other settings from the environment and `~/.aws`. */
export function forgetUserAws(): void {
  for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) delete process.env[name];
  Object.assign(process.env, NO_USER_AWS);
}

export function awsClients(endpoints: Endpoints, credentials: Credentials, region = REGION): AwsClients {
  const clients: Pick<AwsClients, "region" | "with"> = {
    region,
    with: (changes) => awsClients(endpoints, changes.credentials ?? credentials, changes.region ?? region),
  };
  for (const [name, load] of Object.entries(CLIENTS)) {
    const endpoint = name === "s3" ? endpoints.s3 : endpoints.sts;
    const settings = {
      region,
      endpoint,
      credentials: { ...credentials },
      forcePathStyle: true,
      useQueueUrlAsEndpoint: false,
    };
    let client: unknown;
    Object.defineProperty(clients, name, { get: () => (client ??= new (load())(settings)) });
  }
  return clients as AwsClients;
}

/** Gives undefined where AWS says that the thing asked for does not exist. */
export async function unlessMissing<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (/NoSuch|NotFound|DoesNotExist|NonExistent/.test((error as Error).name)) return undefined;
    throw error;
  }
}

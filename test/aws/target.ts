// All that differs between a run on AWS and one on the sandbox.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { CloudWatchLogs } from "@aws-sdk/client-cloudwatch-logs";
import { IAM } from "@aws-sdk/client-iam";
import { KMS } from "@aws-sdk/client-kms";
import { Lambda } from "@aws-sdk/client-lambda";
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { SSM } from "@aws-sdk/client-ssm";
import { STS } from "@aws-sdk/client-sts";
import type { ClientConfig } from "../../core/config/client-config";
import { type AwsClients, awsClients, type Credentials } from "../../tools/sandbox/aws";
import { quoteForShell } from "../../tools/sandbox/environment";
import { pointOutputs } from "../../tools/sandbox/outputs";
import { run } from "../../tools/sandbox/run";
import { type PulumiCli, Stack } from "../../tools/sandbox/stack";
import type { Sandbox } from "../../tools/sandbox/start";
import { cacheRoot } from "../../tools/sandbox/tools/cache";
import { CHROMIUM_FLAGS } from "../support/browser";

export type Clients = Pick<AwsClients, "s3" | "sts" | "iam" | "kms" | "sqs" | "ssm" | "lambda" | "logs">;

export interface Workspace {
  stack: Stack;
  /** The command that destroys the stack if this process cannot. */
  destroyCommand?: string;
  /** Deletes the stack's state, once it is empty. */
  discard(): Promise<void>;
}

export interface Target {
  isAws: boolean;
  /** How long a change may take to be seen everywhere. */
  patienceSeconds: number;
  chromiumFlags: string[];
  /** As the person who runs the check, or else with these credentials. */
  clients(credentials?: Credentials): Clients;
  /** S3 over plain HTTP. */
  insecureS3(credentials: Credentials): S3;
  workspace(name: string): Promise<Workspace>;
  /** Where this machine reaches a deployed URL. */
  reach(url: string): string;
  clientConfig(deployed: ClientConfig): ClientConfig;
  /** Tells of a new issuer, which AWS would find by its name. */
  introduce(issuer: string, jwksUrl: string): void;
}

/** A backend and a home of its own, so the user's Pulumi login and stacks play no part. */
async function privateWorkspace(pulumi: string, name: string, region: string): Promise<Workspace> {
  const folder = await mkdtemp(path.join(tmpdir(), `${name}-`));
  const variables = {
    PULUMI_HOME: path.join(cacheRoot(), "pulumi-home"),
    PULUMI_BACKEND_URL: `file://${folder}`,
    // The state's one secret is the throwaway signer's, and only its owner can read the folder.
    PULUMI_CONFIG_PASSPHRASE: "",
  };
  const env = { ...process.env, ...variables, PULUMI_SKIP_UPDATE_CHECK: "true", PULUMI_DEBUG_COMMANDS: "true" };
  // With a signal, Pulumi gets a process group that Ctrl-C misses. Cut short, it could lose track of a resource.
  const cli: PulumiCli = (args, cwd) => run(pulumi, args, { cwd, env, signal: new AbortController().signal });
  const stack = await new Stack(name, folder, cli).create({ config: { "aws:region": region } });
  const assignments = Object.entries(variables).map(([variable, value]) => `${variable}=${quoteForShell(value)}`);
  return {
    stack,
    destroyCommand: `${assignments.join(" ")} ${quoteForShell(pulumi)} destroy --yes -s ${name} -C ${quoteForShell(folder)}`,
    discard: () => rm(folder, { recursive: true }),
  };
}

/** The account of the user's own credentials, through Pulumi's real AWS provider. */
export function awsTarget(pulumi: string, region: string): Target {
  return {
    isAws: true,
    patienceSeconds: 180,
    chromiumFlags: CHROMIUM_FLAGS.filter((flag) => !/^--(host-resolver-rules|no-proxy-server)/.test(flag)),
    clients(credentials?: Credentials): Clients {
      const settings = { region, credentials };
      return {
        s3: new S3(settings),
        sts: new STS(settings),
        iam: new IAM(settings),
        kms: new KMS(settings),
        sqs: new SQS(settings),
        ssm: new SSM(settings),
        lambda: new Lambda(settings),
        logs: new CloudWatchLogs(settings),
      };
    },
    insecureS3: (credentials) => new S3({ region, credentials, endpoint: `http://s3.${region}.amazonaws.com` }),
    workspace: (name) => privateWorkspace(pulumi, name, region),
    reach: (url) => url,
    clientConfig: (deployed) => deployed,
    introduce: () => {},
  };
}

export function sandboxTarget(sandbox: Sandbox): Target {
  const { endpoints } = sandbox;
  return {
    isAws: false,
    patienceSeconds: 0,
    chromiumFlags: CHROMIUM_FLAGS,
    clients: (credentials = sandbox.credentials) => awsClients(endpoints, credentials),
    insecureS3: (credentials) => awsClients({ ...endpoints, s3: endpoints.insecureS3 }, credentials).s3,
    workspace: async (name) => ({ stack: await sandbox.stack(name), discard: async () => {} }),
    reach: (url) => pointOutputs(url, endpoints),
    clientConfig: sandbox.clientConfig,
    introduce: sandbox.signIn.trust,
  };
}

import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import path from "node:path";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { SIGNER_SETTINGS_VARIABLE, TICKET_SECRET_VARIABLE } from "../../core/signer/deployment";
import { regionalArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { logWritingStatement } from "../../policies/role-policy";
import { LAMBDA_TRUST } from "../../policies/trust-policy";
import { awsAccount } from "../framework/account";
import { createIamRole } from "../framework/iam-role";
import { resourceStem } from "../framework/names";
import type { CheckedSettings } from "../schema";
import type { SignerPlan } from "./plan";

const LOG_RETENTION_DAYS = 30;
const PREFLIGHT_SECONDS = 7200;

export interface UploadSignerInputs extends Pick<CheckedSettings, "permissionsBoundary" | "tags"> {
  plan: SignerPlan;
  origins: pulumi.Input<string[]>;
}

/** The package's root is two levels up from the source, and three from the build. */
function bundlePath(): string {
  const candidates = ["../../lambda/index.js", "../../dist/lambda/index.js"].map((file) => path.join(__dirname, file));
  const bundle = candidates.find((file) => existsSync(file));
  if (!bundle) throw new pulumi.RunError('The signer\'s bundle has not been built. Run "npm run build".');
  return bundle;
}

/** Made once: a new secret would void the tickets of every unfinished upload. */
function createTicketSecret(
  stem: string,
  tags: UploadSignerInputs["tags"],
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const parameter = new aws.ssm.Parameter(
    // SSM refuses a name that begins with "aws" or "ssm", as the stem might.
    `ticket-secret-${stem}`,
    { type: "SecureString", value: pulumi.secret(randomBytes(32).toString("base64url")), tags },
    { parent, ignoreChanges: ["value"] },
  );
  return pulumi.secret(parameter.value);
}

/** The signer as a Lambda function, behind a URL that pages call with their token. */
export class UploadSigner extends pulumi.ComponentResource {
  readonly url: pulumi.Output<string>;
  readonly roleArn: pulumi.Output<string>;

  constructor(name: string, args: UploadSignerInputs, opts: pulumi.ComponentResourceOptions) {
    const bundle = bundlePath();
    super("dropbucket:index:UploadSigner", name, {}, opts);
    const stem = `${resourceStem(name)}-signer`;
    const children = { parent: this };
    const { plan, permissionsBoundary, tags } = args;

    const logGroup = new aws.cloudwatch.LogGroup(stem, { retentionInDays: LOG_RETENTION_DAYS, tags }, children);
    const statements = pulumi
      .all([plan.statements, awsAccount(this), logGroup.name])
      .apply(([files, account, group]) => [
        ...files,
        logWritingStatement(regionalArn(account, "logs", `log-group:${group}`)),
      ]);
    const trustPolicy = renderDocument("trust policy", LAMBDA_TRUST);
    this.roleArn = createIamRole(
      stem,
      { trustPolicy, statements, keyStatements: plan.keyStatements, permissionsBoundary, tags },
      this,
    ).arn;

    // Concurrency is left unreserved, since any reservation fails on a new account.
    const handler = new aws.lambda.Function(
      stem,
      {
        runtime: "nodejs24.x",
        handler: "index.handler",
        code: new pulumi.asset.AssetArchive({ "index.js": new pulumi.asset.FileAsset(bundle) }),
        role: this.roleArn,
        memorySize: 512,
        timeout: 120,
        loggingConfig: { logFormat: "Text", logGroup: logGroup.name },
        environment: {
          variables: {
            [SIGNER_SETTINGS_VARIABLE]: plan.config,
            [TICKET_SECRET_VARIABLE]: createTicketSecret(stem, tags, this),
          },
        },
        tags,
      },
      children,
    );
    this.url = new aws.lambda.FunctionUrl(
      stem,
      {
        functionName: handler.name,
        // The handler checks each caller's token itself.
        authorizationType: "NONE",
        cors: {
          allowOrigins: args.origins,
          allowMethods: ["GET", "POST"],
          allowHeaders: ["authorization", "content-type"],
          maxAge: PREFLIGHT_SECONDS,
        },
      },
      children,
    ).functionUrl;
    this.registerOutputs();
  }
}

import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import path from "node:path";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { PREFLIGHT_SECONDS, SIGNER_HEADERS, SIGNER_METHODS } from "../../core/cors/preflight";
import { SIGNER_SETTINGS_VARIABLE, TICKET_SECRET_VARIABLE } from "../../core/signer/deployment";
import { regionalArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { logWritingStatement } from "../../policies/role-policy";
import { serviceTrustStatements } from "../../policies/trust-policy";
import { awsAccount } from "../framework/account";
import { resourceStem } from "../framework/names";
import { type Scope, subScope } from "../framework/scope";
import type { Storage } from "../key/grants";
import { createIamRole, type IamRole } from "../role/iam-role";
import type { SignerPlan } from "./plan";

const LOG_RETENTION_DAYS = 30;

/** The package's root is two levels up from the source, and three from the build. */
function bundlePath(): string {
  const candidates = ["../../lambda/index.js", "../../dist/lambda/index.js"].map((file) => path.join(__dirname, file));
  const bundle = candidates.find((file) => existsSync(file));
  if (!bundle) throw new pulumi.RunError('The signer\'s bundle has not been built. Run "npm run build".');
  return bundle;
}

export function newTicketSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** Made once: a new secret would void the tickets of every unfinished upload. */
function createTicketSecret({ parent, tags }: Scope, stem: string): pulumi.Output<string> {
  const parameter = new aws.ssm.Parameter(
    // SSM refuses a name that begins with "aws" or "ssm", as the stem might.
    `ticket-secret-${stem}`,
    { type: "SecureString", value: pulumi.secret(newTicketSecret()), tags },
    { parent, ignoreChanges: ["value"] },
  );
  return pulumi.secret(parameter.value);
}

/** The signer as a Lambda function, behind a URL that pages call with their token. */
export function createLambdaSigner(
  outer: Scope,
  plan: SignerPlan,
  storage: Storage,
  origins: pulumi.Input<string[]>,
): { url: pulumi.Output<string>; role: IamRole } {
  const bundle = bundlePath();
  const scope = subScope(outer, "UploadSigner");
  const { parent, tags } = scope;
  const stem = `${resourceStem(scope.name)}-signer`;

  const logGroup = new aws.cloudwatch.LogGroup(stem, { retentionInDays: LOG_RETENTION_DAYS, tags }, { parent });
  const statements = pulumi
    .all([plan.statements, awsAccount(parent), logGroup.name])
    .apply(([files, account, group]) => [
      ...files,
      logWritingStatement(regionalArn(account, "logs", `log-group:${group}`)),
    ]);
  const role = createIamRole(scope, stem, storage, {
    trustPolicy: renderDocument("trust policy", serviceTrustStatements("lambda.amazonaws.com")),
    statements,
    permissions: plan.permissions,
  });

  // Concurrency is left unreserved, since any reservation fails on a new account.
  const handler = new aws.lambda.Function(
    stem,
    {
      runtime: "nodejs24.x",
      handler: "index.handler",
      code: new pulumi.asset.AssetArchive({ "index.js": new pulumi.asset.FileAsset(bundle) }),
      role: role.arn,
      memorySize: 512,
      timeout: 120,
      loggingConfig: { logFormat: "Text", logGroup: logGroup.name },
      environment: {
        variables: {
          [SIGNER_SETTINGS_VARIABLE]: plan.config,
          [TICKET_SECRET_VARIABLE]: createTicketSecret(scope, stem),
        },
      },
      tags,
    },
    { parent },
  );
  const { functionUrl } = new aws.lambda.FunctionUrl(
    stem,
    {
      functionName: handler.name,
      // The handler checks each caller's token itself.
      authorizationType: "NONE",
      cors: {
        allowOrigins: origins,
        allowMethods: SIGNER_METHODS,
        allowHeaders: SIGNER_HEADERS,
        maxAge: PREFLIGHT_SECONDS,
      },
    },
    { parent },
  );
  return { url: functionUrl, role };
}

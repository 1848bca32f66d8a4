// Lambda's limits, which would otherwise fail a deploy halfway.
import type * as pulumi from "@pulumi/pulumi";
import { SIGNER_SETTINGS_VARIABLE, TICKET_SECRET_VARIABLE } from "../../core/signer/deployment";
import { awsAccount } from "../framework/account";
import { settingsError, warn } from "../framework/findings";
import { resourceStem } from "../framework/names";
import type { Scope } from "../framework/scope";
import { newTicketSecret } from "./lambda";
import { type Signing, signerConfig } from "./plan";

const MAX_ENVIRONMENT_BYTES = 4096;
/** As long as the ending that the provider gives an auto-named bucket. */
const AUTO_NAME_ENDING = "-0000000";

/** Where AWS offers function URLs. It adds regions, so any other is only a warning. */
const FUNCTION_URL_REGIONS = [
  "af-south-1",
  "ap-east-1",
  "ap-northeast-1",
  "ap-northeast-2",
  "ap-northeast-3",
  "ap-south-1",
  "ap-southeast-1",
  "ap-southeast-2",
  "ap-southeast-3",
  "ca-central-1",
  "eu-central-1",
  "eu-north-1",
  "eu-south-1",
  "eu-west-1",
  "eu-west-2",
  "eu-west-3",
  "me-south-1",
  "sa-east-1",
  "us-east-1",
  "us-east-2",
  "us-west-1",
  "us-west-2",
];

function checkRegion(subject: string, region: string): void {
  if (!region || FUNCTION_URL_REGIONS.includes(region)) return;
  const message = `needs a Lambda function URL, which AWS may not offer in ${region}. If the deploy fails there, set signer.selfHosted or use another region.`;
  warn(subject, { path: ["signer"], message });
}

function checkEnvironment(subject: string, config: string): void {
  const variables = { [SIGNER_SETTINGS_VARIABLE]: config, [TICKET_SECRET_VARIABLE]: newTicketSecret() };
  const problemAt = (bytes: number) => ({
    path: ["signer"],
    message:
      `needs ${bytes} bytes of environment variables, and Lambda allows ${MAX_ENVIRONMENT_BYTES}. List fewer identity.subjects ` +
      "(requiredTags admits a whole group), audiences, kinds or contentTypes, or set signer.selfHosted.",
  });
  const bare = Buffer.byteLength(Object.entries(variables).flat().join(""));
  if (bare > MAX_ENVIRONMENT_BYTES) throw settingsError(subject, [problemAt(bare)]);
  // Lambda's error quotes the variables as JSON, but AWS does not say that it counts the quotes and escapes.
  const quoted = Buffer.byteLength(JSON.stringify(variables));
  if (quoted > MAX_ENVIRONMENT_BYTES) warn(subject, problemAt(quoted));
}

export function signerChecks({ name, subject, parent }: Scope, signing: Signing | undefined): pulumi.Output<void>[] {
  if (!signing || signing.selfHosted) return [];
  const bucket = signing.bucketName ?? resourceStem(name) + AUTO_NAME_ENDING;
  return [
    awsAccount(parent).apply(({ region }) => checkRegion(subject, region)),
    signerConfig(signing, bucket, parent).apply((config) => checkEnvironment(subject, config)),
  ];
}

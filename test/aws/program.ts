// What the check deploys beside its issuer.
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { BrowserUploads, type BrowserUploadsArgs } from "../../components";
import type { ClientConfig } from "../../core/config/client-config";
import DEPLOYER_POLICY from "../../examples/deployer-policy.json";
import { AUDIENCE } from "./issuer";
import type { Extra } from "./options";

export const PUBLIC_FOLDER = "public/";
/** The audience of the roles that are not dropbucket's. */
export const PROBE_AUDIENCE = "dropbucket-check-probe";
export const WILDCARD_FOLDER = "wildcard/";

export interface Plan {
  /** Begins every resource's name. */
  id: string;
  issuerUrl: string;
  origin: string;
  extras: Extra[];
  cdnPublicKeyPem: string;
}

export type Way = "direct" | "signed" | "strict" | "scanned" | "scannedSigned";

export interface Deployed {
  configs: Record<Way, ClientConfig>;
  providerArn: string;
  issuerFunctionName: string;
  queueUrl: string;
  backendRoleArn: string;
  wildcardRoleArn: string;
  keyMakerRoleArn?: string;
  /** The key of `direct`. */
  kmsKeyArn?: string;
  /** May do anything to the files of `scanned`, but for its bucket policy. */
  insiderRoleArn?: string;
  verdictQueueUrl?: string;
  cdnKeyPairId?: string;
}

/** dropbucket keeps a KMS key even with `forceDestroy`. */
const retainNothing: pulumi.ResourceTransformation = ({ props, opts }) => ({
  props,
  opts: { ...opts, retainOnDelete: false },
});

const policyOf = (statement: object): pulumi.Output<string> =>
  pulumi.jsonStringify({ Version: "2012-10-17", Statement: [{ Effect: "Allow", ...statement }] });

const allOnFilesOf = ({ bucketArn, kmsKeyArn }: BrowserUploads): pulumi.Output<string> =>
  policyOf({
    Action: ["s3:*", "kms:GenerateDataKey", "kms:Decrypt"],
    Resource: [pulumi.interpolate`${bucketArn}/*`, ...(kmsKeyArn ? [kmsKeyArn] : [])],
  });

/** The example deployer's statements about keys, for the tag `app` with this value, so they reach no other key. */
function keyMakerPolicy(app: string): string {
  const Statement = DEPLOYER_POLICY.Statement.filter(({ Sid }) => Sid.startsWith("Kms"));
  return JSON.stringify({ ...DEPLOYER_POLICY, Statement }, (key, value) => (key.endsWith("Tag/app") ? app : value));
}

export function declareUploads({ id, issuerUrl, origin, extras, cdnPublicKeyPem }: Plan): object {
  const issuerName = issuerUrl.replace("https://", "");
  const identity = { issuer: issuerUrl, audiences: [AUDIENCE, PROBE_AUDIENCE] };
  const common: BrowserUploadsArgs = {
    origins: [origin],
    identity,
    permissions: ["write", "read", "list", "delete"],
    forceDestroy: true,
    accelerate: extras.includes("accelerate"),
    ...(extras.includes("kms") && { kms: {} }),
  };
  const uploads = (name: string, args: BrowserUploadsArgs): BrowserUploads =>
    new BrowserUploads(`${id}-${name}`, { ...common, ...args }, { transformations: [retainNothing] });

  const cdn = { publicKeyPem: cdnPublicKeyPem, publicPrefix: PUBLIC_FOLDER };
  const direct = uploads("direct", { events: {}, ...(extras.includes("cdn") && { cdn }) });
  const shared = { ...identity, providerArn: direct.oidcProviderArn };
  const ways = {
    direct,
    signed: uploads("signed", { signer: { maxFileBytes: 50e6 } }),
    strict: uploads("strict", {
      identity: shared,
      prefix: "tenants/{tag:tenant}/",
      preventOverwrite: true,
      versioning: {},
    }),
    ...(extras.includes("malware-scan") && {
      scanned: uploads("scanned", { identity: shared, malwareScan: {}, events: {} }),
      scannedSigned: uploads("scanned-signed", { signer: {}, malwareScan: {} }),
    }),
  };

  /** A role without the conditions that dropbucket puts on a subject. */
  function plainRole(name: string, policy: pulumi.Input<string>): pulumi.Output<string> {
    const role = new aws.iam.Role(`${id}-${name}`, {
      assumeRolePolicy: policyOf({
        Principal: { Federated: direct.oidcProviderArn },
        Action: "sts:AssumeRoleWithWebIdentity",
        Condition: { StringEquals: { [`${issuerName}:aud`]: PROBE_AUDIENCE } },
      }),
    });
    const policyArn = new aws.iam.Policy(`${id}-${name}`, { policy }).arn;
    new aws.iam.RolePolicyAttachment(`${id}-${name}`, { role: role.name, policyArn });
    return role.arn;
  }

  const ownFolder = pulumi.interpolate`${direct.bucketArn}/${WILDCARD_FOLDER}\${${issuerName}:sub}/*`;
  return {
    configs: Object.fromEntries(Object.entries(ways).map(([way, { clientConfig }]) => [way, clientConfig])),
    providerArn: direct.oidcProviderArn,
    queueUrl: direct.queueUrl,
    backendRoleArn: plainRole("backend", direct.backendPolicy),
    wildcardRoleArn: plainRole("wildcard", policyOf({ Action: "s3:DeleteObject", Resource: ownFolder })),
    ...(extras.includes("kms") && {
      keyMakerRoleArn: plainRole("key-maker", keyMakerPolicy(id)),
      kmsKeyArn: direct.kmsKeyArn,
    }),
    ...(ways.scanned && {
      insiderRoleArn: plainRole("insider", allOnFilesOf(ways.scanned)),
      verdictQueueUrl: ways.scanned.queueUrl,
    }),
    ...(direct.cdnKeyPairId && { cdnKeyPairId: direct.cdnKeyPairId }),
  };
}

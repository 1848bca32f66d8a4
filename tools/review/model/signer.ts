// The signer enforces its settings as IAM does a role's policies, so they are read as the same statements.
import { z } from "zod";
import { grantFor, Permission } from "../../../core/config/permissions";
import { issuerName } from "../../../core/identity/issuer";
import { SIGNER_SETTINGS_VARIABLE } from "../../../core/signer/deployment";
import { impliedPolicy, type Policy, parsedJson } from "../iam/statement";
import { block, hiddenIn } from "../values";
import type { Resource } from "./resource";

/** A signer on the app's own server has no AWS resource, so a component carries its settings into previews. */
const SELF_HOSTED = "dropbucket:index:SelfHostedSigner";
export const SIGNER_KINDS = ["lambda.Function", SELF_HOSTED];

/** Stands for the issuer where the app's own code tells who is asking. */
const THE_APP = "the app";

/** Strict, since a setting from a later release could widen access unseen. */
const settingsSchema = z.strictObject({
  version: z.literal(1).optional(),
  region: z.string(),
  bucket: z.string(),
  hostSuffix: z.string(),
  prefix: z.string(),
  permissions: z.array(z.enum(Permission)).min(1),
  maxFileBytes: z.number(),
  contentTypes: z.array(z.string()).optional(),
  urlSeconds: z.number(),
  preventOverwrite: z.boolean(),
  accelerate: z.boolean(),
  identity: z
    .strictObject({
      issuer: z.string(),
      audiences: z.array(z.string()),
      subjects: z.array(z.string()).optional(),
      requiredTags: z.record(z.string(), z.string()).optional(),
    })
    .optional(),
});

export type SignerSettings = z.infer<typeof settingsSchema>;

export function signerVariable(resource: Resource): unknown {
  const { environment, settings } = resource.inputs;
  if (resource.kind === SELF_HOSTED) return settings;
  const variable = block(block(environment).variables)[SIGNER_SETTINGS_VARIABLE];
  // A provider may hide the whole environment for the sake of one secret in it.
  return variable ?? (resource.urn.includes("dropbucket:index:UploadSigner$") ? environment : undefined);
}

export function isSigner(resource: Resource | undefined): boolean {
  return resource !== undefined && SIGNER_KINDS.includes(resource.kind) && signerVariable(resource) !== undefined;
}

export function signerSettings(resource: Resource): SignerSettings | undefined {
  const value = signerVariable(resource);
  return hiddenIn(value) ? undefined : settingsSchema.safeParse(parsedJson(value)).data;
}

/** Who may use the signer, as a trust policy. */
export function signerEntry(resource: Resource, { identity }: SignerSettings): Policy {
  const issuer = issuerName(identity?.issuer ?? THE_APP);
  const tags = Object.entries(identity?.requiredTags ?? {}).map(([name, value]) => [`aws:RequestTag/${name}`, value]);
  const required = {
    ...(identity && { [`${issuer}:aud`]: identity.audiences }),
    ...(identity?.subjects && { [`${issuer}:sub`]: identity.subjects }),
    ...Object.fromEntries(tags),
  };
  return impliedPolicy(resource, "environment", [
    {
      Effect: "Allow",
      Principal: { Federated: issuer },
      Action: "sts:AssumeRoleWithWebIdentity",
      Resource: "*",
      Condition: { StringEquals: required },
    },
  ]);
}

/** What the signer signs for a user, as a role's policy. */
export function signerGrants(resource: Resource, { bucket, prefix, permissions, identity }: SignerSettings): Policy {
  const folder = prefix.replace(/\{(?:sub|tag:([^}]+))\}/g, (_, tag?: string) =>
    tag ? `\${aws:PrincipalTag/${tag}}` : `\${${issuerName(identity?.issuer ?? THE_APP)}:sub}`,
  );
  const { objectActions, bucketActions } = grantFor(permissions);
  const arn = `arn:aws:s3:::${bucket}`;
  const statements = [
    { Effect: "Allow", Action: objectActions, Resource: `${arn}/${folder}*` },
    { Effect: "Allow", Action: bucketActions, Resource: arn, Condition: { StringLike: { "s3:prefix": `${folder}*` } } },
  ];
  return impliedPolicy(
    resource,
    "environment",
    statements.filter(({ Action }) => Action.length > 0),
  );
}

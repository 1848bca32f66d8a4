// The signer enforces its settings as IAM does a role's policies, so they are read as the same statements.
import { grantFor, type Permission } from "../../../core/config/permissions";
import { ownFolderPattern } from "../../../core/folders/prefix";
import { issuerName } from "../../../core/identity/issuer";
import { InvalidValue } from "../../../core/settings/problems";
import { SIGNER_SETTINGS_VARIABLE, type SignerDeployment } from "../../../core/signer/deployment";
import { readSignerConfig } from "../../../core/signer/settings";
import { impliedPolicy, type Policy, parsedJson } from "../iam/statement";
import { block, hiddenIn, type Props } from "../values";
import type { Resource } from "./resource";

/** A signer on the app's own server has no AWS resource, so a component carries its settings into previews. */
export const SELF_HOSTED = "dropbucket:index:SelfHostedSigner";
export const SIGNER_KINDS = ["lambda.Function", SELF_HOSTED];

/** Stands for the issuer where the app's own code tells who is asking. */
const THE_APP = "the app";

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

/** Nothing for settings with a field from a later release, which could widen access unseen. */
export function signerSettings(resource: Resource): SignerDeployment | undefined {
  const value = signerVariable(resource);
  if (hiddenIn(value)) return undefined;
  const parsed = parsedJson(resource, value);
  try {
    return readSignerConfig(parsed);
  } catch (error) {
    if (error instanceof InvalidValue) return undefined;
    throw error;
  }
}

/** Who may use the signer, as a trust policy. */
export function signerEntry(resource: Resource, { identity }: SignerDeployment): Policy {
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
export function signerGrants(resource: Resource, settings: SignerDeployment): Policy {
  const arn = `arn:aws:s3:::${settings.bucket}`;
  const statementsFor = (
    Sid: string,
    { prefix, permissions }: { prefix: string; permissions: Permission[] },
  ): Props[] => {
    const keys = `${ownFolderPattern(prefix.replace(/[^/]$/, "$&/"), settings.identity?.issuer ?? THE_APP)}*`;
    const { objectActions, bucketActions } = grantFor(permissions);
    return [
      { Sid, Effect: "Allow", Action: objectActions, Resource: `${arn}/${keys}` },
      { Sid, Effect: "Allow", Action: bucketActions, Resource: arn, Condition: { StringLike: { "s3:prefix": keys } } },
    ].filter(({ Action }) => Action.length > 0);
  };
  return impliedPolicy(resource, "environment", [
    ...statementsFor("Files", settings),
    ...Object.values(settings.kinds ?? {}).flatMap((kind, index) => statementsFor(`Kind${index + 1}`, kind)),
  ]);
}

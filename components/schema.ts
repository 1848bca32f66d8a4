import { z } from "zod";
import { corsRulesSchema, exposeHeadersSchema, originsSchema } from "../core/cors/schema";
import { DEFAULT_PREFIX } from "../core/folders/folder";
import { IdentityKind } from "../core/identity/issuer";
import { MAX_OBJECT_BYTES } from "../core/objects/parts";
import { flag, integer, listOf, matching, oneOf, setOf, strictGroup, text } from "../core/settings/schema";
import { DEFAULT_MAX_FILE_BYTES, DEFAULT_URL_SECONDS } from "../core/signer/deployment";
import type { BrowserUploadsArgs } from "./args";
import type { AccessLogsArgs, CdnArgs, EventsArgs, KmsArgs, SignerArgs, VersioningArgs } from "./feature-args";
import { type Checked, decidesByPresence, decidesByValue, type ShapeOf } from "./framework/check-args";
import * as field from "./framework/fields";
import type { AdditionalRoleArgs, IdentityArgs } from "./identity/args";
import type { IdentityProviderArgs, UploadBucketArgs, UploadBucketPolicyArgs, UploadRoleArgs } from "./part-args";

/** As many as surely fit one managed policy. */
const MAX_PREVIOUS_KEYS = 25;
const MAX_URL_SECONDS = 7 * 24 * 3600;

const enabled = decidesByValue(flag.optional());
const plainFlag = decidesByValue(flag.default(false));
const givenOrNot = (schema: z.ZodType<string>): z.ZodOptional<z.ZodType<string>> =>
  decidesByPresence(schema.optional());

const identity = z.object({
  issuer: text('the tokens\' iss, such as "https://example.eu.auth0.com/"'),
  audiences: setOf(field.identifier("a client ID"), "client IDs", 1, 100),
  kind: oneOf(Object.values(IdentityKind)).optional(),
  subjects: setOf(field.identifier("a subject"), "subjects").optional(),
  requiredTags: field.tags.optional(),
  providerArn: givenOrNot(field.arn("iam", "oidc-provider/\\S+", "an OIDC provider", ":ACCOUNT:oidc-provider/HOST/")),
  verify: flag.default(false),
  discoveryUrl: matching(/^https?:\/\/\S+$/, "an http or https URL").optional(),
} satisfies ShapeOf<IdentityArgs>);

const additionalRole = z.object({
  identity,
  prefix: field.prefix,
  permissions: field.permissions,
} satisfies ShapeOf<AdditionalRoleArgs>);

const signer = z.object({
  enabled,
  maxFileBytes: integer(1, MAX_OBJECT_BYTES).default(DEFAULT_MAX_FILE_BYTES),
  contentTypes: setOf(
    matching(/^[\w.+-]+\/([\w.+-]+|\*)$/, 'a type such as "image/png" or "image/*"').transform((it) =>
      it.toLowerCase(),
    ),
    "content types",
  ).optional(),
  urlSeconds: integer(1, MAX_URL_SECONDS).default(DEFAULT_URL_SECONDS),
  selfHosted: plainFlag,
  url: matching(/^(https?:\/\/|\/(?!\/))[^\s?#]*$/, 'a URL with no query, or a path such as "/api/uploads"').optional(),
} satisfies ShapeOf<SignerArgs>);

const previousKeyArns = setOf(field.keyArn, "key ARNs", 0, MAX_PREVIOUS_KEYS).optional();
const kms = z.object({ enabled, keyArn: givenOrNot(field.keyArn), previousKeyArns } satisfies ShapeOf<KmsArgs>);

const versioning = z.object({ enabled, keepDays: field.days.optional() } satisfies ShapeOf<VersioningArgs>);

const accessLogs = z.object({
  enabled,
  bucketName: field.bucketName,
  prefix: matching(/^[\w./=-]{0,512}$/, 'letters, digits and ./=_- alone, such as "uploads/"').optional(),
} satisfies ShapeOf<AccessLogsArgs>);

// S3 cannot notify a FIFO queue or topic, whose names end in ".fifo".
const events = z.object({
  enabled,
  queueArn: givenOrNot(field.arn("sqs", "[\\w-]+", "a standard queue, not a FIFO one", "REGION:ACCOUNT:NAME")),
  topicArn: givenOrNot(field.arn("sns", "[\\w-]+", "a standard topic, not a FIFO one", "REGION:ACCOUNT:NAME")),
  functionArn: givenOrNot(field.arn("lambda", "function:[\\w:$-]+", "a function", "REGION:ACCOUNT:function:NAME")),
} satisfies ShapeOf<EventsArgs>);

const cdn = z.object({
  enabled,
  publicKeyPem: givenOrNot(field.publicKeyPem),
  publicPrefix: givenOrNot(field.publicPrefix),
} satisfies ShapeOf<CdnArgs>);

const tags = field.tags.optional();
const forceDestroy = flag.default(false);

const bucketShape = {
  origins: originsSchema.optional(),
  exposeHeaders: exposeHeadersSchema.optional(),
  corsRules: corsRulesSchema.optional(),
  permissions: field.permissions,
  bucketName: field.bucketName.optional(),
  abortIncompleteUploadsAfterDays: field.days.default(2),
  forceDestroy,
  versioning: versioning.optional(),
  expireAfterDays: field.days.optional(),
  accelerate: plainFlag,
  accessLogs: accessLogs.optional(),
  tags,
};

const roleShape = {
  prefix: field.prefix.default(DEFAULT_PREFIX),
  permissions: field.permissions,
  sessionSeconds: field.sessionSeconds,
  permissionsBoundary: field.policyArn.optional(),
  tags,
};

const policyShape = {
  preventOverwrite: flag.default(false),
  extraBucketPolicy: field.extraPolicy.optional(),
  forceDestroy,
};

export const uploadBucketSchema = z.object({
  ...bucketShape,
  kmsKeyArn: field.keyArn.optional(),
  expirePrefixes: setOf(field.prefix, "prefixes").default([""]),
} satisfies ShapeOf<UploadBucketArgs>);

export const identityProviderSchema = z.object({ identity, tags } satisfies ShapeOf<IdentityProviderArgs>);

export const uploadRoleSchema = z.object({
  ...roleShape,
  identity,
  bucketName: field.bucketName,
  kmsKeyArn: givenOrNot(field.keyArn),
  previousKeyArns,
} satisfies ShapeOf<UploadRoleArgs>);

export const uploadBucketPolicySchema = z.object({
  ...policyShape,
  bucketName: field.bucketName,
  roles: listOf(
    strictGroup({
      roleArn: field.arn("iam", "role/[!-~]+", "a role", ":ACCOUNT:role/NAME"),
      permissions: field.permissions,
    }),
    "roles",
    0,
  ),
  distributionArn: field
    .arn("cloudfront", "distribution/\\w+", "a distribution", ":ACCOUNT:distribution/ID")
    .optional(),
  distributionPrefix: field.publicPrefix.optional(),
} satisfies ShapeOf<UploadBucketPolicyArgs>);

export const browserUploadsSchema = z.object({
  ...bucketShape,
  identity: identity.optional(),
  ...roleShape,
  ...policyShape,
  signer: signer.optional(),
  kms: kms.optional(),
  events: events.optional(),
  cdn: cdn.optional(),
  additionalRoles: z.record(z.string(), additionalRole).optional(),
  adopt: plainFlag,
} satisfies ShapeOf<BrowserUploadsArgs>);

/** Clean, plain values, as the rules see them. */
export type Settings = z.output<typeof browserUploadsSchema>;
export type IdentitySettings = z.output<typeof identity>;
export type BucketSettings = z.output<z.ZodObject<typeof bucketShape>>;

/** Clean values that may still be outputs, as the components see them. */
export type CheckedSettings = Checked<BrowserUploadsArgs, Settings>;
export type CheckedIdentity = Checked<IdentityArgs, IdentitySettings>;

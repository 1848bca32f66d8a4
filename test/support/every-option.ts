import { generateKeyPairSync } from "node:crypto";
import { ACCOUNT, IDENTITY } from "./mocks";

export const keyArn = (id: string, region = "eu-west-1") => `arn:aws:kms:${region}:${ACCOUNT}:key/${id}`;
export const QUEUE_ARN = `arn:aws:sqs:eu-west-1:${ACCOUNT}:theirs`;
export const TOPIC_ARN = `arn:aws:sns:eu-west-1:${ACCOUNT}:theirs`;
export const FUNCTION_ARN = `arn:aws:lambda:eu-west-1:${ACCOUNT}:function:theirs`;

export const { publicKey: PUBLIC_KEY, privateKey: PRIVATE_KEY } = generateKeyPairSync("ec", {
  namedCurve: "P-256",
  publicKeyEncoding: { type: "spki", format: "pem" },
  privateKeyEncoding: { type: "pkcs8", format: "pem" },
});

export const STAFF = {
  identity: { ...IDENTITY, requiredTags: { group: "staff" } },
  prefix: "users/",
  permissions: ["read", "list"],
};

export const AUDIT_STATEMENT = {
  Sid: "Audit",
  Effect: "Allow",
  Principal: { AWS: "arn:aws:iam::111122223333:role/audit" },
  Action: "s3:GetObject",
  Resource: "{bucketArn}/*",
};

export const policyOf = (...statements: object[]) => JSON.stringify({ Version: "2012-10-17", Statement: statements });

/** Every option that a new bucket can take, save the signer, which replaces the main role. */
export const EVERY_OPTION = {
  permissions: ["write", "read", "list", "delete"],
  tags: { team: "media" },
  permissionsBoundary: `arn:aws:iam::${ACCOUNT}:policy/boundary`,
  kms: { previousKeyArns: [keyArn("old")] },
  versioning: { keepDays: 30 },
  expireAfterDays: 365,
  preventOverwrite: true,
  accelerate: true,
  accessLogs: { bucketName: "their-logs" },
  events: {},
  cdn: { publicKeyPem: PUBLIC_KEY, publicPrefix: "avatars/" },
  additionalRoles: { staff: STAFF },
  extraBucketPolicy: policyOf(AUDIT_STATEMENT),
};

/** Needs a signer, for the limits. */
export const KINDS = {
  avatar: {
    prefix: "avatars/{sub}/",
    maxFileBytes: 2e6,
    contentTypes: ["image/*"],
    cacheControl: "public, max-age=86400",
  },
  export: { prefix: "exports/{sub}/", expireAfterDays: 7, permissions: ["read"] },
};

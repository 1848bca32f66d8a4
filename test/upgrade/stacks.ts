// The stacks that are recorded for each release. Between them they have every argument and every kind of child.
import { generateKeyPairSync } from "node:crypto";
import { ACCOUNT_ID, REGION } from "../../tools/sandbox/aws";
import { policyOf } from "../support/by-hand";
import type { Theirs } from "../support/theirs";

const origins = ["https://app.example.com"];
const identityAt = (host: string) => ({ issuer: `https://${host}.eu.auth0.com/`, audiences: ["client"] });

/** A bucket that must exist before the stack that adopts it. */
export const ADOPTED_BUCKET = "their-old-uploads";

export function stackConfigs(theirs: Partial<Theirs>): Record<string, Record<string, unknown>> {
  const { boundaryArn, functionArn, keyArn, logBucket } = theirs;
  const { publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const everyOption = (host: string) => ({
    origins,
    exposeHeaders: ["x-amz-server-side-encryption"],
    identity: { ...identityAt(host), kind: "auth0", requiredTags: { group: "members" } },
    prefix: "files/{sub}/",
    permissions: ["write", "read", "list", "delete"],
    abortIncompleteUploadsAfterDays: 7,
    sessionSeconds: 7200,
    tags: { team: "media" },
    permissionsBoundary: boundaryArn,
    kms: { previousKeyArns: [keyArn] },
    versioning: { keepDays: 30 },
    expireAfterDays: 365,
    preventOverwrite: true,
    accelerate: true,
    accessLogs: { bucketName: logBucket },
    events: { enabled: true },
    cdn: { publicKeyPem: publicKey.export({ type: "spki", format: "pem" }), publicPrefix: "avatars/" },
    additionalRoles: {
      staff: {
        identity: { ...identityAt(`${host}-staff`), subjects: ["1001"] },
        prefix: "files/",
        permissions: ["read", "list"],
      },
    },
    extraBucketPolicy: policyOf({
      Sid: "Audit",
      Effect: "Allow",
      Principal: { AWS: "arn:aws:iam::111122223333:role/audit" },
      Action: "s3:GetObject",
      Resource: "{bucketArn}/*",
    }),
  });

  return {
    default: { origins, identity: identityAt("example") },
    "every-option": everyOption("every"),
    // A signer takes the main role's place, so it needs a stack of its own.
    signer: {
      ...everyOption("signer"),
      signer: { maxFileBytes: 1024 ** 3, contentTypes: ["image/*"], urlSeconds: 600 },
    },
    // A scan changes how events travel, so it needs one too.
    scanned: {
      ...everyOption("scanned"),
      signer: { enabled: true },
      malwareScan: { enabled: true },
      kinds: {
        avatar: { prefix: "avatars/{sub}/", maxFileBytes: 2e6, contentTypes: ["image/*"], cacheControl: "max-age=60" },
        export: { prefix: "exports/{sub}/", permissions: ["read"], expireAfterDays: 7 },
      },
      cdn: {
        publicPrefix: "avatars/",
        domain: "files.example.com",
        certificateArn: `arn:aws:acm:us-east-1:${ACCOUNT_ID}:certificate/0a1b2c3d-0000-4000-8000-0a1b2c3d4e5f`,
      },
    },
    shared: {
      origins,
      identity: identityAt("shared"),
      bucketName: `shared-${ACCOUNT_ID}-${REGION}-an`,
      prefix: "shared/",
      sharedPrefix: true,
      kms: { enabled: false, previousKeyArns: [keyArn] },
      malwareScan: { allowUnscanned: true },
      events: { functionArn: `${functionArn}:live` },
    },
    adopted: {
      origins,
      identity: identityAt("adopted"),
      bucketName: ADOPTED_BUCKET,
      adopt: true,
      expireAfterDays: 30,
      acceptChanges: ["expireAfterDays in users/: never -> 30 days"],
    },
    "their-own": {
      bucketName: "their-uploads",
      forceDestroy: true,
      corsRules: [
        {
          allowedOrigins: origins,
          allowedMethods: ["GET", "PUT", "POST"],
          allowedHeaders: ["*"],
          exposeHeaders: ["ETag"],
        },
      ],
      signer: { selfHosted: true, url: "/uploads" },
      kms: { keyArn },
      events: { functionArn },
    },
  };
}

// The stacks that are recorded for each release. Between them they have every argument and every kind of child.
import { generateKeyPairSync } from "node:crypto";
import { zipSync } from "fflate";
import type { Sandbox } from "../../tools/sandbox/start";

const origins = ["https://app.example.com"];
const identityAt = (host: string) => ({ issuer: `https://${host}.eu.auth0.com/`, audiences: ["client"] });
const policyOf = (statement: object) => JSON.stringify({ Version: "2012-10-17", Statement: [statement] });

/** What a team would own already, and name in its config. */
async function createTheirs({ aws }: Sandbox) {
  for (const Bucket of ["their-logs", "their-old-uploads"]) await aws.s3.createBucket({ Bucket });
  const { Policy } = await aws.iam.createPolicy({
    PolicyName: "boundary",
    PolicyDocument: policyOf({ Effect: "Allow", Action: "*", Resource: "*" }),
  });
  const { Role } = await aws.iam.createRole({
    RoleName: "theirs",
    AssumeRolePolicyDocument: policyOf({
      Effect: "Allow",
      Principal: { Service: "lambda.amazonaws.com" },
      Action: "sts:AssumeRole",
    }),
  });
  const { FunctionArn } = await aws.lambda.createFunction({
    FunctionName: "theirs",
    Role: Role.Arn,
    Runtime: "nodejs22.x",
    Handler: "index.handler",
    Code: { ZipFile: zipSync({ "index.js": Buffer.from("exports.handler = async () => {};") }) },
  });
  const { KeyMetadata } = await aws.kms.createKey({});
  return { boundaryArn: Policy.Arn, functionArn: FunctionArn, keyArn: KeyMetadata.Arn };
}

export async function stackConfigs(sandbox: Sandbox): Promise<Record<string, Record<string, unknown>>> {
  const { boundaryArn, functionArn, keyArn } = await createTheirs(sandbox);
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
    accessLogs: { bucketName: "their-logs" },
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
    adopted: { origins, identity: identityAt("adopted"), bucketName: "their-old-uploads", adopt: true },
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

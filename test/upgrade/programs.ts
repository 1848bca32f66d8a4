// Recorded stacks that `index.ts` cannot express. Released fixtures name these programs, so never change one.
import { IdentityProvider, UploadBucket, UploadBucketPolicy, UploadRole } from "../../components";

async function parts() {
  const identity = { issuer: "https://parts.eu.auth0.com/", audiences: ["client"] };
  const provider = new IdentityProvider("login", { identity });
  const bucket = new UploadBucket("files", {
    origins: ["https://app.example.com"],
    versioning: { keepDays: 30 },
    expireAfterDays: 90,
    expirePrefixes: ["users/{sub}/"],
  });
  const role = new UploadRole("members", {
    identity: { ...identity, providerArn: provider.arn },
    bucketName: bucket.bucketName,
  });
  const policy = new UploadBucketPolicy("guard", {
    bucketName: bucket.bucketName,
    roles: [{ roleArn: role.roleArn, permissions: ["write", "read"] }],
    preventOverwrite: true,
  });
  return { bucketName: policy.bucketName, roleArn: role.roleArn, providerArn: provider.arn };
}

export const PROGRAMS = { parts };

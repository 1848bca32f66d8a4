import { BrowserUploads } from "./components";
import { readStackConfig } from "./components/stack-config";

export const {
  bucketName,
  bucketArn,
  region,
  clientConfig,
  oidcProviderArn,
  roleArn,
  roleName,
  policyArn,
  roles,
  signerUrl,
  signerConfig,
  signerPolicy,
  kmsKeyArn,
  queueArn,
  queueUrl,
  deadLetterQueueArn,
  cdnUrl,
  cdnKeyPairId,
  requiredStatements,
} = new BrowserUploads("uploads", readStackConfig());

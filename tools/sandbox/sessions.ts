import type { S3 } from "@aws-sdk/client-s3";
import type { ClientConfig } from "../../core/config/client-config";
import { awsClients, type Credentials } from "./aws";
import type { Sandbox } from "./start";

/** Exchanges a token as a browser would. The SDK does not sign this request, so root's key plays no part. */
export async function userCredentials(
  sandbox: Sandbox,
  roleArn: string | undefined,
  token: string,
): Promise<Credentials> {
  const { Credentials: issued } = await sandbox.aws.sts.assumeRoleWithWebIdentity({
    RoleArn: roleArn,
    RoleSessionName: "sandbox-user",
    WebIdentityToken: token,
  });
  return {
    accessKeyId: `${issued?.AccessKeyId}`,
    secretAccessKey: `${issued?.SecretAccessKey}`,
    sessionToken: issued?.SessionToken,
  };
}

/** The stock SDK's S3 client, acting as the token's user. */
export async function userS3(
  sandbox: Sandbox,
  config: Pick<ClientConfig, "roleArn" | "region">,
  token: string,
): Promise<S3> {
  return awsClients(sandbox.endpoints, await userCredentials(sandbox, config.roleArn, token), config.region).s3;
}

import { awsClients } from "../../tools/sandbox/aws";
import { userCredentials } from "../../tools/sandbox/sessions";
import type { Sandbox } from "../../tools/sandbox/start";

export const policyOf = (...Statement: object[]) => JSON.stringify({ Version: "2012-10-17", Statement });

/** A bucket, an OIDC provider and a role that share a name, made with the SDK and no engine. */
export async function setUpByHand(sandbox: Sandbox, name: string, { trust = {}, allow = {} } = {}) {
  const { iam, s3 } = sandbox.aws;
  const iss = `https://${name}.test/`;
  await s3.createBucket({ Bucket: name });
  const provider = await iam.createOpenIDConnectProvider({
    Url: iss,
    ClientIDList: [sandbox.signIn.audience, "second"],
  });
  const Principal = { Federated: provider.OpenIDConnectProviderArn };
  const { Role } = await iam.createRole({
    RoleName: name,
    Path: "/apps/",
    AssumeRolePolicyDocument: policyOf({
      Effect: "Allow",
      Principal,
      Action: "sts:AssumeRoleWithWebIdentity",
      ...trust,
    }),
  });
  const PolicyDocument = policyOf({ Effect: "Allow", Action: "s3:*", Resource: "*", ...allow });
  await iam.putRolePolicy({ RoleName: name, PolicyName: "files", PolicyDocument });

  const token = (claims = {}, tags?) => sandbox.signIn.token({ iss, sub: "auth0|1", ...claims }, { tags });
  async function signIn(claims?, tags?) {
    const credentials = await userCredentials(sandbox, Role.Arn, await token(claims, tags));
    return { credentials, s3: awsClients(sandbox.endpoints, credentials).s3 };
  }
  return { Bucket: name, roleArn: Role.Arn, token, signIn };
}

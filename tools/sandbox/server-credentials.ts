import type { Credentials } from "./aws";
import type { Sandbox } from "./start";

/** The key of a new IAM user that has this policy alone, as an app's own server would. */
export async function serverCredentials(sandbox: Sandbox, name: string, policy: string): Promise<Credentials> {
  const { iam } = sandbox.aws;
  await iam.createUser({ UserName: name });
  await iam.putUserPolicy({ UserName: name, PolicyName: name, PolicyDocument: policy });
  const { AccessKey } = await iam.createAccessKey({ UserName: name });
  return { accessKeyId: `${AccessKey?.AccessKeyId}`, secretAccessKey: `${AccessKey?.SecretAccessKey}` };
}

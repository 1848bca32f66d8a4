import { AwsV4Signer } from "aws4fetch";
import type { Credentials } from "../../tools/sandbox/aws";

export interface FormTarget {
  /** The bucket's URL. */
  url: string;
  bucket: string;
  region: string;
  credentials: Credentials;
}

/** A browser's form upload, signed with session credentials. Gives S3's error code, or "allowed". */
export async function postForm({ url, bucket, region, credentials }: FormTarget, given: object, content: any = "x") {
  const { accessKeyId, secretAccessKey, sessionToken } = credentials;
  const signer = new AwsV4Signer({ url, service: "s3", region, accessKeyId, secretAccessKey });
  const fields = {
    ...given,
    "x-amz-algorithm": "AWS4-HMAC-SHA256",
    "x-amz-credential": `${accessKeyId}/${signer.credentialString}`,
    "x-amz-date": signer.datetime,
    "x-amz-security-token": sessionToken,
  };
  const conditions = Object.entries({ bucket, ...fields }).map(([name, value]) => ({ [name]: value }));
  const policy = btoa(JSON.stringify({ expiration: new Date(Date.now() + 600_000), conditions }));
  signer.stringToSign = async () => policy;
  const body = new FormData();
  for (const [name, value] of Object.entries({ ...fields, policy, "x-amz-signature": await signer.signature() }))
    body.append(name, value as string);
  body.append("file", new Blob([content]));
  const answer = await fetch(url, { method: "POST", body });
  return answer.ok ? "allowed" : /<Code>(\w+)/.exec(await answer.text())?.[1];
}

/** A form's `tagging` field. */
export const formTag = (Key: string, Value: string) =>
  `<Tagging><TagSet><Tag><Key>${Key}</Key><Value>${Value}</Value></Tag></TagSet></Tagging>`;

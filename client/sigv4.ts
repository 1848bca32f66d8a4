import { AwsV4Signer } from "aws4fetch";
import { base64 } from "../core/objects/object-key";
import type { HttpRequest } from "./authoriser";
import { serverNow } from "./clock";
import type { Credentials } from "./credentials";

const FORM_MS = 900_000;

function signerFor(request: HttpRequest, region: string, credentials: Credentials, signQuery?: boolean): AwsV4Signer {
  const datetime = new Date(serverNow()).toISOString().replace(/[:-]|\.\d+/g, "");
  return new AwsV4Signer({ ...request, ...credentials, service: "s3", region, datetime, signQuery });
}

/** S3 can end credentials before the time that STS gave. */
function renewingOnRefusal(request: HttpRequest, credentials: Credentials): HttpRequest {
  return { ...request, explain: ({ reason }) => void (/Token/.test(`${reason}`) && credentials.drop()) };
}

export async function signRequest(
  request: HttpRequest,
  region: string,
  credentials: Credentials,
): Promise<HttpRequest> {
  const { headers } = await signerFor(request, region, credentials).sign();
  return renewingOnRefusal({ ...request, headers: Object.fromEntries(headers) }, credentials);
}

export async function signUrl(url: string, region: string, credentials: Credentials): Promise<string> {
  return (await signerFor({ method: "GET", url }, region, credentials, true).sign()).url.href;
}

/** A form POST whose policy admits exactly these fields. */
export async function signForm(
  url: string,
  bucket: string,
  given: Record<string, string>,
  region: string,
  credentials: Credentials,
): Promise<HttpRequest> {
  const request = { method: "POST", url };
  const signer = signerFor(request, region, credentials);
  const fields: Record<string, string> = {
    ...given,
    "x-amz-algorithm": "AWS4-HMAC-SHA256",
    "x-amz-credential": `${credentials.accessKeyId}/${signer.credentialString}`,
    "x-amz-date": signer.datetime,
    "x-amz-security-token": credentials.sessionToken,
  };
  const conditions = Object.entries({ bucket, ...fields }).map(([name, value]) => ({ [name]: value }));
  const document = JSON.stringify({ expiration: new Date(serverNow() + FORM_MS), conditions });
  const policy = base64(new TextEncoder().encode(document));
  // A form's signature is the usual one, with the policy as the string to sign.
  signer.stringToSign = async (): Promise<string> => policy;
  const signature = await signer.signature();
  return renewingOnRefusal({ ...request, fields: { ...fields, policy, "x-amz-signature": signature } }, credentials);
}

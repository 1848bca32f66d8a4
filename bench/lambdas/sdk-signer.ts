// The peer: a signing endpoint as teams write it. It checks the token, but has no limits and no signed tickets.
import { CreateMultipartUploadCommand, PutObjectCommand, S3Client, UploadPartCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { createRemoteJWKSet, jwtVerify } from "jose";

const { bucket: Bucket, identity } = JSON.parse(`${process.env.DROPBUCKET_SIGNER}`);
const keys = createRemoteJWKSet(new URL("/keys", process.env.DROPBUCKET_DISCOVERY_URL));
const s3 = new S3Client({ forcePathStyle: true, requestChecksumCalculation: "WHEN_REQUIRED" });
const presign = (command: any) => getSignedUrl(s3, command, { signableHeaders: new Set(["content-type"]) });

async function answer(route: string, folder: string, body: any) {
  if (route === "/sign") {
    const commands = body.parts.map(
      (part: any) =>
        new UploadPartCommand({ Bucket, ...body.ticket, PartNumber: part.number, ChecksumCRC32: part.checksum }),
    );
    return Promise.all(commands.map(presign));
  }
  const object = { Bucket, Key: `${folder}${crypto.randomUUID()}/${body.name}`, ContentType: body.contentType };
  if (route === "/put") {
    return presign(new PutObjectCommand({ ...object, ContentLength: body.size, ChecksumCRC32: body.checksum }));
  }
  const { UploadId } = await s3.send(new CreateMultipartUploadCommand(object));
  return { ticket: { Key: object.Key, UploadId } };
}

export async function handler(event: any) {
  const token = event.headers.authorization.slice("Bearer ".length);
  const { payload } = await jwtVerify(token, keys, { issuer: identity.issuer, audience: identity.audiences });
  const body = await answer(event.rawPath, `users/${payload.sub}/`, JSON.parse(event.body));
  return { statusCode: 200, body: JSON.stringify(body) };
}

import { S3Client } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { CREDENTIALS, measure } from "./harness";

measure((files, { config, options }) => {
  const client = new S3Client({
    region: config.region,
    endpoint: config.endpoints?.s3,
    forcePathStyle: true,
    credentials: CREDENTIALS,
    ...options?.client,
  });
  async function upload(file: File) {
    const Body = options?.inMemory ? new Uint8Array(await file.arrayBuffer()) : file;
    return new Upload({ client, params: { Bucket: config.bucket, Key: file.name, Body }, ...options?.upload }).done();
  }
  return Promise.all(files.map(upload));
});

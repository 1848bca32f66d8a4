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
  const upload = (file: File) =>
    new Upload({ client, params: { Bucket: config.bucket, Key: file.name, Body: file }, ...options?.upload }).done();
  return Promise.all(files.map(upload));
});

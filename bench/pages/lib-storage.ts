import { S3Client } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { CREDENTIALS, measure } from "./harness";
import { sinkUrl } from "./sink-url";

measure((files, { config, options }) => {
  const client = new S3Client({
    region: config.region,
    endpoint: sinkUrl(`https://${config.hostSuffix}`),
    forcePathStyle: true,
    credentials: CREDENTIALS,
  });
  function upload(Body: File) {
    return new Upload({ client, params: { Bucket: config.bucket, Key: Body.name, Body }, ...options?.upload }).done();
  }
  return Promise.all(files.map(upload));
});

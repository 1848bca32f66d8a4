import AwsS3 from "@uppy/aws-s3";
import Uppy from "@uppy/core";
import { CREDENTIALS, measure } from "./harness";

measure(async (files, { config: { region, bucket, endpoints } }) => {
  const uppy = new Uppy().use(AwsS3, {
    s3Endpoint: `${endpoints?.s3}/${bucket}`,
    region,
    getCredentials: async () => ({ credentials: CREDENTIALS, region }),
  });
  uppy.addFiles(files.map((file) => ({ name: file.name, type: file.type, data: file })));
  const [failure] = (await uppy.upload())?.failed ?? [];
  if (failure) throw new Error(`${failure.error}`);
});

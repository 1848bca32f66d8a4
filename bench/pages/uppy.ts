import AwsS3 from "@uppy/aws-s3";
import Uppy from "@uppy/core";
import { CREDENTIALS, measure, pauseAtCue } from "./harness";
import { sinkUrl } from "./sink-url";

measure(async (files, task) => {
  const { region, bucket, hostSuffix } = task.config;
  const uppy = new Uppy().use(AwsS3, {
    s3Endpoint: sinkUrl(`https://${hostSuffix}/${bucket}`),
    region,
    getCredentials: async () => ({ credentials: CREDENTIALS, region }),
  });
  uppy.addFiles(files.map((file) => ({ name: file.name, type: file.type, data: file })));
  pauseAtCue(
    task,
    () => uppy.pauseAll(),
    () => uppy.resumeAll(),
  );
  const [failure] = (await uppy.upload())?.failed ?? [];
  if (failure) throw new Error(`${failure.error}`);
});

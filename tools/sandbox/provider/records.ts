// What the emulator has no service for is kept in a bucket of the sandbox's own, so that it lasts as long as the files.
import type { S3 } from "@aws-sdk/client-s3";
import { type AwsClients, REGION, unlessMissing } from "../aws";
import type { Properties } from "./resource-type";

export const RECORDS_BUCKET = "sandbox-records";

type Service = "cloudfront" | "guardduty";

const s3Of = (aws: AwsClients): S3 => (aws.region === REGION ? aws : aws.with({ region: REGION })).s3;

export async function putRecord(aws: AwsClients, service: Service, id: string, record: Properties): Promise<void> {
  const s3 = s3Of(aws);
  const object = { Bucket: RECORDS_BUCKET, Key: `${service}/${id}`, Body: JSON.stringify(record) };
  if (await unlessMissing(s3.putObject(object))) return;
  await s3.createBucket({ Bucket: RECORDS_BUCKET }).catch((error: Error) => {
    if (error.name !== "BucketAlreadyOwnedByYou") throw error;
  });
  await s3.putObject(object);
}

export async function readRecord(aws: AwsClients, service: Service, id: string): Promise<Properties | undefined> {
  const object = await unlessMissing(s3Of(aws).getObject({ Bucket: RECORDS_BUCKET, Key: `${service}/${id}` }));
  return object?.Body && JSON.parse(await object.Body.transformToString());
}

export async function allRecords<T = Properties>(aws: AwsClients, service: Service): Promise<T[]> {
  const Prefix = `${service}/`;
  const { Contents = [] } = (await unlessMissing(s3Of(aws).listObjectsV2({ Bucket: RECORDS_BUCKET, Prefix }))) ?? {};
  const records = await Promise.all(Contents.map(({ Key = "" }) => readRecord(aws, service, Key.slice(Prefix.length))));
  return records.filter((record) => record !== undefined) as T[];
}

export async function deleteRecord(aws: AwsClients, service: Service, id: string): Promise<void> {
  await s3Of(aws).deleteObject({ Bucket: RECORDS_BUCKET, Key: `${service}/${id}` });
}

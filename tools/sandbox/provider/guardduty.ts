import { randomBytes } from "node:crypto";
import { z } from "zod";
import { ACCOUNT_ID, type AwsClients } from "../aws";
import { allRecords, deleteRecord, putRecord, readRecord } from "./records";
import { type ResourceTypes, resourceType, tags, text } from "./resource-type";

export const VALIDATION_KEY = "malware-protection-resource-validation-object";
/** The emulator takes root's request for a session of this name as GuardDuty's own. */
const SESSION_NAME = "GuardDutyMalwareProtection";

const planInputs = {
  role: text,
  protectedResource: z.strictObject({
    s3Bucket: z.strictObject({ bucketName: text, objectPrefixes: z.array(text.min(1)).max(5).optional() }),
  }),
  actions: z
    .array(z.strictObject({ taggings: z.array(z.strictObject({ status: z.enum(["ENABLED", "DISABLED"]) })) }))
    .optional(),
  tags,
};

type PlanInputs = z.infer<z.ZodObject<typeof planInputs>>;

export interface Plan extends PlanInputs {
  arn: string;
}

const ruleNameOf = (id: string): string => `DO-NOT-DELETE-AmazonGuardDutyMalwareProtectionS3-${id.slice(0, 14)}`;

/** Clients that can do what the plan's role allows, and no more. */
export async function asScanner(root: AwsClients, roleArn: string): Promise<AwsClients> {
  const { Credentials: issued } = await root.sts.assumeRole({ RoleArn: roleArn, RoleSessionName: SESSION_NAME });
  const credentials = {
    accessKeyId: `${issued?.AccessKeyId}`,
    secretAccessKey: `${issued?.SecretAccessKey}`,
    sessionToken: issued?.SessionToken,
  };
  return root.with({ credentials });
}

export async function planFor(aws: AwsClients, bucket: string): Promise<Plan | undefined> {
  const plans = await allRecords<Plan>(aws, "guardduty");
  return plans.find((plan) => plan.protectedResource.s3Bucket.bucketName === bucket);
}

/** Sets the bucket up as GuardDuty does, so a role that lacks a permission fails the deploy. */
async function putPlan(aws: AwsClients, id: string, inputs: PlanInputs): Promise<string> {
  const Bucket = inputs.protectedResource.s3Bucket.bucketName;
  const { s3, events } = await asScanner(aws, inputs.role);
  await s3.headBucket({ Bucket });
  const { $metadata, ...notifications } = await s3.getBucketNotificationConfiguration({ Bucket });
  if (!notifications.EventBridgeConfiguration) {
    const NotificationConfiguration = { ...notifications, EventBridgeConfiguration: {} };
    await s3.putBucketNotificationConfiguration({ Bucket, NotificationConfiguration });
  }
  const pattern = { source: ["aws.s3"], "detail-type": ["Object Created"], detail: { bucket: { name: [Bucket] } } };
  await events.putRule({ Name: ruleNameOf(id), EventPattern: JSON.stringify(pattern) });
  await s3.putObject({ Bucket, Key: VALIDATION_KEY, Body: "GuardDuty can write here." });
  const arn = `arn:aws:guardduty:${aws.region}:${ACCOUNT_ID}:malware-protection-plan/${id}`;
  await putRecord(aws, "guardduty", id, { ...inputs, arn, status: "ACTIVE" });
  return id;
}

export const guarddutyTypes: ResourceTypes = {
  MalwareProtectionPlan: resourceType({
    inputs: planInputs,
    replaceOn: ["protectedResource.s3Bucket.bucketName"],
    async create(aws, inputs) {
      const { bucketName } = inputs.protectedResource.s3Bucket;
      if (await planFor(aws, bucketName)) throw new Error(`ConflictException: ${bucketName} has a plan already`);
      return putPlan(aws, randomBytes(10).toString("hex"), inputs);
    },
    update: putPlan,
    read: (aws, id) => readRecord(aws, "guardduty", id),
    async delete(aws, id) {
      await aws.events.deleteRule({ Name: ruleNameOf(id) });
      await deleteRecord(aws, "guardduty", id);
    },
  }),
};

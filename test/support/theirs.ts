import { zipSync } from "fflate";
import type { Sandbox } from "../../tools/sandbox/start";
import { policyOf } from "./by-hand";

export type Theirs = Awaited<ReturnType<typeof createTheirs>>;

/** What a team would own already, and name in its config. */
export async function createTheirs({ aws, region, accountId }: Sandbox) {
  const logBucket = "their-logs";
  await aws.s3.createBucket({ Bucket: logBucket });
  const { Policy } = await aws.iam.createPolicy({
    PolicyName: "boundary",
    PolicyDocument: policyOf({ Effect: "Allow", Action: "*", Resource: "*" }),
  });
  const { Role } = await aws.iam.createRole({
    RoleName: "theirs",
    AssumeRolePolicyDocument: policyOf({
      Effect: "Allow",
      Principal: { Service: "lambda.amazonaws.com" },
      Action: "sts:AssumeRole",
    }),
  });
  const { FunctionArn } = await aws.lambda.createFunction({
    FunctionName: "theirs",
    Role: Role.Arn,
    Runtime: "nodejs22.x",
    Handler: "index.handler",
    Code: { ZipFile: zipSync({ "index.js": Buffer.from("exports.handler = async () => {};") }) },
  });
  await aws.lambda.createAlias({ FunctionName: "theirs", Name: "live", FunctionVersion: "$LATEST" });

  const Principal = { Service: ["s3.amazonaws.com", "events.amazonaws.com"] };
  const admitting = (Action: string) => ({ Policy: policyOf({ Effect: "Allow", Principal, Action, Resource: "*" }) });
  await aws.sqs.createQueue({ QueueName: "theirs", Attributes: admitting("sqs:SendMessage") });
  const { TopicArn } = await aws.sns.createTopic({ Name: "theirs", Attributes: admitting("sns:Publish") });
  const newKey = async () => (await aws.kms.createKey({})).KeyMetadata.Arn;
  return {
    logBucket,
    boundaryArn: Policy.Arn,
    functionArn: FunctionArn,
    queueArn: `arn:aws:sqs:${region}:${accountId}:theirs`,
    topicArn: TopicArn,
    keyArn: await newKey(),
    secondKeyArn: await newKey(),
  };
}

// What a stack has really stored, read with the AWS SDK, in a form that can be compared between two sandboxes.
import { type AwsClients, unlessMissing } from "../../../tools/sandbox/aws";
import { readRecord } from "../../../tools/sandbox/provider/records";
import type { Stack } from "../../../tools/sandbox/stack";

type Reader = (aws: AwsClients, id: string, outputs: any) => Promise<unknown>[];

/** By type. A bucket's settings, a policy of a key or a queue, and the like, are read with their owner. */
const READERS: Record<string, Reader> = {
  Bucket: ({ s3 }, Bucket) => [
    s3.getBucketPolicy({ Bucket }),
    s3.getPublicAccessBlock({ Bucket }),
    s3.getBucketOwnershipControls({ Bucket }),
    s3.getBucketEncryption({ Bucket }),
    s3.getBucketLifecycleConfiguration({ Bucket }),
    s3.getBucketCors({ Bucket }),
    s3.getBucketVersioning({ Bucket }),
    s3.getBucketAccelerateConfiguration({ Bucket }),
    s3.getBucketLogging({ Bucket }),
    s3.getBucketNotificationConfiguration({ Bucket }),
    s3.getBucketTagging({ Bucket }),
  ],
  OpenIdConnectProvider: ({ iam }, OpenIDConnectProviderArn) => [
    iam.getOpenIDConnectProvider({ OpenIDConnectProviderArn }),
  ],
  Role: ({ iam }, RoleName) => [iam.getRole({ RoleName }), iam.listAttachedRolePolicies({ RoleName })],
  Policy: ({ iam }, PolicyArn) => [
    iam.getPolicy({ PolicyArn }).then(async ({ Policy }) => {
      const { PolicyVersion } = await iam.getPolicyVersion({ PolicyArn, VersionId: Policy.DefaultVersionId });
      return { ...Policy, Document: PolicyVersion.Document };
    }),
  ],
  Key: ({ kms }, KeyId) => [
    kms.describeKey({ KeyId }),
    kms.getKeyPolicy({ KeyId, PolicyName: "default" }),
    kms.getKeyRotationStatus({ KeyId }),
    kms.listResourceTags({ KeyId }),
  ],
  Queue: ({ sqs }, QueueUrl) => [
    sqs.getQueueAttributes({ QueueUrl, AttributeNames: ["All"] }),
    sqs.listQueueTags({ QueueUrl }),
  ],
  Parameter: ({ ssm }, Name) => [
    ssm.getParameter({ Name }),
    ssm.listTagsForResource({ ResourceType: "Parameter", ResourceId: Name }),
  ],
  LogGroup: ({ logs }, logGroupNamePrefix, { arn }) => [
    logs.describeLogGroups({ logGroupNamePrefix }).then(({ logGroups }) => logGroups[0]),
    logs.listTagsForResource({ resourceArn: arn }),
  ],
  Function: ({ lambda }, FunctionName) => [
    lambda.getFunction({ FunctionName }).then(({ Configuration, Tags }) => ({ Configuration, Tags })),
    lambda.getFunctionUrlConfig({ FunctionName }),
    lambda.getPolicy({ FunctionName }),
  ],
  Permission: ({ lambda }, _id, { function: FunctionName, qualifier, statementId }) => [
    lambda
      .getPolicy({ FunctionName, Qualifier: qualifier || undefined })
      .then(({ Policy }) => JSON.parse(Policy).Statement.find(({ Sid }) => Sid === statementId)),
  ],
  EventRule: ({ events }, Name, { arn }) => [
    events.describeRule({ Name }).then(async (rule) => ({
      ...rule,
      ...(await events.listTargetsByRule({ Rule: Name })),
      ...(await events.listTagsForResource({ ResourceARN: arn })),
    })),
  ],
  MalwareProtectionPlan: (aws, id) => [readRecord(aws, "guardduty", id)],
};

const READ_WITH_OWNER = /^(Bucket\w+|RolePolicyAttachment|KeyPolicy|QueuePolicy|FunctionUrl|EventTarget)$/;

/** Times, counters, secrets, and what depends on how the code was zipped. */
const INCIDENTAL =
  /^(\$metadata|\w+(Date|Time|Timestamp)|LastModified|\w+VersionId|RevisionId|RoleId|PolicyId|CurrentKeyMaterialId|Code(Size|Sha256)|Approximate\w+|DROPBUCKET_TICKET_SECRET)$/;

/** What AWS or Pulumi picks at random. */
const RANDOM = [
  /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g,
  /(?<=-)[0-9a-f]{7,8}(?![0-9a-z])/g,
  /\b[EK][A-Z0-9]{13}\b/g,
  /\w+(?=\.lambda-url\.)/g,
  /\w+\.cloudfront\.(net|test)/g,
  /(?<=malware-protection-plan\/)\w+/g,
];

/** Opens JSON documents, and leaves out what may differ between two deploys of one program. */
function comparable(value: any): any {
  if (typeof value === "string") {
    if (/^(\{"|\{\s|%7B)/.test(value))
      return comparable(JSON.parse(value[0] === "%" ? decodeURIComponent(value) : value));
    return RANDOM.reduce((text, pattern) => text.replace(pattern, "*"), value);
  }
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).filter(([key]) => !INCIDENTAL.test(key));
  return Object.fromEntries(
    entries.map(([key, item]) => {
      const plain = comparable(item);
      return [key, UNORDERED.test(key) && Array.isArray(plain) ? inOrder(plain) : plain];
    }),
  );
}

const UNORDERED = /^(Tags|TagSet|TagList|AttachedPolicies|ClientIDList)$/;

const inOrder = (items: unknown[]) => items.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));

export interface Resource {
  urn: string;
  type: string;
  id: string;
  inputs: any;
  outputs: any;
  external?: boolean;
  retainOnDelete?: boolean;
}

export const kindOf = ({ type }: Resource): string => type.split(":").at(-1);
export const labelOf = (resource: Resource): string => `${kindOf(resource)} ${resource.urn.split("::").at(-1)}`;

/** The AWS resources in the stack's state, with those that it only reads. */
export async function resourcesOf(stack: Stack): Promise<Resource[]> {
  const { resources = [] } = (await stack.exportState()).deployment;
  return resources.filter(({ type }) => type.startsWith("aws:"));
}

/** By label. CloudFront is left out: the stand-in keeps its own records of that. */
export async function storedSettings(aws: AwsClients, resources: Resource[]): Promise<Record<string, unknown[]>> {
  const owners = resources.filter((it) => !READ_WITH_OWNER.test(kindOf(it)) && !it.type.startsWith("aws:cloudfront"));
  const entries = owners.map(async (resource) => {
    const read = READERS[kindOf(resource)];
    if (!read) throw new Error(`Add a reader for ${resource.type} to ${__filename}.`);
    const answers = await Promise.all(read(aws, resource.id, resource.outputs).map(unlessMissing));
    // The value of the signer's secret is random.
    if (kindOf(resource) === "Parameter") delete (answers[0] as any)?.Parameter.Value;
    return [labelOf(resource), comparable(answers)];
  });
  return Object.fromEntries(await Promise.all(entries));
}

/** By label, what the state says of each CloudFront resource. Every list is sorted, as the provider keeps most as sets. */
export function cdnSettings(resources: Resource[], part: "inputs" | "outputs"): Record<string, object> {
  const sorted = (key: string, value: unknown) =>
    key === "__defaults" ? undefined : Array.isArray(value) && key !== "orderedCacheBehaviors" ? inOrder(value) : value;
  const cdn = resources.filter(({ type }) => type.startsWith("aws:cloudfront"));
  const settings = (it: Resource) => JSON.parse(JSON.stringify(comparable(it[part]), sorted));
  return Object.fromEntries(cdn.map((it) => [labelOf(it), settings(it)]));
}

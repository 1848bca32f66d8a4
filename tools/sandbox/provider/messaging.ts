import type { SQS } from "@aws-sdk/client-sqs";
import { ACCOUNT_ID } from "../aws";
import {
  flag,
  optionalNumber,
  optionalText,
  type Properties,
  policyDocument,
  policyText,
  type ResourceTypes,
  resourceType,
  retag,
  tagList,
  tagMap,
  tags,
  text,
} from "./resource-type";

const QUEUE_ATTRIBUTES = {
  messageRetentionSeconds: "MessageRetentionPeriod",
  visibilityTimeoutSeconds: "VisibilityTimeout",
  receiveWaitTimeSeconds: "ReceiveMessageWaitTimeSeconds",
  sqsManagedSseEnabled: "SqsManagedSseEnabled",
  kmsMasterKeyId: "KmsMasterKeyId",
  redrivePolicy: "RedrivePolicy",
  redriveAllowPolicy: "RedriveAllowPolicy",
  policy: "Policy",
};
const TOPIC_ATTRIBUTES = { displayName: "DisplayName", kmsMasterKeyId: "KmsMasterKeyId", policy: "Policy" };

/** The attributes that change, as text. One that `old` had and `inputs` lacks is cleared by an empty value. */
function attributes(names: Record<string, string>, inputs: Properties, old: Properties = {}): Record<string, string> {
  const asText = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  const changed = Object.entries(names).filter(([property]) => inputs[property] !== old[property]);
  return Object.fromEntries(changed.map(([property, attribute]) => [attribute, asText(inputs[property] ?? "")]));
}

async function putQueuePolicy(sqs: SQS, QueueUrl: string, policy: string | Properties): Promise<string> {
  await sqs.setQueueAttributes({ QueueUrl, Attributes: { Policy: policyText(policy) } });
  return QueueUrl;
}

export const sqsTypes: ResourceTypes = {
  Queue: resourceType({
    inputs: {
      name: text.regex(/^[\w-]{1,80}$/),
      messageRetentionSeconds: optionalNumber,
      visibilityTimeoutSeconds: optionalNumber,
      receiveWaitTimeSeconds: optionalNumber,
      sqsManagedSseEnabled: flag,
      kmsMasterKeyId: optionalText,
      redrivePolicy: optionalText,
      redriveAllowPolicy: optionalText,
      policy: policyDocument.optional(),
      tags,
    },
    defaults: { messageRetentionSeconds: 345_600, visibilityTimeoutSeconds: 30, receiveWaitTimeSeconds: 0 },
    autoName: { property: "name", maxLength: 80 },
    replaceOn: ["name"],
    async create({ sqs, region }, inputs) {
      await sqs.createQueue({
        QueueName: inputs.name,
        // The real provider's default, which is lower than SQS's own.
        Attributes: { MaximumMessageSize: "262144", ...attributes(QUEUE_ATTRIBUTES, inputs) },
        tags: inputs.tags,
      });
      return `https://sqs.${region}.amazonaws.com/${ACCOUNT_ID}/${inputs.name}`;
    },
    async update({ sqs }, QueueUrl, inputs, old) {
      const Attributes = attributes(QUEUE_ATTRIBUTES, inputs, old);
      if (Object.keys(Attributes).length > 0) await sqs.setQueueAttributes({ QueueUrl, Attributes });
      await retag(inputs.tags, old.tags, {
        add: (Tags) => sqs.tagQueue({ QueueUrl, Tags }),
        remove: (TagKeys) => sqs.untagQueue({ QueueUrl, TagKeys }),
      });
    },
    async read({ sqs }, QueueUrl) {
      const { Attributes: live = {} } = await sqs.getQueueAttributes({ QueueUrl, AttributeNames: ["All"] });
      return {
        url: QueueUrl,
        arn: live.QueueArn,
        name: QueueUrl.split("/").at(-1),
        messageRetentionSeconds: Number(live.MessageRetentionPeriod),
        visibilityTimeoutSeconds: Number(live.VisibilityTimeout),
        redrivePolicy: live.RedrivePolicy ?? "",
        policy: live.Policy ?? "",
        tags: (await sqs.listQueueTags({ QueueUrl })).Tags ?? {},
      };
    },
    delete: ({ sqs }, QueueUrl) => sqs.deleteQueue({ QueueUrl }),
  }),

  QueuePolicy: resourceType({
    inputs: { queueUrl: text, policy: policyDocument },
    replaceOn: ["queueUrl"],
    create: ({ sqs }, { queueUrl, policy }) => putQueuePolicy(sqs, queueUrl, policy),
    update: ({ sqs }, id, { policy }) => putQueuePolicy(sqs, id, policy),
    async read({ sqs }, queueUrl) {
      const { Attributes } = await sqs.getQueueAttributes({ QueueUrl: queueUrl, AttributeNames: ["Policy"] });
      return Attributes?.Policy ? { queueUrl, policy: Attributes.Policy } : undefined;
    },
    delete: ({ sqs }, id) => putQueuePolicy(sqs, id, ""),
  }),
};

export const snsTypes: ResourceTypes = {
  Topic: resourceType({
    inputs: {
      name: text,
      displayName: optionalText,
      kmsMasterKeyId: optionalText,
      policy: policyDocument.optional(),
      tags,
    },
    autoName: { property: "name", maxLength: 256 },
    replaceOn: ["name"],
    async create({ sns }, inputs) {
      const { TopicArn } = await sns.createTopic({
        Name: inputs.name,
        Attributes: attributes(TOPIC_ATTRIBUTES, inputs),
        Tags: tagList(inputs.tags),
      });
      return TopicArn as string;
    },
    async update({ sns }, arn, inputs, old) {
      for (const [AttributeName, AttributeValue] of Object.entries(attributes(TOPIC_ATTRIBUTES, inputs, old))) {
        await sns.setTopicAttributes({ TopicArn: arn, AttributeName, AttributeValue });
      }
      await retag(inputs.tags, old.tags, {
        add: (added) => sns.tagResource({ ResourceArn: arn, Tags: tagList(added) }),
        remove: (TagKeys) => sns.untagResource({ ResourceArn: arn, TagKeys }),
      });
    },
    async read({ sns }, arn) {
      const { Attributes: live = {} } = await sns.getTopicAttributes({ TopicArn: arn });
      const { Tags } = await sns.listTagsForResource({ ResourceArn: arn });
      return {
        arn,
        name: arn.split(":").at(-1),
        displayName: live.DisplayName,
        policy: live.Policy,
        tags: tagMap(Tags),
      };
    },
    delete: ({ sns }, TopicArn) => sns.deleteTopic({ TopicArn }),
  }),
};

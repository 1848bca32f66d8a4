import type { CloudWatchLogs } from "@aws-sdk/client-cloudwatch-logs";
import { z } from "zod";
import { ACCOUNT_ID } from "../aws";
import {
  optionalNumber,
  optionalText,
  type ResourceTypes,
  resourceType,
  retag,
  tagList,
  tagMap,
  tags,
  text,
} from "./resource-type";

export const ssmTypes: ResourceTypes = {
  Parameter: resourceType({
    inputs: {
      name: text,
      type: z.enum(["String", "StringList", "SecureString"]),
      value: text,
      description: optionalText,
      tags,
    },
    autoName: { property: "name", maxLength: 255 },
    replaceOn: ["name"],
    async create({ ssm }, { name, type, value, description, tags: given }) {
      await ssm.putParameter({
        Name: name,
        Type: type,
        Value: value,
        Description: description,
        Tags: given && tagList(given),
      });
      return name;
    },
    async update({ ssm }, Name, inputs, old) {
      await ssm.putParameter({
        Name,
        Type: inputs.type,
        Value: inputs.value,
        Description: inputs.description,
        Overwrite: true,
      });
      const parameter = { ResourceType: "Parameter", ResourceId: Name } as const;
      await retag(
        inputs.tags,
        old.tags,
        (added) => ssm.addTagsToResource({ ...parameter, Tags: tagList(added) }),
        (TagKeys) => ssm.removeTagsFromResource({ ...parameter, TagKeys }),
      );
    },
    async read({ ssm }, Name) {
      const { Parameter: live } = await ssm.getParameter({ Name, WithDecryption: true });
      const { TagList } = await ssm.listTagsForResource({ ResourceType: "Parameter", ResourceId: Name });
      return {
        name: Name,
        arn: live?.ARN,
        type: live?.Type,
        value: live?.Value,
        version: live?.Version,
        tags: tagMap(TagList),
      };
    },
    delete: ({ ssm }, Name) => ssm.deleteParameter({ Name }),
  }),
};

const logGroupArn = (region: string, name: string): string => `arn:aws:logs:${region}:${ACCOUNT_ID}:log-group:${name}`;

function putRetention(
  logs: CloudWatchLogs,
  logGroupName: string,
  retentionInDays: number | undefined,
): Promise<unknown> {
  return retentionInDays
    ? logs.putRetentionPolicy({ logGroupName, retentionInDays })
    : logs.deleteRetentionPolicy({ logGroupName });
}

export const cloudwatchTypes: ResourceTypes = {
  LogGroup: resourceType({
    inputs: { name: text, retentionInDays: optionalNumber, tags },
    autoName: { property: "name", maxLength: 512 },
    replaceOn: ["name"],
    async create({ logs }, inputs) {
      await logs.createLogGroup({ logGroupName: inputs.name, tags: inputs.tags });
      await putRetention(logs, inputs.name, inputs.retentionInDays);
      return inputs.name;
    },
    async update({ logs, region }, name, inputs, old) {
      const resourceArn = logGroupArn(region, name);
      await putRetention(logs, name, inputs.retentionInDays);
      await retag(
        inputs.tags,
        old.tags,
        (added) => logs.tagResource({ resourceArn, tags: added }),
        (tagKeys) => logs.untagResource({ resourceArn, tagKeys }),
      );
    },
    async read({ logs, region }, name) {
      const { logGroups = [] } = await logs.describeLogGroups({ logGroupNamePrefix: name });
      const group = logGroups.find((it) => it.logGroupName === name);
      if (!group) return undefined;
      const arn = logGroupArn(region, name);
      return {
        name,
        arn,
        retentionInDays: group.retentionInDays ?? 0,
        tags: (await logs.listTagsForResource({ resourceArn: arn })).tags,
      };
    },
    delete: ({ logs }, logGroupName) => logs.deleteLogGroup({ logGroupName }),
  }),
};

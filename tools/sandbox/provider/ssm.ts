import { z } from "zod";
import { optionalText, type ResourceTypes, resourceType, retag, tagList, tagMap, tags, text } from "./resource-type";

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
      const { type: Type, value: Value, description: Description } = inputs;
      // Each write makes a new version, so a change of tags alone makes none.
      if (Type !== old.type || Value !== old.value || Description !== old.description) {
        await ssm.putParameter({ Name, Type, Value, Description, Overwrite: true });
      }
      const parameter = { ResourceType: "Parameter", ResourceId: Name } as const;
      await retag(inputs.tags, old.tags, {
        add: (added) => ssm.addTagsToResource({ ...parameter, Tags: tagList(added) }),
        remove: (TagKeys) => ssm.removeTagsFromResource({ ...parameter, TagKeys }),
      });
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

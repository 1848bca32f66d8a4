import type { LifecycleRule } from "@aws-sdk/client-s3";
import { z } from "zod";
import {
  flag,
  fromSdk,
  optionalNumber,
  optionalText,
  type Properties,
  tagList,
  tagMap,
  tags,
  text,
  toSdk,
} from "./resource-type";

const NAMES = { id: "ID" };

const scope = { prefix: optionalText, objectSizeGreaterThan: optionalNumber, objectSizeLessThan: optionalNumber };
const oldVersions = { noncurrentDays: z.number(), newerNoncurrentVersions: optionalNumber };

export const lifecycleRule = z.strictObject({
  id: text,
  status: z.enum(["Enabled", "Disabled"]),
  filter: z
    .strictObject({
      ...scope,
      tag: z.strictObject({ key: text, value: text }).optional(),
      and: z.strictObject({ ...scope, tags }).optional(),
    })
    .optional(),
  abortIncompleteMultipartUpload: z.strictObject({ daysAfterInitiation: optionalNumber }).optional(),
  expiration: z.strictObject({ days: optionalNumber, expiredObjectDeleteMarker: flag }).optional(),
  noncurrentVersionExpiration: z.strictObject(oldVersions).optional(),
  transitions: z.array(z.strictObject({ days: optionalNumber, storageClass: text })).optional(),
  noncurrentVersionTransitions: z.array(z.strictObject({ ...oldVersions, storageClass: text })).optional(),
});

export function toSdkRule({ filter = {}, ...rule }: z.infer<typeof lifecycleRule>): LifecycleRule {
  const and = filter.and && { ...filter.and, tags: filter.and.tags && tagList(filter.and.tags) };
  // The real provider sends an empty prefix for a rule that covers the whole bucket.
  const isEmpty = Object.keys(filter).length === 0;
  return toSdk({ ...rule, filter: isEmpty ? { prefix: "" } : { ...filter, and } }, NAMES);
}

export function fromSdkRule(live: LifecycleRule): Properties {
  const rule = fromSdk<z.infer<typeof lifecycleRule>>(live, NAMES);
  if (rule.filter?.and?.tags) rule.filter.and.tags = tagMap(live.Filter?.And?.Tags);
  return rule;
}

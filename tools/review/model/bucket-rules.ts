// CORS and lifecycle rules in one shape, whichever resource type held them.
import type { CorsRule } from "../../../core/cors/rules";
import { block, canonical, isTrue, type Props, records, texts } from "../values";
import type { Setting } from "./buckets";

export function corsRulesOf(setting: Setting | undefined): CorsRule[] {
  return records(setting?.value).map((rule) => ({
    allowedOrigins: texts(rule.allowedOrigins),
    allowedMethods: texts(rule.allowedMethods).map((method) => method.toUpperCase()),
    allowedHeaders: texts(rule.allowedHeaders).map((header) => header.toLowerCase()),
    exposeHeaders: texts(rule.exposeHeaders).map((header) => header.toLowerCase()),
  }));
}

/** One thing that an enabled lifecycle rule does. */
export interface LifecycleAction {
  action: "expire" | "expireOldVersions" | "abort" | "transition" | "transitionOldVersions";
  prefix: string;
  /** Tag and size filters, and how many versions are spared. Empty if the rule spares nothing under its prefix. */
  filter: string;
  days?: number;
  date?: string;
  storageClass?: string;
}

function filterOf(rule: Props): { prefix: string; limits: Props } {
  const filter = block(rule.filter);
  const { prefix, objectSizeGreaterThan, objectSizeLessThan, ...tags } = {
    ...filter,
    ...block(filter.and),
    and: "",
  } as Props;
  return {
    prefix: String(prefix || rule.prefix || ""),
    limits: { ...tags, ruleTags: rule.tags, over: objectSizeGreaterThan || "", under: objectSizeLessThan || "" },
  };
}

function actionsOf(rule: Props): LifecycleAction[] {
  const { prefix, limits } = filterOf(rule);
  const timed = (action: LifecycleAction["action"], when: Props): LifecycleAction[] => {
    const days = Number(when.days ?? when.noncurrentDays ?? when.daysAfterInitiation ?? 0);
    if (!days && !when.date && !when.newerNoncurrentVersions && !action.startsWith("transition")) return [];
    const filter = canonical({ ...limits, spared: when.newerNoncurrentVersions || "" });
    const time = when.date ? { date: String(when.date) } : { days };
    return [{ action, prefix, filter, ...time, storageClass: texts(when.storageClass)[0] }];
  };
  return [
    ...timed("expire", block(rule.expiration ?? rule.expirations)),
    ...timed("expireOldVersions", block(rule.noncurrentVersionExpiration ?? rule.noncurrentVersionExpirations)),
    ...timed("abort", block(rule.abortIncompleteMultipartUpload ?? { days: rule.abortIncompleteMultipartUploadDays })),
    ...records(rule.transitions).flatMap((when) => timed("transition", when)),
    ...records(rule.noncurrentVersionTransitions).flatMap((when) => timed("transitionOldVersions", when)),
  ];
}

export function lifecycleOf(setting: Setting | undefined): LifecycleAction[] {
  return records(setting?.value)
    .filter((rule) => (rule.enabled === undefined ? rule.status !== "Disabled" : isTrue(rule.enabled)))
    .flatMap(actionsOf);
}

export function defaultEncryptionOf(setting: Setting | undefined): { algorithm: unknown; keyId: unknown } {
  const { sseAlgorithm = "AES256", kmsMasterKeyId } = block(block(setting?.value).applyServerSideEncryptionByDefault);
  return { algorithm: sseAlgorithm, keyId: kmsMasterKeyId };
}

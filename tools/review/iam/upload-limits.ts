// Recognises the denials that the components put beside a grant, to limit the keys, tags and encryption of files.
import { isOurs } from "../model/resource";
import { actionPattern, type Match, mayMatch, Pattern, textsOf } from "./pattern";
import { placeOf } from "./places";
import { type Condition, conditionsOn, type Statement } from "./statement";

const ENCRYPT = actionPattern("kms:GenerateDataKey");
const DOT_SEGMENT = /^(\*\/)?\.\.?(\/\*)?$/;
export const TAG_KEYS = /^s3:RequestObjectTagKeys$/i;
const ENCRYPTION = /^s3:x-amz-server-side-encryption$/i;
const ENCRYPTION_KEY = /^s3:x-amz-server-side-encryption-aws-kms-key-id$/i;

export type UploadLimit = { on: "keys" } | { on: "tags" } | { on: "encryption"; keyArn: string };

function testsPresence(condition: Condition | undefined, key: RegExp): boolean {
  return condition?.operator === "Null" && key.test(condition.key) && textsOf(condition).join() === "false";
}

export function testsForTags(condition: Condition | undefined): boolean {
  return testsPresence(condition, TAG_KEYS);
}

export function uploadLimitOf(deny: Statement): UploadLimit | undefined {
  const { actions, resources, conditions } = deny;
  if (actions.negated || resources.negated) return undefined;
  const keys = resources.patterns.map((it) => placeOf(it)?.key ?? "");
  const action = textsOf(actions).join().toLowerCase();
  if (keys.every((key) => DOT_SEGMENT.test(key))) {
    const isPlain = conditions.every(({ key }) => /^aws:SourceArn$/i.test(key));
    return isPlain && /^s3:(put|get)object$/.test(action) ? { on: "keys" } : undefined;
  }
  if (action !== "s3:putobject" || keys.some((key) => key !== "*")) return undefined;
  if (conditions.length === 1) return testsForTags(conditions[0]) ? { on: "tags" } : undefined;
  const [keyTest] = conditionsOn(deny, ENCRYPTION_KEY);
  const [keyArn, ...others] = keyTest?.operator === "StringNotEquals" ? textsOf(keyTest) : [];
  const isOnKey = conditions.length === 2 && conditions.some((it) => testsPresence(it, ENCRYPTION));
  return isOnKey && keyArn && others.length === 0 ? { on: "encryption", keyArn } : undefined;
}

/** Whether it is one of ours, and none of the grants has anything for it to limit. It then comes and goes with them. */
export function limitsNone(deny: Statement, grants: Statement[]): boolean {
  const limit = isOurs(deny.source) ? uploadLimitOf(deny) : undefined;
  if (!limit) return false;
  const meets = (granted: Match, denied: Match): boolean => denied.patterns.some((it) => mayMatch(granted, it));
  return !grants.some(({ principals, actions, resources }) =>
    limit.on === "encryption"
      ? mayMatch(actions, ENCRYPT) && mayMatch(resources, new Pattern(limit.keyArn))
      : meets(principals, deny.principals) && meets(actions, deny.actions) && meets(resources, deny.resources),
  );
}

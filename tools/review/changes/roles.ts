// The roles that functions, tasks and other resources act as.
import type { Comparison } from "../comparison";
import { accessFinding, type Finding, finding } from "../finding";
import { describeResource, describeUnread, fingerprint, type Resource, unreadInput } from "../model/resource";
import type { Change } from "../preview";
import { named } from "../text";
import { functionName } from "../wording/who";

/** Such as `role`, `taskRoleArn` or `serviceRole`. */
const ROLE_PROP = /^role(Arn)?$|Role(Arn)?$/;

function roleProps({ kind, type, inputs }: Resource): string[] {
  // IAM's own resources name a role in order to give it something, not to act as it.
  if (!type.startsWith("aws:") || kind.startsWith("iam.")) return [];
  return Object.keys(inputs).filter(
    (prop) => ROLE_PROP.test(prop) && inputs[prop] && typeof inputs[prop] !== "boolean",
  );
}

export function roleChanges({ before, after }: Change, worlds: Comparison): Finding[] {
  if (!after) return [];
  return roleProps(after).flatMap((prop) => {
    if (before && fingerprint(before, prop) === fingerprint(after, prop)) return [];
    const role = worlds.after.stack.target(after, prop, "iam.Role");
    if (!role) return [finding("unknown", after, describeUnread(unreadInput(after, prop)))];
    // All that a new resource may do with a new role is in the report already.
    if (!before && role.resource && !worlds.before.holders.has(`role ${role.key}`)) return [];
    const isFunction = after.kind === "lambda.Function";
    return accessFinding("gained", after, {
      who: isFunction ? functionName(after) : describeResource(after),
      what: `act as role ${named(role.label)}${isFunction ? "" : `, its ${named(prop)}`}`,
    });
  });
}

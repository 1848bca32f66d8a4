// Inputs that stand for all of a role's policies, or all of a policy's holders, and so remove those that they omit.
// IAM's resources whose names end in "Exclusive" do the same, and are reported as not modelled.
import type { Comparison } from "../comparison";
import { type Finding, finding } from "../finding";
import { describeResource, labelOf, type Resource } from "../model/resource";
import { type Stack, targetFor } from "../model/stack";
import type { Change } from "../preview";
import { listed, named } from "../text";
import { asList, knownText, records } from "../values";

interface ExclusiveList {
  prop: string;
  /** Completes "role X loses every ... that is not in the list". */
  noun: string;
  isSet(value: unknown): boolean;
  /** The resources of a stack that give the role a policy that its list omits. */
  omitted(stack: Stack, role: Resource): Resource[];
}

function naming(stack: Stack, role: Resource, kind: string, prop: string): Resource[] {
  const { key } = targetFor(role);
  return stack
    .all(kind)
    .filter((from) => stack.targets(from, prop, "iam.Role", asList(from.inputs[prop]))?.some((it) => it.key === key));
}

const LISTS: ExclusiveList[] = [
  {
    prop: "managedPolicyArns",
    noun: "managed policy",
    isSet: (value) => value !== undefined && value !== null,
    omitted(stack, role): Resource[] {
      const kept = stack.targets(role, "managedPolicyArns", "iam.Policy", asList(role.inputs.managedPolicyArns));
      return [
        ...naming(stack, role, "iam.RolePolicyAttachment", "role"),
        ...naming(stack, role, "iam.PolicyAttachment", "roles"),
      ].filter((from) => !kept?.some(({ key }) => key === stack.target(from, "policyArn", "iam.Policy")?.key));
    },
  },
  {
    prop: "inlinePolicies",
    noun: "inline policy",
    // The provider ignores an empty list here, and takes one empty block to mean that there are none.
    isSet: (value) => asList(value).length > 0,
    omitted(stack, role): Resource[] {
      const kept = records(role.inputs.inlinePolicies).flatMap(({ name }) => knownText(name) ?? []);
      return naming(stack, role, "iam.RolePolicy", "role").filter(({ inputs }) => !kept.includes(String(inputs.name)));
    },
  },
];

function listChanges({ op, before }: Change, role: Resource, list: ExclusiveList, worlds: Comparison): Finding[] {
  const { prop, noun, isSet, omitted } = list;
  if (!isSet(role.inputs[prop])) return [];
  const wasSet = before !== undefined && isSet(before.inputs[prop]);
  const loses = `role ${named(labelOf(role))} loses every ${noun} that is not in its ${named(prop)}`;
  const known = new Set(wasSet ? omitted(worlds.before.stack, before).map(({ urn }) => urn) : []);
  const lost = omitted(worlds.after.stack, role).filter(({ urn }) => !known.has(urn));
  if (lost.length > 0) {
    return [finding("risk", role, `${loses}, which undoes ${listed(lost.map(describeResource))}`)];
  }
  const isEmptied = asList(role.inputs[prop]).length === 0 && asList(before?.inputs[prop]).length > 0;
  if (op === "create" || op === "replace" || (wasSet && !isEmptied)) return [];
  return [finding("unknown", role, `${loses}, and the preview does not show those from outside the stack`)];
}

/** An `iam.PolicyAttachment` owns every attachment of its policy in the account. */
function takenPolicy({ before, after }: Change, { after: { stack }, created }: Comparison): Finding[] {
  if (after?.kind !== "iam.PolicyAttachment" || (before && !created.has(after))) return [];
  const policy = stack.target(after, "policyArn", "iam.Policy");
  if (!policy || created.has(policy.resource)) return [];
  const sentence = `${describeResource(after)} detaches policy ${named(policy.label)} from every role, user and group in the account that it does not list: use iam.RolePolicyAttachment`;
  return [finding("unknown", after, sentence)];
}

/** `all` has the unchanged resources too, since a role's list may omit an attachment that is new. */
export function detachments(all: Change[], worlds: Comparison): Finding[] {
  return all.flatMap((change) => {
    const { after } = change;
    return after?.kind === "iam.Role"
      ? LISTS.flatMap((list) => listChanges(change, after, list, worlds))
      : takenPolicy(change, worlds);
  });
}

import { expect, test } from "vitest";
import { allow, declare, diff, grants, policy, role, trust, UNKNOWN } from "./support";

const LOGS = "arn:aws:iam::aws:policy/service-role/AWSLambdaBasicExecutionRole";
const UPDATE = { step: { op: "update" } };
const listing = (inputs: object) => ({ role: { ...role(trust(), inputs), ...UPDATE } });
const managing = (managedPolicyArns: unknown) => listing({ managedPolicyArns });
const attachment = declare("iam.RolePolicyAttachment", { role: "uploader", policyArn: LOGS });
const MANAGED = 'Role "uploader" loses every managed policy that is not in its "managedPolicyArns"';
const UNDONE = `risk: ${MANAGED}, which undoes iam.RolePolicyAttachment "attachment".`;
const UNSEEN = `unknown: ${MANAGED}, and the preview does not show those from outside the stack.`;

test.each<[string, any, any, string]>([
  ["an empty list beside an attachment", { attachment }, { attachment, ...managing([]) }, UNDONE],
  [
    "an attachment beside an empty list",
    managing([]),
    { attachment, role: role(trust(), { managedPolicyArns: [] }) },
    UNDONE,
  ],
  ["an empty list alone", {}, managing([]), UNSEEN],
  ["an emptied list", managing([LOGS]), managing([]), UNSEEN],
  [
    "a first list, though it has every policy of the stack",
    { attachment },
    { attachment, ...managing([LOGS]) },
    UNSEEN,
  ],
  ["an unknown list", {}, managing(UNKNOWN), UNSEEN],
  [
    "one empty inline policy",
    {},
    listing({ inlinePolicies: [{}] }),
    'risk: Role "uploader" loses every inline policy that is not in its "inlinePolicies", which undoes iam.RolePolicy "grants".',
  ],
  [
    "an attachment that owns its policy",
    { attachment },
    { attachment, owner: declare("iam.PolicyAttachment", { roles: ["uploader"], policyArn: LOGS }) },
    `unknown: iam.PolicyAttachment "owner" detaches policy "${LOGS}" from every role, user and group in the account that it does not list: use iam.RolePolicyAttachment.`,
  ],
  ...["RolePolicyAttachmentsExclusive", "RolePoliciesExclusive", "UserPoliciesExclusive"].map(
    (kind): [string, any, any, string] => [
      `an empty ${kind}`,
      {},
      { only: declare(`iam.${kind}`, { roleName: "uploader", policyArns: [] }) },
      `unknown: iam.${kind} "only" is created, which may bear on access and is not modelled.`,
    ],
  ),
])("%s needs review", (_, before, after, line) => {
  expect(diff(before, after)).toContain(line);
});

const inline = (...actions: string[]) => ({
  ...listing({ inlinePolicies: [{ name: "own", policy: policy(allow(actions)) }] }),
  grants: declare("iam.RolePolicy", { ...grants(allow("s3:PutObject")).inputs, name: "own" }),
});

test.each<[string, any, any]>([
  ["a list that stays", managing([]), listing({ managedPolicyArns: [], description: "Uploads" })],
  [
    "a new role's empty list",
    {},
    { more: declare("iam.Role", { name: "more", assumeRolePolicy: policy(), managedPolicyArns: [] }) },
  ],
  ["an empty inlinePolicies, which the provider ignores", {}, listing({ inlinePolicies: [] })],
  ["a narrower inline policy", inline("s3:GetObject", "s3:PutObject"), inline("s3:PutObject")],
])("%s detaches nothing", (_, before, after) => {
  expect(diff(before, after).filter((line) => !line.startsWith("lost"))).toEqual([]);
});

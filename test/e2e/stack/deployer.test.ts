// The sandbox's provider makes its calls with the example policy's actions and conditions, which the emulator enforces.
import { beforeAll, expect, test, vi } from "vitest";
import { RESOURCE_TYPES } from "../../../tools/sandbox/provider/catalog";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { allows, BOUNDARY_ARN, DEPLOYER_POLICY, ROLE_BOUNDARY } from "../../support/deployer";
import { accepting, useSandbox } from "../../support/sandbox";
import { createTheirs } from "../../support/theirs";
import { stackConfigs } from "../../upgrade/stacks";

const sandbox = useSandbox();

const crud = (noun: string) => `Create${noun} Get${noun} Update${noun} Delete${noun}`;
const TAGS = "ListTagsForResource TagResource UntagResource";

/** What the real provider calls to create, read, update and delete each type, as we use it. `*` marks a call on no one resource. */
const REAL_CALLS = {
  Bucket: `s3: CreateBucket DeleteBucket ListBucket ListBucketVersions DeleteObject DeleteObjectVersion ${TAGS}
    GetBucketTagging PutBucketTagging GetBucketAcl GetBucketCORS GetBucketLogging GetBucketPolicy GetBucketWebsite
    GetBucketVersioning GetBucketRequestPayment GetBucketObjectLockConfiguration GetAccelerateConfiguration
    GetEncryptionConfiguration GetLifecycleConfiguration GetReplicationConfiguration`,
  BucketPublicAccessBlock: "s3: GetBucketPublicAccessBlock PutBucketPublicAccessBlock",
  BucketOwnershipControls: "s3: GetBucketOwnershipControls PutBucketOwnershipControls",
  BucketServerSideEncryptionConfiguration: "s3: PutEncryptionConfiguration",
  BucketLifecycleConfiguration: "s3: PutLifecycleConfiguration",
  BucketCorsConfiguration: "s3: PutBucketCORS",
  BucketPolicy: "s3: PutBucketPolicy DeleteBucketPolicy",
  BucketVersioning: "s3: PutBucketVersioning",
  BucketAccelerateConfiguration: "s3: PutAccelerateConfiguration",
  BucketLogging: "s3: PutBucketLogging",
  BucketNotification: "s3: GetBucketNotification PutBucketNotification",
  OpenIdConnectProvider: `iam: CreateOpenIDConnectProvider GetOpenIDConnectProvider DeleteOpenIDConnectProvider
    AddClientIDToOpenIDConnectProvider RemoveClientIDFromOpenIDConnectProvider TagOpenIDConnectProvider
    UntagOpenIDConnectProvider`,
  Role: `iam: ${crud("Role")} UpdateAssumeRolePolicy PutRolePermissionsBoundary ListRolePolicies
    ListAttachedRolePolicies ListInstanceProfilesForRole TagRole UntagRole`,
  Policy: `iam: CreatePolicy GetPolicy DeletePolicy CreatePolicyVersion GetPolicyVersion ListPolicyVersions
    DeletePolicyVersion TagPolicy UntagPolicy`,
  RolePolicyAttachment: "iam: AttachRolePolicy DetachRolePolicy",
  Key: "kms: *CreateKey DescribeKey EnableKeyRotation GetKeyRotationStatus ListResourceTags TagResource UntagResource",
  KeyPolicy: "kms: GetKeyPolicy PutKeyPolicy",
  Queue: "sqs: CreateQueue DeleteQueue GetQueueAttributes SetQueueAttributes ListQueueTags TagQueue UntagQueue",
  QueuePolicy: "sqs: SetQueueAttributes",
  Parameter: `ssm: PutParameter GetParameter GetParameters DeleteParameter *DescribeParameters ListTagsForResource
    AddTagsToResource RemoveTagsFromResource`,
  LogGroup: `logs: CreateLogGroup DeleteLogGroup *DescribeLogGroups PutRetentionPolicy ${TAGS}`,
  Function: `lambda: CreateFunction GetFunction DeleteFunction UpdateFunctionCode UpdateFunctionConfiguration
    GetFunctionCodeSigningConfig ListVersionsByFunction TagResource UntagResource`,
  FunctionUrl: `lambda: ${crud("FunctionUrlConfig")} AddPermission`,
  Permission: "lambda: AddPermission GetPolicy RemovePermission",
  Distribution: `cloudfront: ${crud("Distribution")} GetDistributionConfig ${TAGS}`,
  OriginAccessControl: `cloudfront: ${crud("OriginAccessControl")}`,
  ResponseHeadersPolicy: `cloudfront: ${crud("ResponseHeadersPolicy")}`,
  PublicKey: `cloudfront: ${crud("PublicKey")}`,
  KeyGroup: `cloudfront: ${crud("KeyGroup")}`,
  MalwareProtectionPlan: `guardduty: ${crud("MalwareProtectionPlan")} TagResource UntagResource`,
  EventRule: `events: PutRule DescribeRule DeleteRule ${TAGS}`,
  EventTarget: "events: PutTargets ListTargetsByRule RemoveTargets",
};
const ROLES_GO_TO = {
  Function: "lambda.amazonaws.com",
  MalwareProtectionPlan: "malware-protection-plan.guardduty.amazonaws.com",
};

let stack;
let config;
const resources = [];

async function deploy(changes: object) {
  await (await accepting(stack, { ...config, ...changes })).up();
  const { deployment } = await stack.exportState();
  const ours = deployment.resources.filter(({ type }) => type.startsWith("aws:"));
  resources.push(...ours.map(({ type, id, outputs }) => ({ kind: type.split(":").at(-1), id, ...outputs })));
}

/** The ARN that IAM judges. A setting or an attachment is judged as the resource that it belongs to. */
function arnOf(resource): string {
  const { kind, arn, bucket, role, keyId, queueUrl, rule, functionArn } = resource;
  if (arn && kind !== "EventTarget") return arn;
  const owner = bucket ?? role ?? keyId ?? queueUrl ?? rule;
  return resources.find((it) => it.arn && it.id === owner)?.arn ?? functionArn ?? resource.function ?? "*";
}

beforeAll(async () => {
  const { aws, signIn } = sandbox;
  const theirs = await createTheirs(sandbox);
  await aws.iam.createPolicy({ PolicyName: "boundary-for-uploads", PolicyDocument: ROLE_BOUNDARY });
  // The emulator knows no ARN for many of these calls. The first test judges the ARNs.
  const anywhere = JSON.stringify(JSON.parse(DEPLOYER_POLICY), (key, value) => (key === "Resource" ? "*" : value));
  const deployer = aws.with({ credentials: await serverCredentials(sandbox, "github-deploy", anywhere) });
  // CloudFront and GuardDuty are played by the sandbox itself.
  for (const [, type] of [...RESOURCE_TYPES].filter(([token]) => !/cloudfront|guardduty/.test(token))) {
    for (const verb of (["create", "update", "read", "delete"] as const).filter((it) => type[it])) {
      const original: any = type[verb];
      vi.spyOn(type, verb).mockImplementation((_root, ...rest) => original(deployer, ...rest));
    }
  }
  const { scanned } = stackConfigs(theirs);
  const staff = { identity: { ...signIn.identity, subjects: ["1"] }, prefix: "files/", permissions: ["read", "list"] };
  const documented = { permissionsBoundary: BOUNDARY_ARN, tags: { app: "uploads", team: "media" } };
  config = { ...scanned, ...documented, identity: signIn.identity, additionalRoles: { staff }, forceDestroy: true };
  stack = await sandbox.stack("deployer");
  await deploy({});
  await deploy({
    tags: { app: "uploads" },
    sessionSeconds: 900,
    events: { functionArn: `${theirs.functionArn}:live` },
  });
});

test("the policy allows what the real provider calls for each resource that we create", () => {
  expect(new Set(resources.map(({ kind }) => kind))).toEqual(new Set(Object.keys(REAL_CALLS)));
  const refused = resources.flatMap((resource) => {
    const [service, ...calls] = REAL_CALLS[resource.kind].split(/\s+/);
    const requests = calls.map((it) => [service + it.replace("*", ""), it.startsWith("*") ? "*" : arnOf(resource)]);
    const context = { "iam:PassedToService": ROLES_GO_TO[resource.kind] };
    if (ROLES_GO_TO[resource.kind]) requests.push(["iam:PassRole", resource.role]);
    return requests.filter(([action, arn]) => !allows(DEPLOYER_POLICY, action, arn, context));
  });
  expect(refused).toEqual([]);
});

test("the boundary takes nothing from the roles' own policies", () => {
  const statements = resources.filter(({ kind }) => kind === "Policy").flatMap((it) => JSON.parse(it.policy).Statement);
  const grants = statements.flatMap(({ Action, Resource }) =>
    [Action].flat().flatMap((action) => [Resource].flat().map((arn) => [action, arn])),
  );
  expect(grants.length).toBeGreaterThan(30);
  expect(grants.filter(([action, arn]) => !allows(ROLE_BOUNDARY, action, arn))).toEqual([]);
});

test("the deployer can destroy the stack, but cannot deploy a role without the boundary", async () => {
  await stack.destroy();
  stack.set({ config: { origins: config.origins, identity: config.identity } });
  await expect(stack.up()).rejects.toThrow(/not authorized to perform: iam:CreateRole/);
});

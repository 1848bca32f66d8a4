// versitygw parses IAM policies by its own code, which is written to give AWS's refusals.
import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { EVERY_OPTION, KINDS } from "../support/every-option";
import { IDENTITY } from "../support/mocks";
import { outcome } from "../support/sandbox";
import { useVersitygw } from "./support/versitygw";

const gateway = useVersitygw();

const STACKS = {
  "no options": {},
  "every option": { ...EVERY_OPTION, kinds: { export: KINDS.export }, malwareScan: {} },
  "every option and a signer": { ...EVERY_OPTION, signer: {}, kinds: KINDS, malwareScan: { allowUnscanned: true } },
  "every option and a self-hosted signer": {
    ...EVERY_OPTION,
    signer: { selfHosted: true },
    kinds: KINDS,
    malwareScan: {},
  },
  "tenants' folders": {
    prefix: "tenants/{tag:tenant}/{sub}/",
    identity: { ...IDENTITY, subjects: ["auth0|1", "auth0|2"], requiredTags: { plan: "paid" } },
  },
  Google: { identity: { issuer: "https://accounts.google.com", audiences: ["1.apps.googleusercontent.com"] } },
};

/** versitygw knows no other service's name. */
const KNOWN_SERVICE = "s3.amazonaws.com";

function asTrustPolicy(policy: string) {
  const AssumeRolePolicyDocument = policy.replace(/("Service":\s*)"[^"]+"/g, `$1"${KNOWN_SERVICE}"`);
  return gateway.iam.createRole({ RoleName: randomUUID(), AssumeRolePolicyDocument });
}

async function asIdentityPolicy(PolicyDocument: string) {
  const Statement = [{ Effect: "Allow", Principal: { Service: KNOWN_SERVICE }, Action: "sts:AssumeRole" }];
  const { Role } = await asTrustPolicy(JSON.stringify({ Version: "2012-10-17", Statement }));
  return gateway.iam.putRolePolicy({ RoleName: Role?.RoleName, PolicyName: "uploads", PolicyDocument });
}

/** Its IAM service holds no bucket, key or queue policy. Without their principals, these have the same grammar. */
function asResourcePolicy(policy: string) {
  return asIdentityPolicy(
    JSON.stringify(JSON.parse(policy), (key, value) => (key === "Principal" ? undefined : value)),
  );
}

/** Every policy of a stack, in its resources and in its outputs, with the check that it must pass. */
function policiesOf({ created, outputs }) {
  const inResources = created.flatMap(({ kind, name, inputs }) => {
    if (kind === "Role") return [{ name: `${name}'s trust`, text: inputs.assumeRolePolicy, check: asTrustPolicy }];
    const check = ["Policy", "RolePolicy"].includes(kind) ? asIdentityPolicy : asResourcePolicy;
    return inputs.policy ? [{ name: `${kind} ${name}`, text: inputs.policy, check }] : [];
  });
  const inOutputs = Object.entries(outputs)
    .filter(([name]) => name.endsWith("Policy"))
    .map(([name, text]) => ({ name, text, check: asIdentityPolicy }));
  return [...inResources, ...inOutputs];
}

describe("versitygw's IAM service", () => {
  test.each(Object.keys(STACKS))("takes each policy of a stack with %s", async (stack) => {
    const policies = policiesOf(await gateway.deploy(STACKS[stack]));
    expect(policies.length).toBeGreaterThanOrEqual(3);
    for (const { name, text, check } of policies) await expect(check(text), name).resolves.toBeDefined();
  });

  test.each([
    ["an unknown operator", { Condition: { StringEqualz: { "aws:userid": "a" } } }],
    ["an unknown effect", { Effect: "Permit" }],
    ["an action with no service", { Action: "PutObject" }],
  ])("refuses each of them with %s", async (_, damage) => {
    for (const { name, text, check } of policiesOf(await gateway.deploy({}))) {
      const policy = JSON.parse(text);
      Object.assign(policy.Statement[0], damage);
      const damaged = JSON.stringify(policy);
      expect(await outcome(check(damaged)), name).toBe("MalformedPolicyDocumentException");
    }
  });

  test("names a provider whose URL ends in a slash as our trust policy does", async () => {
    const run = await gateway.deploy({});
    const { url, clientIdLists } = run.only("OpenIdConnectProvider").inputs;
    const provider = { Url: url, ClientIDList: clientIdLists, ThumbprintList: ["0".repeat(40)] };
    const { OpenIDConnectProviderArn: arn } = await gateway.iam.createOpenIDConnectProvider(provider);
    const withoutAccount = (text = "") => text.replace(/:\d{12}:/, "::");
    expect(url).toMatch(/\/$/);
    expect(withoutAccount(arn)).toBe(withoutAccount(run.document("Role").Statement[0].Principal.Federated));
  });
});

test("under the bucket policy, versitygw refuses plain HTTP", async () => {
  const run = await gateway.deploy({ signer: { selfHosted: true } });
  const Bucket = run.outputs.bucketName;
  const s3 = gateway.s3As(await gateway.userWith(run.outputs.signerPolicy));
  const put = () => outcome(s3.putObject({ Bucket, Key: "users/1/a", Body: "a" }));
  expect(await put()).toBe("allowed");
  await gateway.s3.putBucketPolicy({ Bucket, Policy: run.only("BucketPolicy").inputs.policy });
  expect(await put()).toBe("AccessDenied");
});

test("under backendPolicy, versitygw lets a worker read every kind's files, and nothing more", async () => {
  const { outputs } = await gateway.deploy({ kinds: { avatar: { prefix: "avatars/{sub}/" } } });
  const Bucket = outputs.bucketName;
  const worker = gateway.s3As(await gateway.userWith(outputs.backendPolicy));
  const expected = { "users/1/a": "allowed", "avatars/2/a": "allowed", "private/a": "AccessDenied" };
  for (const [Key, result] of Object.entries(expected)) {
    await gateway.s3.putObject({ Bucket, Key, Body: "a" });
    expect(await outcome(worker.getObject({ Bucket, Key })), Key).toBe(result);
    expect(await outcome(worker.deleteObject({ Bucket, Key })), Key).toBe("AccessDenied");
  }
});

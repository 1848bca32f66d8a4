import { describe, expect, test } from "vitest";
import { diffPreview } from "../../../tools/review/report";
import {
  allow,
  BUCKET,
  bucketPolicy,
  CORS_RULE,
  cors,
  DENY_HTTP,
  declare,
  deny,
  diff,
  grants,
  lifecycle,
  linesOf,
  OWN,
  policy,
  previewOf,
  provider,
  role,
  setting,
  trust,
  UNKNOWN,
} from "./support";

const inline = (document: unknown, more = {}) =>
  declare("iam.RolePolicy", { role: "uploader", policy: document }, more);
const fromRange = (range: string) =>
  grants(allow("s3:PutObject", OWN, { Condition: { IpAddress: { "aws:SourceIp": range } } }));
const byTeam = grants(allow("s3:PutObject", `${BUCKET}/\${aws:PrincipalTag/team}/*`));
const secretChanging = (prop: string) => inline("[secret]", { step: { op: "update", diffReasons: [prop] } });

describe("what cannot be told is said, and nothing is made up", () => {
  test.each<[string, any, any, string]>([
    ["an unknown policy", {}, { grants: inline(UNKNOWN) }, "is not known until the deploy"],
    ["an unknown bucket policy", {}, { bucketPolicy: setting("Policy", { policy: UNKNOWN }) }, "is not known"],
    [
      "an unknown part of a document",
      {},
      { grants: inline({ Statement: [allow("s3:PutObject", UNKNOWN)] }) },
      "is not known",
    ],
    ["a secret policy that changes", { grants: inline("[secret]") }, { grants: secretChanging("policy") }, "is secret"],
    [
      "a secret policy that goes, perhaps with a Deny",
      { more: inline("[secret]") },
      {},
      "changes or goes, and is secret",
    ],
    ["a policy that is not JSON", {}, { grants: inline("{") }, "is not a policy document"],
    [
      "NotPrincipal",
      {},
      { bucketPolicy: bucketPolicy(DENY_HTTP, deny("s3:*", "*", { NotPrincipal: { AWS: "1" } })) },
      'the element "NotPrincipal"',
    ],
    [
      "a strange operator",
      {},
      { more: grants(allow("s3:*", "*", { Condition: { Sounds: { a: "b" } } })) },
      'the operator "Sounds"',
    ],
    [
      "another address range",
      { grants: fromRange("10.0.0.0/24") },
      { grants: fromRange("10.0.0.0/8") },
      '"aws:SourceIp" changes',
    ],
    [
      "a policy from outside the stack",
      {},
      { more: declare("iam.RolePolicyAttachment", { role: "uploader", policyArn: "arn:aws:iam::1:policy/x" }) },
      "not in the preview",
    ],
    [
      "an attachment of an unknown policy",
      {},
      { more: declare("iam.RolePolicyAttachment", { role: "uploader", policyArn: UNKNOWN }) },
      '"policyArn"',
    ],
    [
      "a permission whose source is unknown",
      {},
      {
        more: declare("lambda.Permission", {
          function: "f",
          action: "lambda:InvokeFunction",
          principal: "s3.amazonaws.com",
          sourceArn: UNKNOWN,
        }),
      },
      'the "sourceArn" of lambda.Permission "more" is not known',
    ],
    [
      "a malware scan that stops tagging",
      { plan: declare("guardduty.MalwareProtectionPlan", { actions: [{ taggings: [{ status: "ENABLED" }] }] }) },
      { plan: declare("guardduty.MalwareProtectionPlan", { actions: [{ taggings: [{ status: "DISABLED" }] }] }) },
      'changes in "actions"',
    ],
    ["an unknown origin", {}, { cors: cors({ ...CORS_RULE, allowedOrigins: [UNKNOWN] }) }, '"corsRules"'],
    ["secret audiences", {}, { provider: provider({ clientIdLists: "[secret]" }) }, "is secret"],
    [
      "an unknown expiry",
      {},
      { lifecycle: lifecycle({ status: "Enabled", expiration: { days: UNKNOWN } }) },
      '"rules"',
    ],
    [
      "an unknown forceDestroy",
      {},
      { bucket: declare("s3.Bucket", { bucket: "media", forceDestroy: UNKNOWN }) },
      '"forceDestroy"',
    ],
    ["two policies for one bucket", {}, { second: bucketPolicy(DENY_HTTP) }, "the last to deploy wins"],
    [
      "a kind that is not modelled",
      {},
      { more: declare("s3.BucketReplicationConfig", { bucket: "media" }) },
      "is created, which may bear on access",
    ],
    ["an input that is not modelled", {}, { provider: provider({ thumbprintLists: ["ab"] }) }, '"thumbprintLists"'],
    [
      "a policy on any other resource",
      {},
      { more: declare("ecr.RepositoryPolicy", { policy: policy() }) },
      "ecr.RepositoryPolicy",
    ],
    [
      "statements under any name",
      {},
      { more: declare("glue.Thing", { sharingPolicyText: policy() }) },
      'with a new or removed "sharingPolicyText"',
    ],
    ["another provider's resources", {}, { more: declare("aws-native:iam:Role", {}) }, "aws-native:iam:Role"],
    [
      "a tag that a policy reads",
      { grants: byTeam },
      { grants: byTeam, role: role(trust(), { tags: { Team: "a" } }) },
      'The tag "team"',
    ],
    ["a step from a later engine", {}, { more: declare("s3.Bucket", {}, { step: { op: "teleport" } }) }, '"teleport"'],
  ])("%s", (_, before, after, words) => {
    const lines = diff(before, after);
    expect(lines).toEqual([expect.stringContaining(words)]);
    expect(lines[0]).toMatch(/^unknown: /);
    expect(diffPreview(previewOf(before, after)).safe).toBe(false);
  });

  test("a policy for a bucket that the stack did not make overwrites an unseen one", () => {
    const before = { bucket: undefined, bucketPolicy: undefined };
    expect(diff(before, { bucket: undefined })[0]).toMatch(
      /^unknown: The policy that bucket "media" has today is overwritten/,
    );
  });

  test("an unchanged secret policy is doubted once another role gets it", () => {
    const extra = declare("iam.Policy", { policy: "[secret]" }, { outputs: { arn: "arn:p" } });
    const attachment = declare("iam.RolePolicyAttachment", { role: "uploader", policyArn: "arn:p" });
    expect(diff({ extra }, { extra, attachment })).toEqual([
      expect.stringMatching(/^unknown: .*role "uploader".* is secret/),
    ]);
  });

  test("eight managed policies on one role are one row", () => {
    const arns = Array.from({ length: 8 }, (_, index) => `arn:aws:iam::aws:policy/Job${index}`);
    const attachments = arns.map((policyArn) => [
      policyArn,
      declare("iam.RolePolicyAttachment", { role: "uploader", policyArn }),
    ]);
    expect(diffPreview(previewOf({}, Object.fromEntries(attachments))).findings).toMatchObject([
      {
        kind: "unknown",
        sentence: expect.stringContaining('it gets the managed policies "Job0", "Job1",'),
        where: arns,
      },
    ]);
  });

  test("a preview without --show-sames", () => {
    const preview = previewOf({}, {});
    expect(linesOf({ ...preview, steps: preview.steps.slice(0, 1) })).toEqual([
      "unknown: The preview leaves out 6 unchanged resources, which may bear on the rest: add --show-sames.",
    ]);
  });

  test("a pending deletion of a replaced bucket is seen beside the live one", () => {
    const preview = previewOf({}, {});
    const [{ urn, oldState }] = preview.steps;
    preview.steps.push({
      op: "delete-replaced",
      urn,
      oldState: { ...oldState, delete: true, inputs: { bucket: "old" } },
    });
    expect(linesOf(preview)).toEqual([expect.stringMatching(/^risk: Bucket "old" is deleted/)]);
  });
});

describe("what does not change is not doubted", () => {
  test("a secret policy, while another input changes", () => {
    expect(diff({ grants: inline("[secret]") }, { grants: secretChanging("name") })).toEqual([]);
  });

  test("an unmodelled statement, while its neighbour narrows", () => {
    const odd = deny("s3:*", "*", { Condition: { Sounds: { a: "b" } } });
    expect(diff({ grants: grants(odd, allow("s3:PutObject")) }, { grants: grants(odd) })).toEqual([
      expect.stringMatching(/^lost: /),
    ]);
  });

  test("tags, and resources with no bearing on access, which are counted", () => {
    const after = {
      bucket: declare("s3.Bucket", { bucket: "media", tags: { a: "b" } }),
      table: declare("dynamodb.Table", {}),
    };
    expect(diff({}, after)).toEqual(['note: Not examined: 1 changed resource of the type "aws:dynamodb/table:Table".']);
  });
});

test("each of the preview's warnings is passed on once, and fails no check", () => {
  const warning = { severity: "warning", message: "warning: corsRules[0]:\n  hides ETag\n" };
  const digest = { ...previewOf({}, {}), diagnostics: [warning, { severity: "info", message: "hello" }, warning] };
  expect(linesOf(digest)).toEqual(['note: The preview warns: "corsRules[0]: hides ETag".']);
  expect(diffPreview(digest).safe).toBe(true);
});

describe("a preview that cannot be trusted is an error", () => {
  const whole = previewOf({}, { grants: undefined });
  test.each([
    [
      "a failure",
      { ...whole, diagnostics: [{ severity: "error", message: "origins[0]:\n no scheme" }] },
      /failed preview.*origins\[0\]: no scheme/,
    ],
    ["no summary", { steps: whole.steps }, /cut off/],
    ["a missing step", { ...whole, steps: whole.steps.slice(0, -1) }, /lacks 1 delete step/],
    ["corrupt state", { ...whole, maybeCorrupt: true }, /corrupt/],
    [
      "a step without its state",
      { ...whole, steps: whole.steps.map(({ op, urn }) => ({ op, urn })) },
      /no usable newState/,
    ],
    ["a step that is not one", { ...whole, steps: [null] }, /no op or urn/],
    ["a stack export", { version: 3, deployment: {} }, /is not a preview/],
    ["a list", [], /is not a preview/],
  ])("%s", (_, digest, message) => {
    expect(() => diffPreview(digest)).toThrow(message);
  });
});

describe("hostile policies", () => {
  test("patterns with many wildcards are compared", () => {
    const stars = `${BUCKET}/${"*a".repeat(1000)}`;
    expect(
      diff(
        { grants: grants(allow("s3:GetObject", `${stars}*b`)) },
        { grants: grants(allow("s3:GetObject", `${stars}ab`)) },
      ),
    ).toEqual([expect.stringMatching(/^lost: /)]);
  });

  test("patterns far longer than AWS takes are given up on", () => {
    const run = "a".repeat(200_000);
    const [before, after] = [`*${run}b`, run + run].map((key) => ({ grants: grants(allow("s3:GetObject", key)) }));
    expect(diff(before, after)).toEqual([expect.stringMatching(/^unknown: .*too intricate/)]);
  });

  test("statements that splinter without end are given up on", () => {
    const keys = Array.from({ length: 40 }, (_, index) => `k:${index}`);
    const when = (tests: any[]) =>
      allow("s3:GetObject", OWN, { Condition: { StringEquals: Object.fromEntries(tests) } });
    const pairs = keys.slice(0, 20).map((key, index) =>
      when([
        [key, "a"],
        [keys[index + 20], "a"],
      ]),
    );
    const whole = when(keys.map((key) => [key, ["a", "b"]]));
    expect(diff({ grants: grants(...pairs) }, { grants: grants(whole) })).toEqual([
      expect.stringMatching(/^unknown: .*too intricate/),
    ]);
  });
});

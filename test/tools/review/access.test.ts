import { describe, expect, test } from "vitest";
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
  ISSUER,
  OWN,
  policy,
  provider,
  ROLE_ARN,
  role,
  setting,
  trust,
  UNKNOWN,
} from "./support";

const POLICY_ARN = "arn:aws:iam::123456789012:policy/extra";
const OWN_FILES = 'their own files under "users/{sub}/", through role "uploader"';
const between = (before: any[], after: any[]) => diff({ grants: grants(...before) }, { grants: grants(...after) });
const managed = (...statements: any[]) =>
  declare("iam.Policy", { policy: policy(...statements) }, { outputs: { arn: POLICY_ARN } });
const attachment = (policyArn = POLICY_ARN, more = {}) =>
  declare("iam.RolePolicyAttachment", { role: "uploader", policyArn }, more);

describe("no change", () => {
  const [put, get] = ["s3:PutObject", "s3:GetObject"];
  const from = (values: any, key = "aws:SourceVpc") => ({ Condition: { StringEquals: { [key]: values } } });
  test.each([
    ["order", [allow(put), allow(get, "*")], [allow(get, "*"), allow(put)]],
    ["a Sid", [allow(put)], [allow(put, OWN, { Sid: "Upload" })]],
    ["a string for a one-item list", [allow([put], [OWN])], [allow(put, OWN)]],
    ["an action's case", [allow(put)], [allow("S3:putobject")]],
    ["a condition key's case", [allow(put, OWN, from("a"))], [allow(put, OWN, from("a", "AWS:sourcevpc"))]],
    ["a statement split by action", [allow([put, get])], [allow(put), allow(get)]],
    ["a statement split by resource", [deny(put, [OWN, BUCKET])], [deny(put, BUCKET), deny(put)]],
    [
      "a statement split by condition",
      [allow(put, OWN, from(["a", "b"]))],
      [allow(put, OWN, from("a")), allow(put, OWN, from("b"))],
    ],
    ["a grant that a wildcard already gave", [allow("s3:Get*")], [allow("s3:Get*"), allow(get)]],
  ])("%s", (_, before, after) => {
    expect(between(before, after)).toEqual([]);
    expect(between(after, before)).toEqual([]);
  });

  test("moving a grant from an inline policy to a new managed one", () => {
    const extra = { ...managed(allow("s3:PutObject")), outputs: {} };
    expect(
      diff({}, { grants: undefined, extra, attachment: attachment(UNKNOWN, { from: { policyArn: ["extra"] } }) }),
    ).toEqual([]);
  });

  test("a document given as an object, and an account for its root ARN", () => {
    const to = (AWS: string) => allow("s3:GetObject", `${BUCKET}/*`, { Principal: { AWS } });
    const asObject = setting("Policy", { policy: { Version: "2012-10-17", Statement: to("111122223333") } });
    expect(
      diff({ bucketPolicy: bucketPolicy(to("arn:aws:iam::111122223333:root")) }, { bucketPolicy: asObject }),
    ).toEqual([]);
  });
});

describe("whose files", () => {
  test.each([
    [OWN, 'their own files under "users/{sub}/"'],
    [`${BUCKET}/*`, `every user's files in bucket "media"`],
    [`${BUCKET}/users/*`, `every user's files under "users/"`],
    ["*", "every user's files in every bucket"],
    [`${BUCKET}/*/\${${ISSUER}:sub}/*`, `every user's files that match "*/{sub}/*"`],
    [`${BUCKET}/u/\${${ISSUER}:sub}*`, 'the files of every user whose ID starts with theirs, under "u/{sub}"'],
    [`${BUCKET}/\${aws:PrincipalTag/org}/*`, 'the files of every user with the same tag, under "{tag:org}/"'],
    [`${BUCKET}/\${${ISSUER}:aud}/*`, `every user's files under "\${${ISSUER}:aud}/"`],
  ])("%s is %s", (resource, words) => {
    expect(between([allow("s3:PutObject")], [allow("s3:PutObject"), allow("s3:DeleteObject", resource)])).toEqual([
      `gained: Any signed-in user can now delete ${words}, through role "uploader".`,
    ]);
  });

  test("a listing reaches as far as its s3:prefix", () => {
    const limited = allow("s3:ListBucket", BUCKET, {
      Condition: { StringLike: { "s3:prefix": `users/\${${ISSUER}:sub}/*` } },
    });
    expect(diff({ grants: undefined }, { grants: grants(limited) })).toEqual([
      `gained: Any signed-in user can now list ${OWN_FILES}.`,
    ]);
    expect(between([limited], [allow("s3:ListBucket", BUCKET)])).toEqual([
      expect.stringMatching(/^gained: Any signed-in user can now list every user's files in bucket "media"/),
    ]);
  });

  test("a variable is plain text until the document states its version", () => {
    const unversioned = declare("iam.RolePolicy", {
      role: "uploader",
      policy: JSON.stringify({ Statement: [allow("s3:PutObject")] }),
    });
    expect(diff({ grants: unversioned }, {})).toContain(`gained: Any signed-in user can now upload ${OWN_FILES}.`);
  });
});

describe("widening", () => {
  test("a wider wildcard", () => {
    expect(between([allow("s3:Get*")], [allow("s3:*")])).toEqual([
      `gained: Any signed-in user can now use every S3 action on ${OWN_FILES}.`,
    ]);
  });

  test("a removed condition, and an added one narrows", () => {
    const limited = allow("s3:PutObject", OWN, { Condition: { StringEquals: { "aws:SourceVpc": "vpc-1" } } });
    expect(between([limited], [allow("s3:PutObject")])).toEqual([
      `gained: Any signed-in user can now upload ${OWN_FILES}, even when "aws:SourceVpc" is not "vpc-1".`,
    ]);
    expect(between([allow("s3:PutObject")], [limited])).toEqual([
      `lost: Signed-in users can no longer upload ${OWN_FILES}, unless "aws:SourceVpc" is "vpc-1".`,
    ]);
  });

  test("a removed Deny, even if this stack grants nothing that it stopped", () => {
    expect(between([allow("s3:PutObject"), deny("s3:DeleteObject", `${BUCKET}/*`)], [allow("s3:PutObject")])).toEqual([
      'gained: The policy of role "uploader" no longer forbids it to delete all files in bucket "media".',
    ]);
    expect(diff({}, { bucketPolicy: undefined })).toEqual(['gained: Bucket "media" no longer refuses plain HTTP.']);
  });

  test("a role that slips out of a Deny by changing its path", () => {
    const held = bucketPolicy(deny("s3:DeleteObject", `${BUCKET}/*`, { Principal: { AWS: ROLE_ARN } }));
    const moved = { ...role(trust(), { path: "/apps/" }), step: { op: "replace" } };
    expect(diff({ bucketPolicy: held }, { bucketPolicy: held, role: moved })).toContainEqual(
      expect.stringMatching(/^gained: Any signed-in user can now upload/),
    );
  });

  test.each([
    ["*", "Anyone"],
    [{ AWS: "111122223333" }, 'Account "111122223333"'],
    [{ AWS: "arn:aws:iam::111122223333:role/uploader" }, 'Role "uploader" of account "111122223333"'],
    [{ Service: "cloudfront.amazonaws.com" }, 'The service "cloudfront.amazonaws.com"'],
  ])("a bucket policy's grant to %j", (Principal, who) => {
    expect(
      diff({}, { bucketPolicy: bucketPolicy(DENY_HTTP, allow("s3:GetObject", `${BUCKET}/*`, { Principal })) }),
    ).toEqual([`gained: ${who} can now download all files in bucket "media".`]);
  });

  test.each([
    ["an attachment", { attachment: attachment() }],
    [
      "a shared attachment",
      { attachment: declare("iam.PolicyAttachment", { roles: ["uploader"], policyArn: POLICY_ARN }) },
    ],
    ["managedPolicyArns", { role: role(trust(), { managedPolicyArns: [POLICY_ARN] }) }],
    ["inlinePolicies", { role: role(trust(), { inlinePolicies: [{ policy: policy(allow("s3:GetObject")) }] }) }],
  ])("an unchanged policy that reaches a role by %s", (_, link) => {
    const extra = managed(allow("s3:GetObject"));
    const gains = diff({ extra }, { extra, ...link }).filter((line) => line.startsWith("gained"));
    expect(gains).toEqual([`gained: Any signed-in user can now download ${OWN_FILES}.`]);
  });

  test("a bucket policy's grant to the users' role is a grant to the users", () => {
    const repeated = allow("s3:GetObject", OWN, { Principal: { AWS: ROLE_ARN } });
    expect(diff({}, { bucketPolicy: bucketPolicy(DENY_HTTP, repeated) })).toEqual([
      `gained: Any signed-in user can now download ${OWN_FILES}.`,
    ]);
  });

  test("a policy that only something outside the stack holds", () => {
    expect(
      diff({ extra: managed(allow("s3:GetObject")) }, { extra: managed(allow("s3:GetObject", `${BUCKET}/*`)) }),
    ).toEqual(['gained: Whoever holds policy "extra" can now download all files in bucket "media".']);
  });

  test("a well-known AWS managed policy", () => {
    expect(diff({}, { attachment: attachment("arn:aws:iam::aws:policy/AmazonS3FullAccess") })).toContain(
      `gained: Any signed-in user can now use every S3 action on every user's files in every bucket, through role "uploader".`,
    );
  });

  test("a lost permissions boundary, and longer sessions", () => {
    expect(
      diff(
        { role: role(trust(), { permissionsBoundary: POLICY_ARN }) },
        { role: role(trust(), { maxSessionDuration: 7200 }) },
      ),
    ).toEqual([
      'gained: Role "uploader" is no longer limited by a permissions boundary.',
      'gained: Sessions of role "uploader" now last up to 7200 seconds, not 3600.',
    ]);
  });

  test("a wider permissions boundary, though a role that may do everything also holds it", () => {
    const withBoundary = (action: string) => ({
      extra: managed(allow(action, "*")),
      attachment: attachment(),
      grants: grants(allow("*", "*")),
      limited: role(trust(), { name: "limited", permissionsBoundary: POLICY_ARN }),
    });
    expect(diff(withBoundary("s3:GetObject"), withBoundary("*"))).toEqual([
      'gained: Whoever holds policy "extra" can now use every action on every resource.',
    ]);
  });

  test("a bucket that starts to take files under uploaders' own keys", () => {
    const blocking = (type: string) => ({
      encryption: setting("ServerSideEncryptionConfiguration", { rules: [{ blockedEncryptionTypes: [type] }] }),
    });
    expect(diff(blocking("SSE-C"), blocking("NONE"))).toEqual([expect.stringMatching(/^gained: .*SSE-C/)]);
    expect(diff(blocking("NONE"), blocking("SSE-C"))).toEqual([]);
  });

  test("a function that takes an existing role", () => {
    expect(diff({}, { job: declare("lambda.Function", { name: "job", role: ROLE_ARN }) })).toContain(
      'gained: Function "job" can now act as role "uploader".',
    );
  });
});

describe("signing in", () => {
  test("an audience added to both the provider and the role is one row", () => {
    const audiences = ["web", "mobile"];
    const after = {
      provider: provider({ clientIdLists: audiences }),
      role: role(trust({ StringEquals: { [`${ISSUER}:aud`]: audiences } })),
    };
    expect(diff({}, after)).toEqual([
      `gained: Users of "${ISSUER}" with the audience "mobile" can now assume role "uploader".`,
    ]);
  });

  test("a new issuer, and an audience on the provider alone", () => {
    expect(
      diff(
        {},
        { provider: provider({ clientIdLists: ["web", "cli"] }), other: provider({ url: "https://id.example.com" }) },
      ),
    ).toEqual([
      `gained: The account now accepts tokens from "${ISSUER}" with the audience "cli".`,
      'gained: The account now accepts tokens from "id.example.com" with the audience "web".',
    ]);
  });

  test("folders that another issuer's subjects name are one row", () => {
    expect(between([allow("s3:PutObject")], [allow("s3:PutObject", OWN.replace(ISSUER, "id.example.com"))])).toEqual([
      expect.stringMatching(/^gained: The folders of role "uploader" now go by another issuer's user IDs/),
    ]);
  });

  test("dropping the audience condition", () => {
    expect(diff({}, { role: role(trust({})) })).toEqual([
      expect.stringContaining(`gained: Users of "${ISSUER}" with any audience can now assume role "uploader"`),
    ]);
  });

  test("trust in every AWS principal does not already cover a web identity", () => {
    const everyAccount = { Effect: "Allow", Principal: { AWS: "*" }, Action: "sts:*" };
    expect(diff({ role: role(everyAccount) }, {})[0]).toMatch(/^gained: Users of/);
  });
});

describe("CORS and public access", () => {
  const withRule = (change: object) => diff({}, { cors: cors({ ...CORS_RULE, ...change }) });
  test.each([
    [{ allowedOrigins: ["*"] }, 'Pages on any site can now call bucket "media".'],
    [{ allowedOrigins: ["https://*.example.com"] }, 'Pages on "https://*.example.com" can now call bucket "media".'],
    [
      { allowedMethods: ["PUT", "DELETE"] },
      'Pages on "https://app.example.com" can now send "DELETE" requests to bucket "media".',
    ],
    [
      { allowedHeaders: ["X-Amz-Acl"] },
      'Pages on "https://app.example.com" can now send the headers "x-amz-acl" to bucket "media".',
    ],
  ])("%j widens", (change, sentence) => {
    expect(withRule(change)).toEqual([`gained: ${sentence}`]);
  });

  test("rules that move from the bucket to a resource of their own are no change", () => {
    expect(
      diff({ cors: undefined, bucket: declare("s3.Bucket", { bucket: "media", corsRules: [CORS_RULE] }) }, {}),
    ).toEqual([]);
  });

  test("a public access block that is weakened or removed widens", () => {
    const flags = {
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    };
    const block = setting("PublicAccessBlock", flags);
    const weaker = setting("PublicAccessBlock", { ...flags, blockPublicPolicy: false });
    const sentence = 'gained: Bucket "media" can now be made public: it loses blockPublicPolicy.';
    expect(diff({ block }, { block: weaker })).toEqual([sentence]);
    expect(diff({}, { block: weaker })).toEqual([sentence]);
    expect(diff({ block }, {})[0]).toMatch(/^gained: Bucket "media" can now be made public/);
    expect(diff({ block: { ...block, retainOnDelete: true } }, {})).toEqual([]);
  });

  test("a public ACL widens", () => {
    expect(diff({}, { acl: setting("Acl", { acl: "public-read" }) })).toEqual([
      'gained: Bucket "media" now grants access by the ACL "public-read".',
    ]);
  });
});

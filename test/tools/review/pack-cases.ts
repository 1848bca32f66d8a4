// For each rule of the policy pack, stacks that pass it and stacks that fail it alone.
import {
  ABORT_RULE,
  allow,
  BUCKET,
  bucketPolicy,
  CORS_RULE,
  cdn,
  cors,
  DENY_HTTP,
  type Declarations,
  declare,
  grants,
  ISSUER,
  KEY_ARN,
  lifecycle,
  OWN,
  policy,
  provider,
  ROLE_ARN,
  role,
  setting,
  trust,
  UNKNOWN,
} from "./support";

const put = allow("s3:PutObject");
const kind = (folder: string) => allow("s3:PutObject", OWN.replace("users/", folder), { Sid: "Kind1Files" });
const withRule = (change: object) => ({ cors: cors({ ...CORS_RULE, ...change }) });
const openTo = (Condition?: object) => ({
  bucketPolicy: bucketPolicy(DENY_HTTP, allow("s3:GetObject", `${BUCKET}/*`, { Principal: "*", Condition })),
});
const listing = (prefix: string) =>
  allow("s3:ListBucket", BUCKET, { Condition: { StringLike: { "s3:prefix": prefix } } });
const audience = (operator: string, value = "web") => ({ [operator]: { [`${ISSUER}:aud`]: value } });
const staff = role(trust({ StringEquals: { [`${ISSUER}:aud`]: "web", "aws:RequestTag/team": "staff" } }));
const encryption = setting("ServerSideEncryptionConfiguration", {
  rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: "aws:kms", kmsMasterKeyId: KEY_ARN } }],
});
const ALL_BLOCKED = {
  blockPublicAcls: true,
  blockPublicPolicy: true,
  ignorePublicAcls: true,
  restrictPublicBuckets: true,
};

const bucketWith = (inputs: object, kind = "s3.Bucket") => ({ bucket: declare(kind, { bucket: "media", ...inputs }) });
const second = (kind: string, inputs = {}) => ({ first: setting(kind, inputs), second: setting(kind, inputs) });
const MERGE = "so the last to deploy erases the other. Merge them into one.";

type Case = [what: string, overrides: Declarations];
export const CASES: Record<string, { passes: Case[]; fails: [...Case, blamed: string, fix: string][] }> = {
  "issuer-form": {
    passes: [["a generic issuer with no slash", { provider: provider({ url: "https://id.example.com" }) }]],
    fails: [
      [
        "a slashless Auth0 provider",
        { provider: provider({ url: "https://u.auth0.com" }) },
        "provider",
        'Use "https://u.auth0.com/"',
      ],
      [
        "an Okta provider with a slash",
        { provider: provider({ url: "https://o.okta.com/" }) },
        "provider",
        'Use "https://o.okta.com"',
      ],
      [
        "trust in a slashless provider of another stack",
        { grants: undefined, role: role(trust({ StringEquals: { "u.auth0.com:aud": "web" } }, "u.auth0.com")) },
        "role",
        'Use "https://u.auth0.com/"',
      ],
    ],
  },
  "condition-keys": {
    passes: [
      [
        "AWS's own keys",
        { role: role(trust({ ...audience("StringEquals"), Bool: { "aws:SecureTransport": "true" } })) },
      ],
    ],
    fails: [
      [
        "a key without the slash",
        { role: role(trust({ StringEquals: { "t.auth0.com:aud": "web" } })) },
        "role",
        'Use "t.auth0.com/:aud"',
      ],
      [
        "a key with the scheme",
        { role: role(trust({ StringEquals: { "https://t.auth0.com/:aud": "web" } })) },
        "role",
        'Use "t.auth0.com/:aud"',
      ],
      [
        "a variable without the slash",
        { grants: grants(allow("s3:PutObject", `${BUCKET}/\${t.auth0.com:sub}/*`)) },
        "grants",
        'Use "t.auth0.com/:sub"',
      ],
    ],
  },
  "audience-required": {
    passes: [["one of several", { role: role(trust(audience("ForAnyValue:StringEquals"))) }]],
    fails: [
      ["no condition", { role: role(trust({})) }, "role", "Add a StringEquals condition"],
      ["a wildcard", { role: role(trust(audience("StringLike", "*"))) }, "role", "Add a StringEquals condition"],
      ["IfExists", { role: role(trust(audience("StringEqualsIfExists"))) }, "role", "Add a StringEquals condition"],
    ],
  },
  "no-wildcard-actions": {
    passes: [
      [
        "a service's role",
        { role: role({ ...trust({}), Principal: { Service: "ec2.amazonaws.com" } }), grants: grants(allow("s3:*")) },
      ],
    ],
    fails: [
      [
        "a grant in the bucket's policy",
        { bucketPolicy: bucketPolicy(DENY_HTTP, allow("s3:*", OWN, { Principal: { AWS: ROLE_ARN } })) },
        "bucketPolicy",
        "List the actions",
      ],
      [
        "staff who are pinned by subject, from the users' own issuer",
        {
          staff: declare("iam.Role", {
            assumeRolePolicy: policy(trust({ StringEquals: { [`${ISSUER}:aud`]: "web", [`${ISSUER}:sub`]: "1001" } })),
            inlinePolicies: [{ policy: policy(allow("s3:Get*", `${BUCKET}/*`)) }],
          }),
        },
        "staff",
        "List the actions",
      ],
      ["s3:Put*", { grants: grants(allow("s3:Put*")) }, "grants", "List the actions"],
      [
        "NotAction",
        { grants: grants({ Effect: "Allow", NotAction: "iam:*", Resource: OWN }) },
        "grants",
        "List the actions",
      ],
    ],
  },
  "users-kept-apart": {
    passes: [
      ["a listing of one's own folder", { grants: grants(put, listing(`users/\${${ISSUER}:sub}/*`)) }],
      ["a tenant's folder", { grants: grants(allow("s3:PutObject", `${BUCKET}/\${aws:PrincipalTag/org}/*`)) }],
      ["staff who share", { role: staff, grants: grants(allow("s3:GetObject", `${BUCKET}/*`)) }],
    ],
    fails: [
      ["one folder for all", { grants: grants(allow("s3:PutObject", `${BUCKET}/*`)) }, "grants", "${ISSUER:sub}"],
      [
        "no closing slash",
        { role: staff, grants: grants(allow("s3:GetObject", `${BUCKET}/\${${ISSUER}:sub}*`)) },
        "grants",
        "Put a slash",
      ],
      ["a listing of the bucket", { grants: grants(put, allow("s3:ListBucket", BUCKET)) }, "grants", "s3:prefix"],
      [
        "a listing of unfinished uploads",
        { grants: grants(put, allow("s3:ListBucketMultipartUploads", BUCKET)) },
        "grants",
        "media/*",
      ],
    ],
  },
  "kms-decrypt": {
    passes: [
      ["both actions", { encryption, grants: grants(put, allow(["kms:GenerateDataKey", "kms:Decrypt"], KEY_ARN)) }],
    ],
    fails: [
      ["GenerateDataKey alone", { grants: grants(put, allow("kms:GenerateDataKey", KEY_ARN)) }, "role", "kms:Decrypt"],
      ["no grant on the bucket's key", { encryption }, "role", "kms:Decrypt"],
      [
        "Decrypt on another key",
        { encryption, grants: grants(put, allow("kms:Decrypt", `${KEY_ARN}5`)) },
        "role",
        "kms:Decrypt",
      ],
    ],
  },
  "readable-in-preview": {
    passes: [
      [
        "a document given as an object",
        { grants: declare("iam.RolePolicy", { role: "uploader", policy: { Version: "2012-10-17", Statement: put } }) },
      ],
    ],
    fails: [
      [
        "an unknown bucket policy",
        { bucketPolicy: setting("Policy", { policy: UNKNOWN }) },
        "bucketPolicy",
        "build ARNs from names",
      ],
    ],
  },
  "no-open-origin": {
    passes: [
      ["any site may read", { cors: cors(CORS_RULE, { allowedOrigins: ["*"], allowedMethods: ["GET"] }) }],
      ["one's own subdomains", withRule({ allowedOrigins: ["https://*.example.com"] })],
    ],
    fails: [
      ["*", withRule({ allowedOrigins: [UNKNOWN, "*"] }), "cors", "List your own sites"],
      ["a public suffix", withRule({ allowedOrigins: ["https://*.vercel.app"] }), "cors", "List your own sites"],
      ["https://*", withRule({ allowedOrigins: ["https://*"] }), "cors", "List your own sites"],
    ],
  },
  "expose-etag": {
    passes: [["any letter case", withRule({ exposeHeaders: ["etag"] })]],
    fails: [
      ["no ETag", withRule({ exposeHeaders: [] }), "cors", 'Add "ETag"'],
      [
        "an earlier rule that shadows a right one",
        { cors: cors({ ...CORS_RULE, exposeHeaders: [] }, CORS_RULE) },
        "cors",
        "CORS rule 1",
      ],
      [
        "a later rule, which the provider may send first",
        { cors: cors(CORS_RULE, { ...CORS_RULE, exposeHeaders: [] }) },
        "cors",
        "CORS rule 2",
      ],
    ],
  },
  "tls-only": {
    passes: [
      [
        "one Deny for the bucket, one for its files",
        { bucketPolicy: bucketPolicy(...DENY_HTTP.Resource.map((Resource: string) => ({ ...DENY_HTTP, Resource }))) },
      ],
    ],
    fails: [
      ["no policy", { bucketPolicy: undefined }, "bucket", "aws:SecureTransport"],
      [
        "a Deny that misses the files",
        { bucketPolicy: bucketPolicy({ ...DENY_HTTP, Resource: BUCKET }) },
        "bucket",
        "aws:SecureTransport",
      ],
      [
        "a Deny of one action",
        { bucketPolicy: bucketPolicy({ ...DENY_HTTP, Action: "s3:PutObject" }) },
        "bucket",
        "aws:SecureTransport",
      ],
    ],
  },
  "no-public-access": {
    passes: [
      ["a grant to one organisation", openTo({ StringEquals: { "aws:PrincipalOrgID": "o-1" } })],
      ["a grant to one VPC", openTo({ StringLike: { "aws:SourceVpc": "vpc-1", "aws:Referer": "*" } })],
      ["a full block", { block: setting("PublicAccessBlock", ALL_BLOCKED) }],
    ],
    fails: [
      ["a grant to everyone", openTo(), "bucketPolicy", "Name the principals"],
      [
        "a grant by referrer",
        openTo({ StringLike: { "aws:Referer": "https://a/*" } }),
        "bucketPolicy",
        "Name the principals",
      ],
      ["a grant to every VPC", openTo({ StringLike: { "aws:SourceVpc": "vpc-*" } }), "bucketPolicy", "no wildcard"],
      [
        "a grant to half the internet",
        openTo({ IpAddress: { "aws:SourceIp": "0.0.0.0/1" } }),
        "bucketPolicy",
        "Name the",
      ],
      [
        "a grant to an identity provider's users",
        { bucketPolicy: bucketPolicy(DENY_HTTP, { ...put, Principal: { Federated: "graph.facebook.com" } }) },
        "bucketPolicy",
        "Name the principals",
      ],
      [
        "a partial block",
        { block: setting("PublicAccessBlock", { ...ALL_BLOCKED, ignorePublicAcls: false }) },
        "block",
        "Set ignorePublicAcls",
      ],
      ["a public ACL", { acl: setting("Acl", { acl: "public-read" }) }, "acl", "Remove it"],
    ],
  },
  "private-folders": {
    passes: [
      ["another folder", cdn({ "/avatars/*": "open", "*": "signed" })],
      ["a bucket policy that holds CloudFront to another folder", cdn({ "*": "open" }, "avatars/*")],
      ["users' folders behind signed URLs", cdn({ "/users/*": "signed", "*": "open" })],
      ["a kind of upload by itself", { ...cdn({ "*": "open" }, "a/*"), more: grants(kind("a/")) }],
    ],
    fails: [
      [
        "users' folders",
        cdn({ "/users/*": "open", "*": "signed" }),
        "distribution",
        `every user's files under "users/"`,
      ],
      ["the whole bucket", cdn({ "*": "open" }), "distribution", "cdn.publicPrefix"],
      ["every picture", cdn({ "*.png": "open", "*": "signed" }), "distribution", "some users' private files"],
      [
        "two kinds at once",
        { ...cdn({ "*": "open" }, "k/*"), more: grants(kind("k/a/"), kind("k/b/")) },
        "distribution",
        '"k/a/{sub}/" and "k/b/{sub}/"',
      ],
    ],
  },
  "one-resource-per-setting": {
    passes: [
      [
        "the same setting on two buckets",
        { a: setting("Notification", {}), b: setting("Notification", { bucket: "b" }) },
      ],
      ["settings that a bucket has many of", second("Metric")],
      [
        "an ACL beside the bucket's default",
        { ...bucketWith({ acl: "private" }), acl: setting("Acl", { acl: "private" }) },
      ],
      [
        "an input that the provider filled in",
        {
          ...bucketWith({ requestPayer: "BucketOwner", __defaults: ["requestPayer"] }),
          payer: setting("RequestPaymentConfiguration", {}),
        },
      ],
      [
        "a lock's rule on a bucket that turns the lock on",
        {
          ...bucketWith({ objectLockConfiguration: { objectLockEnabled: "Enabled" } }),
          lock: setting("ObjectLockConfiguration", {}),
        },
      ],
    ],
    fails: [
      ["a second lifecycle", { second: lifecycle(ABORT_RULE) }, "second", MERGE],
      ["a second CORS configuration", { second: cors(CORS_RULE) }, "second", MERGE],
      ["a second policy", { second: bucketPolicy(DENY_HTTP) }, "second", MERGE],
      ["a second public access block", second("PublicAccessBlock", ALL_BLOCKED), "second", MERGE],
      ...[
        "Notification",
        "Versioning",
        "Logging",
        "OwnershipControls",
        "WebsiteConfiguration",
        "ReplicationConfig",
      ].map((kind): [...Case, string, string] => [`a second Bucket${kind}`, second(kind), "second", MERGE]),
      ["a V2 resource", { second: setting("CorsConfigurationV2", { corsRules: [CORS_RULE] }) }, "second", MERGE],
      [
        "a resource that waits for the bucket's ID",
        {
          second: setting(
            "CorsConfiguration",
            { bucket: UNKNOWN, corsRules: [CORS_RULE] },
            { from: { bucket: ["bucket"] } },
          ),
        },
        "second",
        MERGE,
      ],
      [
        "the bucket's own rules",
        bucketWith({ lifecycleRules: [{ enabled: true }] }),
        "lifecycle",
        'as the "lifecycleRules" of s3.Bucket',
      ],
      [
        "a BucketV2's own logging",
        { ...bucketWith({ loggings: [{ targetBucket: "logs" }] }, "s3.BucketV2"), logging: setting("Logging", {}) },
        "logging",
        'as the "loggings" of s3.Bucket',
      ],
      [
        "a second policy on a queue",
        {
          queue: declare("sqs.Queue", { name: "jobs", policy: policy() }, { outputs: { url: "https://sqs/jobs" } }),
          second: declare("sqs.QueuePolicy", { queueUrl: "https://sqs/jobs", policy: policy() }),
        },
        "second",
        MERGE,
      ],
    ],
  },
  "abort-unfinished-uploads": {
    passes: [["a bucket that takes no uploads", { lifecycle: undefined, cors: undefined, grants: undefined }]],
    fails: [
      ["no lifecycle", { lifecycle: undefined, cors: undefined }, "bucket", "abortIncompleteMultipartUpload"],
      [
        "a disabled rule",
        { lifecycle: lifecycle({ status: "Disabled", abortIncompleteMultipartUpload: { daysAfterInitiation: 2 } }) },
        "bucket",
        "abortIncompleteMultipartUpload",
      ],
    ],
  },
};

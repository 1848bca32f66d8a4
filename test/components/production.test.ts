import { describe, expect, test } from "vitest";
import {
  AUDIT_STATEMENT,
  EVERY_OPTION,
  FUNCTION_ARN,
  keyArn,
  PRIVATE_KEY,
  PUBLIC_KEY,
  policyOf,
  QUEUE_ARN,
  STAFF,
  TOPIC_ARN,
} from "../support/every-option";
import { isAllowed } from "../support/iam";
import { ACCOUNT, IDENTITY, runUploads } from "../support/mocks";

const BUCKET = "arn:aws:s3:::media-1a2b3c4";
const ROLE = `arn:aws:iam::${ACCOUNT}:role/media-1a2b3c4`;
const DISTRIBUTION = `arn:aws:cloudfront::${ACCOUNT}:distribution/E1`;
const FROM_BUCKET = { "aws:SourceArn": BUCKET, "aws:SourceAccount": ACCOUNT };

describe("kms", () => {
  test("makes a rotating key the bucket's default, with Bucket Keys", async () => {
    const { only, outputs } = await runUploads({ kms: {} });
    expect(only("Key").inputs.enableKeyRotation).toBe(true);
    expect(only("BucketServerSideEncryptionConfiguration").inputs.rules).toMatchObject([
      {
        applyServerSideEncryptionByDefault: { sseAlgorithm: "aws:kms", kmsMasterKeyId: outputs.kmsKeyArn },
        bucketKeyEnabled: true,
      },
    ]);
  });

  test("lets a writer use the key through S3 for this bucket alone, and only read under earlier keys", async () => {
    const kms = { keyArn: keyArn("new"), previousKeyArns: [keyArn("old")] };
    const { document, all } = await runUploads({ kms, permissions: ["write"] });
    const viaS3 = { "kms:ViaService": "s3.eu-west-1.amazonaws.com", "kms:EncryptionContext:aws:s3:arn": BUCKET };
    const may = (action, id, context = {}) =>
      isAllowed(document("Policy", "media_key").Statement, {
        action,
        resource: keyArn(id),
        context: { ...viaS3, ...context },
      });
    expect([may("kms:GenerateDataKey", "new"), may("kms:Decrypt", "new"), may("kms:Decrypt", "old")]).toEqual([
      true,
      true,
      true,
    ]);
    expect(may("kms:GenerateDataKey", "old")).toBe(false);
    expect(may("kms:Decrypt", "new", { "kms:ViaService": undefined })).toBe(false);
    expect(may("kms:Decrypt", "new", { "kms:EncryptionContext:aws:s3:arn": `${BUCKET}-other` })).toBe(false);
    expect(all("Key")).toEqual([]);
  });
});

test("expiry covers the roles' folders alone, in one configuration with the other rules", async () => {
  const { only } = await runUploads({ expireAfterDays: 90, versioning: { keepDays: 7 } });
  expect(only("BucketLifecycleConfiguration").inputs.rules).toMatchObject([
    { abortIncompleteMultipartUpload: { daysAfterInitiation: 2 } },
    { noncurrentVersionExpiration: { noncurrentDays: 7 } },
    { filter: { prefix: "users/" }, expiration: { days: 90 } },
  ]);
});

test("preventOverwrite stops the upload role's plain writes, but not parts or other principals", async () => {
  const { document, outputs } = await runUploads({ preventOverwrite: true });
  const statements = [...document("BucketPolicy").Statement, { Effect: "Allow", Action: "*", Resource: "*" }];
  const mayPut = (principal, context) =>
    isAllowed(statements, { action: "s3:PutObject", resource: `${BUCKET}/a`, principal, context });
  const creating = { "s3:ObjectCreationOperation": "true" };
  expect(mayPut(ROLE, creating)).toBe(false);
  expect(mayPut(ROLE, { ...creating, "s3:if-none-match": "*" })).toBe(true);
  expect(mayPut(ROLE, { "s3:ObjectCreationOperation": "false" })).toBe(true);
  expect(mayPut(`${ROLE}-backend`, creating)).toBe(true);
  expect(outputs.clientConfig).toMatchObject({ preventOverwrite: true, requires: ["preventOverwrite"] });
});

test("accelerate reaches the bucket and the client, with a warning where the region may lack it", async () => {
  const { only, outputs, warnings } = await runUploads({ accelerate: true });
  expect([only("BucketAccelerateConfiguration").inputs.status, outputs.clientConfig.accelerate, warnings]).toEqual([
    "Enabled",
    true,
    [],
  ]);
  expect((await runUploads({ accelerate: true }, { region: "eu-north-1" })).warnings).toHaveLength(1);
});

test.each([false, true])("an account-regional name gets its namespace, with adopt %s", async (adopt) => {
  const { only } = await runUploads({ bucketName: `media-${ACCOUNT}-eu-west-1-an`, adopt });
  expect(only("Bucket").inputs.bucketNamespace).toBe("account-regional");
});

test("backendPolicy takes an event and reads its file under the key, and can change nothing", async () => {
  const kinds = { export: { prefix: "exports/{sub}/" } };
  const { outputs } = await runUploads({ kms: {}, events: {}, versioning: {}, malwareScan: {}, kinds });
  const context = { "kms:ViaService": "s3.eu-west-1.amazonaws.com", "kms:EncryptionContext:aws:s3:arn": BUCKET };
  const may = (action, resource) =>
    isAllowed(JSON.parse(outputs.backendPolicy).Statement, { action, resource, context });
  const needed = [
    ["sqs:ReceiveMessage", outputs.queueArn],
    ["sqs:DeleteMessage", outputs.queueArn],
    ["s3:GetObject", `${BUCKET}/users/1/a`],
    ["s3:GetObjectVersion", `${BUCKET}/exports/1/a`],
    ["s3:GetObjectTagging", `${BUCKET}/users/1/a`],
    ["kms:Decrypt", outputs.kmsKeyArn],
  ];
  expect(needed.filter(([action, resource]) => !may(action, resource))).toEqual([]);
  const others = [
    ["s3:GetObject", `${BUCKET}/other/a`],
    ["s3:PutObject", `${BUCKET}/users/1/a`],
    ["s3:DeleteObject", `${BUCKET}/users/1/a`],
    ["sqs:SendMessage", outputs.queueArn],
  ];
  expect(others.filter(([action, resource]) => may(action, resource))).toEqual([]);
});

describe("events", () => {
  test("with no target go to a new queue that takes them from this bucket alone, with a dead-letter queue", async () => {
    const { only, document, outputs } = await runUploads({ events: {}, prefix: "my files/{sub}/" });
    const send = { action: "sqs:SendMessage", resource: outputs.queueArn, principal: "s3.amazonaws.com" };
    const { Statement } = document("QueuePolicy");
    expect(isAllowed(Statement, { ...send, context: FROM_BUCKET })).toBe(true);
    expect(isAllowed(Statement, { ...send, context: { ...FROM_BUCKET, "aws:SourceAccount": "111122223333" } })).toBe(
      false,
    );
    expect(JSON.parse(only("Queue", "media").inputs.redrivePolicy).deadLetterTargetArn).toBe(
      outputs.deadLetterQueueArn,
    );
    expect(only("BucketNotification").inputs.queues).toEqual([
      { id: expect.any(String), queueArn: outputs.queueArn, events: ["s3:ObjectCreated:*"], filterPrefix: "my+files/" },
    ]);
    expect(only("BucketNotification").dependencies).toContain(only("QueuePolicy").urn);
  });

  test("go to a function once it may be invoked", async () => {
    const { only } = await runUploads({ events: { functionArn: FUNCTION_ARN } });
    expect(only("Permission").inputs).toMatchObject({
      function: FUNCTION_ARN,
      sourceArn: BUCKET,
      sourceAccount: ACCOUNT,
    });
    expect(only("BucketNotification").dependencies).toContain(only("Permission").urn);
  });
});

test.each([
  [
    "queue",
    { events: { queueArn: QUEUE_ARN } },
    { action: "sqs:SendMessage", resource: QUEUE_ARN, principal: "s3.amazonaws.com", context: FROM_BUCKET },
  ],
  [
    "topic",
    { events: { topicArn: TOPIC_ARN } },
    { action: "sns:Publish", resource: TOPIC_ARN, principal: "s3.amazonaws.com", context: FROM_BUCKET },
  ],
  [
    "logBucket",
    { accessLogs: { bucketName: "logs" } },
    {
      action: "s3:PutObject",
      resource: "arn:aws:s3:::logs/media-1a2b3c4/x",
      principal: "logging.s3.amazonaws.com",
      context: FROM_BUCKET,
    },
  ],
  [
    "key",
    { kms: { keyArn: keyArn("k") } },
    {
      action: "kms:GenerateDataKey",
      principal: ROLE,
      context: { "kms:ViaService": "s3.eu-west-1.amazonaws.com", "kms:EncryptionContext:aws:s3:arn": BUCKET },
    },
  ],
  [
    "keyForCdn",
    { kms: { keyArn: keyArn("k") }, cdn: { publicPrefix: "a/" } },
    { action: "kms:Decrypt", principal: "cloudfront.amazonaws.com", context: { "aws:SourceArn": DISTRIBUTION } },
  ],
])(
  "the policy of a user's own %s is left alone, and the statement that it needs is exported",
  async (owner, args, request) => {
    const { created, outputs } = await runUploads(args);
    const statement = JSON.parse(outputs.requiredStatements[owner]);
    expect([isAllowed([statement], request), isAllowed([statement], { ...request, context: {} })]).toEqual([
      true,
      false,
    ]);
    expect(
      created.filter((it) => /^(Queue|Topic|Key|Bucket)Policy$/.test(it.kind)).map((it) => it.inputs.bucket),
    ).toEqual(["media-1a2b3c4"]);
  },
);

describe("cdn", () => {
  const reads = (document, key, source = DISTRIBUTION) =>
    isAllowed(document("BucketPolicy").Statement, {
      action: "s3:GetObject",
      resource: `${BUCKET}/${key}`,
      principal: "cloudfront.amazonaws.com",
      context: { "aws:SourceArn": source },
    });

  test("with no key can read the public prefix and nothing else", async () => {
    const { document, outputs } = await runUploads({ cdn: { publicPrefix: "avatars" } });
    expect(["avatars/a.png", "avatars-old/a.png", "users/1/a.png"].map((key) => reads(document, key))).toEqual([
      true,
      false,
      false,
    ]);
    expect(reads(document, "avatars/a.png", `${DISTRIBUTION}X`)).toBe(false);
    expect(outputs.clientConfig.cdn).toEqual({ url: "https://d1.cloudfront.net", publicPrefix: "avatars/" });
  });

  test("with a key wants a signature outside the public prefix, and lets no uploaded page run script", async () => {
    const { only } = await runUploads({
      cdn: { publicKeyPem: PUBLIC_KEY.trim().replaceAll("\n", "\r\n"), publicPrefix: "avatars/" },
    });
    const { defaultCacheBehavior, orderedCacheBehaviors } = only("Distribution").inputs;
    expect(defaultCacheBehavior).toMatchObject({ trustedKeyGroups: ["media-id"], responseHeadersPolicyId: "media-id" });
    expect(orderedCacheBehaviors).toEqual([
      { ...defaultCacheBehavior, trustedKeyGroups: undefined, cachePolicyId: "media-id", pathPattern: "/avatars/*" },
    ]);
    expect(only("PublicKey").inputs.encodedKey).toBe(PUBLIC_KEY);
    expect(only("ResponseHeadersPolicy").inputs.securityHeadersConfig).toMatchObject({
      contentSecurityPolicy: {
        contentSecurityPolicy: expect.stringMatching(/^default-src 'none'; .*sandbox/),
        override: true,
      },
      contentTypeOptions: { override: true },
    });
  });

  test("keeps a public file for a day at most, and a signed download not at all, so that it may be over 50 GB", async () => {
    const { only } = await runUploads({ cdn: { publicKeyPem: PUBLIC_KEY, publicPrefix: "avatars/" } });
    expect(only("CachePolicy").inputs).toMatchObject({ minTtl: 0, defaultTtl: 86_400, maxTtl: 86_400 });
    const { defaultCacheBehavior, orderedCacheBehaviors } = only("Distribution").inputs;
    // AWS's managed policy CachingDisabled.
    expect(defaultCacheBehavior.cachePolicyId).toBe("4135ea2d-6df8-44a3-9df3-4b5a84be39ad");
    expect(orderedCacheBehaviors[0].cachePolicyId).toBe("media-id");
    expect((await runUploads({ cdn: { publicKeyPem: PUBLIC_KEY } })).all("CachePolicy")).toEqual([]);
  });

  test("cannot read a key whose normalised path is another's, whoever stored it", async () => {
    const { document } = await runUploads({ cdn: { publicKeyPem: PUBLIC_KEY, publicPrefix: "avatars/" } });
    const keys = [
      "users/1/../../avatars/x",
      "./avatars/x",
      "../avatars/x",
      "avatars/./x",
      "avatars/.x",
      "users/1/a..b",
    ];
    expect(keys.filter((key) => reads(document, key))).toEqual(["avatars/.x", "users/1/a..b"]);
  });

  test("with a domain serves under it, and gives what the DNS record needs", async () => {
    const certificateArn = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/c`;
    const { only, outputs } = await runUploads({
      cdn: { publicPrefix: "a/", domain: "Files.Example.com.", certificateArn },
    });
    expect(only("Distribution").inputs).toMatchObject({
      aliases: ["files.example.com"],
      viewerCertificate: { acmCertificateArn: certificateArn, sslSupportMethod: "sni-only" },
    });
    expect(outputs).toMatchObject({
      clientConfig: { cdn: { url: "https://files.example.com" } },
      cdnDomainName: "d1.cloudfront.net",
      cdnHostedZoneId: "Z2FDTNDATAQYW2",
    });
  });

  test("may decrypt with our key, which the account still controls", async () => {
    const { Statement } = (await runUploads({ kms: {}, cdn: { publicPrefix: "a/" } })).document("KeyPolicy");
    const context = { "aws:SourceArn": DISTRIBUTION };
    expect(isAllowed(Statement, { action: "kms:Decrypt", principal: "cloudfront.amazonaws.com", context })).toBe(true);
    expect(isAllowed(Statement, { action: "kms:PutKeyPolicy", principal: `arn:aws:iam::${ACCOUNT}:root` })).toBe(true);
  });
});

describe("additionalRoles", () => {
  const partner = { identity: { issuer: "https://partner.okta.com", audiences: ["p"] }, prefix: "partners/{sub}/" };

  test("share one provider for each issuer, and each gets a clientConfig", async () => {
    const staff = { ...STAFF, identity: { ...STAFF.identity, issuer: "t.auth0.com", audiences: ["staff", "client"] } };
    const { all, outputs } = await runUploads({ additionalRoles: { staff, partner } });
    expect(
      Object.fromEntries(all("OpenIdConnectProvider").map(({ inputs }) => [inputs.url, inputs.clientIdLists])),
    ).toEqual({
      "https://t.auth0.com/": ["client", "staff"],
      "https://partner.okta.com": ["p"],
    });
    expect(outputs.roles.staff.clientConfig).toMatchObject({
      roleArn: outputs.roles.staff.roleArn,
      prefix: "users/",
      permissions: ["read", "list"],
    });
    expect(outputs.roles.partner.clientConfig.issuer).toBe("https://partner.okta.com");
  });

  test("keep their provider when the first of its roles goes, or the signer replaces the main role", async () => {
    const reader = { ...partner, identity: { ...partner.identity, subjects: ["a"] }, permissions: ["read"] };
    const urns = async (args) =>
      (await runUploads(args))
        .all("OpenIdConnectProvider")
        .map((it) => it.urn)
        .sort();
    const before = await urns({ additionalRoles: { a: reader, b: reader, staff: STAFF } });
    expect(before).toHaveLength(2);
    expect(await urns({ additionalRoles: { b: reader, staff: STAFF }, signer: {} })).toEqual(before);
  });

  test("widen CORS to their permissions", async () => {
    const { only } = await runUploads({ permissions: ["read"], additionalRoles: { partner } });
    expect(only("BucketCorsConfiguration").inputs.corsRules[0].allowedMethods).toContain("PUT");
  });
});

test("several features that each need a bucket statement share the one policy", async () => {
  const { Statement } = (await runUploads(EVERY_OPTION)).document("BucketPolicy");
  expect(Statement.map((statement) => statement.Sid.replace("Dropbucket", ""))).toEqual([
    "DenyPlainHttp",
    "HoldRole1",
    "HoldRole2",
    "DenyOverwrite",
    "CdnRead",
    "CdnDotSegments",
    "Audit",
  ]);
  expect(Statement.at(-1)).toEqual({ ...AUDIT_STATEMENT, Resource: `${BUCKET}/*` });
});

const extra = (changes) => ({ extraBucketPolicy: policyOf({ ...AUDIT_STATEMENT, ...changes }) });
const role = (changes) => ({ additionalRoles: { staff: { ...STAFF, ...changes } } });

test.each([
  ["as the name has a dot", { accelerate: true, bucketName: "a.b.c" }],
  ['accelerate: is not offered in the "aws-cn" partition', { accelerate: true }, { partition: "aws-cn" }],
  ['cdn: is not offered in the "aws-us-gov" partition', { cdn: { publicPrefix: "a/" } }, { partition: "aws-us-gov" }],
  ["not of its alias", { kms: { keyArn: `arn:aws:kms:eu-west-1:${ACCOUNT}:alias/a` } }],
  ["is not in eu-west-1", { kms: { keyArn: keyArn("k", "us-east-1") } }],
  ["is the upload bucket itself", { bucketName: "same", accessLogs: { bucketName: "same" } }],
  ["one event to one target", { events: { queueArn: QUEUE_ARN, topicArn: TOPIC_ARN } }],
  ["not a FIFO one", { events: { queueArn: `${QUEUE_ARN}.fifo` } }],
  ["cdn: would serve nothing", { cdn: {} }],
  ["cdn.publicKeyPem: is a private key", { cdn: { publicKeyPem: PRIVATE_KEY } }],
  ["cdn.publicKeyPem: is not a PEM public key", { cdn: { publicKeyPem: "key.pem" } }],
  ["a fixed folder", { cdn: { publicPrefix: "" } }],
  ["could be one user's folder", { cdn: { publicPrefix: "users/public/" } }],
  ["accepts the same tokens as the main role", role({ identity: IDENTITY })],
  ["accepts the same tokens as the main role", role({ identity: { ...IDENTITY, requiredTags: {} } })],
  ["could name the other role's folder", role({ prefix: "users/staff/" })],
  [
    "could name the other role's folder",
    role({ prefix: "users/{sub}/", identity: { ...IDENTITY, issuer: "https://o.auth0.com/" } }),
  ],
  ["would bypass the signer", { signer: {}, ...role({ permissions: undefined }) }],
  ["Save it as UTF-8", { extraBucketPolicy: Buffer.from(policyOf(AUDIT_STATEMENT), "utf16le").toString() }],
  ["Save it as UTF-8", { cdn: { publicKeyPem: Buffer.from(PUBLIC_KEY, "utf16le").toString() } }],
  ["has a Sid that is not text", extra({ Sid: null })],
  ["extraBucketPolicy: is not JSON", { extraBucketPolicy: "{" }],
  ["statement 1 allows everyone", extra({ Principal: "*" })],
  [
    "statement 1 allows everyone",
    extra({ Principal: { AWS: "*" }, Condition: { IpAddress: { "aws:SourceIp": "0.0.0.0/0" } } }),
  ],
  ['Did you mean "Condition"?', extra({ Conditions: {} })],
  ["needs exactly one of Action and NotAction", extra({ Action: undefined })],
  ["marks the component's own statements", extra({ Sid: "DropbucketX" })],
  ["which is not this bucket", { bucketName: "ours", ...extra({ Resource: "arn:aws:s3:::other/*" }) }],
  ["AWS allows 20480", extra({ Resource: `{bucketArn}/${"x".repeat(21_000)}` })],
  ["adopt: needs the existing bucket's name", { adopt: true }],
] as any[])("what cannot work is refused, and nothing is created: %s", async (reason, args, place) => {
  const { message, created } = await runUploads(args, typeof place === "object" ? place : {});
  expect(message).toContain(reason);
  expect(message).not.toContain("PRIVATE KEY");
  expect(created).toEqual([]);
});

test("a statement for another bucket fails the preview of an auto-named one, and the program ends", async () => {
  const { message, all } = await runUploads({ ...EVERY_OPTION, ...extra({ Resource: "arn:aws:s3:::other/*" }) });
  expect(message).toContain("which is not this bucket");
  expect([all("BucketPolicy"), all("BucketNotification")]).toEqual([[], []]);
});

test.each([{}, { signer: {} }, { signer: { selfHosted: true } }])(
  "a check that fails late creates nothing and ends the program, with every option and %j",
  async (signer) => {
    const { message, created } = await runUploads({ ...EVERY_OPTION, ...signer }, { partition: "aws-cn" });
    expect(message).toContain("is not offered");
    expect(created).toEqual([]);
  },
);

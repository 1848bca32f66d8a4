import { beforeAll, describe, expect, test } from "vitest";
import { entriesIn } from "../support/entries";
import { AUDIT_STATEMENT, keyArn, policyOf, QUEUE_ARN } from "../support/every-option";
import { MockStack } from "../support/mock-stack";
import { IDENTITY, runUploads } from "../support/mocks";

const AUDIT = { ...AUDIT_STATEMENT, Resource: "arn:aws:s3:::old/*" };
const EXPIRY = { id: "monthly", enabled: true, prefix: "users/", expiration: { days: 30 } };
const notifying = (changes = {}) => ({
  getBucketNotification: {
    queues: [{ queueArn: QUEUE_ARN, events: ["s3:ObjectCreated:Put"], filterPrefix: "users/", ...changes }],
  },
});
const OWNER = { id: "owner", permissions: ["FULL_CONTROL"] };
const TO_QUEUE = { events: { queueArn: QUEUE_ARN } };
const encryptedWith = (kmsMasterKeyId) => ({
  serverSideEncryptionConfiguration: { rule: { applyServerSideEncryptionByDefault: { kmsMasterKeyId } } },
});

const adopt = (existingBucket, args = {}, calls = {}) =>
  runUploads({ adopt: true, bucketName: "old", ...args }, { existingBucket, calls });

test("imports the bucket, and warns of older roles and of files outside the prefix", async () => {
  const { created, warnings } = await adopt({});
  expect(created.filter((it) => it.importId).map((it) => [it.kind, it.importId])).toEqual([["Bucket", "old"]]);
  expect(warnings.join("\n")).toMatch(/older roles .* keep their access.*\n.*files outside "users\/\{sub\}\/"/);
});

test.each([
  ['would drop policy statement "Audit"', { policy: policyOf(AUDIT) }],
  ["public links that policy statement 1 allows", { policy: policyOf({ ...AUDIT, Sid: undefined, Principal: "*" }) }],
  ["the bucket's ACL grants", { grants: [{ uri: "http://acs.amazonaws.com/groups/global/AllUsers" }] }],
  ['would drop lifecycle rule "monthly"', { lifecycleRules: [EXPIRY] }, { expireAfterDays: 31 }],
  [
    'would drop lifecycle rule "monthly"',
    { lifecycleRules: [{ ...EXPIRY, transitions: [{}] }] },
    { expireAfterDays: 30 },
  ],
  [`would drop the notification to ${QUEUE_ARN}`, {}, { events: {} }, notifying()],
  ["would drop the notification", {}, TO_QUEUE, notifying({ events: ["s3:ObjectRemoved:*"] })],
  ["would drop the notification", {}, TO_QUEUE, notifying({ filterPrefix: "" })],
  [
    "more than its owner",
    { grants: [OWNER, { uri: "http://acs.amazonaws.com/groups/s3/LogDelivery", permissions: ["WRITE"] }] },
  ],
  ["more than its owner", { grants: [OWNER, { id: "other", permissions: ["FULL_CONTROL"] }] }],
  ["Move the notification to an EventBridge rule", {}, { ...TO_QUEUE, malwareScan: {} }, notifying()],
  ["would stop using the KMS key", encryptedWith(keyArn("k"))],
] as any[])("stops before anything is touched where it %s", async (reason, existing, args, calls) => {
  const { message, created } = await adopt(existing, typeof args === "object" ? args : {}, calls);
  expect(message).toContain(reason);
  expect(created).toEqual([]);
});

test.each([
  { filter: { objectSizeGreaterThan: 1000 } },
  { filter: { and: { prefix: "users/", objectSizeLessThan: 1000 } } },
  { noncurrentVersionExpiration: { noncurrentDays: 30, newerNoncurrentVersions: 3 } },
])("counts a rule with the same days as a loss, where it has %j", async (detail) => {
  const { message, created } = await runUploads(
    { adopt: true, bucketName: "old", expireAfterDays: 30 },
    { existingBucket: { lifecycleRules: [EXPIRY] }, existingRules: [{ id: EXPIRY.id, ...detail }] },
  );
  expect(message).toContain('"monthly", which spares files by size or keeps the newest versions');
  expect(created).toEqual([]);
});

describe("what would harm the files that the bucket holds already must be accepted", () => {
  test.each([
    ["forceDestroy of old: off -> on", { forceDestroy: true }],
    ["old versions in the whole bucket: never -> 30 days", { versioning: { keepDays: 30 } }],
    ["expireAfterDays in users/: never -> 30 days", { expireAfterDays: 30 }],
    ["expireAfterDays in tmp/: never -> 1 day", { kinds: { tmp: { prefix: "tmp/{sub}/", expireAfterDays: 1 } } }],
    ["cdn.publicPrefix: none -> images/", { cdn: { publicPrefix: "images/" } }],
    ["malwareScan: off -> on", { malwareScan: {}, versioning: {} }],
    ["old versions in the whole bucket: never -> 1 day", { malwareScan: { allowUnscanned: true } }],
    [
      `access: none -> read in documents/ for ${IDENTITY.issuer}`,
      { kinds: { docs: { prefix: "documents/", permissions: ["read"] } } },
    ],
  ])("%s, at the import or later", async (entry, args) => {
    const options = { calls: { getBucketNotification: {} } };
    const { message, created } = await adopt({}, args, options.calls);
    expect([entriesIn(message), created]).toEqual([[entry], []]);

    const stack = new MockStack();
    await stack.up({ adopt: true, bucketName: "old" }, options);
    const later = { bucketName: "old", ...args };
    expect((await stack.preview(later, options)).entries).toEqual([entry]);
    await stack.up({ ...later, acceptChanges: [entry] }, options);
    expect((await stack.preview(later, options)).message).toBe("");
  });
});

test("goes ahead once every setting is carried over, however it is written", async () => {
  const rewritten = { ...AUDIT, Sid: "Other", Action: ["S3:getobject"] };
  const { error } = await adopt(
    { policy: policyOf(rewritten), lifecycleRules: [EXPIRY], grants: [OWNER], ...encryptedWith("k") },
    {
      extraBucketPolicy: policyOf(AUDIT_STATEMENT),
      expireAfterDays: 30,
      events: { queueArn: QUEUE_ARN },
      kms: { keyArn: keyArn("k") },
    },
    notifying(),
  );
  expect(error).toBeUndefined();
});

/** The bucket as AWS would show it after this run. A destroy takes only its CORS rules. */
const leftBy = ({ only }) => ({
  policy: only("BucketPolicy").inputs.policy,
  tags: only("Bucket").inputs.tags,
  serverSideEncryptionConfiguration: { rule: only("BucketServerSideEncryptionConfiguration").inputs.rules[0] },
});

describe("a bucket that this stack has adopted", () => {
  const stack = new MockStack();
  let live;
  const change = (args = {}, calls = {}, existingBucket = live) =>
    stack.preview({ adopt: true, bucketName: "old", ...args }, { existingBucket, calls });
  beforeAll(async () => {
    live = leftBy(await stack.up({ adopt: true, bucketName: "old", extraBucketPolicy: policyOf(AUDIT_STATEMENT) }));
  });

  test("can lose a statement that is removed from the settings, with no more warnings", async () => {
    const { error, warnings } = await change();
    expect([error, warnings]).toEqual([undefined, []]);
  });

  test("keeps its own notifications when events is turned on later, and lets ours change", async () => {
    expect((await change({ events: {} }, notifying())).message).toContain("would drop the notification");
    const [{ id }] = (await runUploads(TO_QUEUE)).only("BucketNotification").inputs.queues;
    expect((await change({ events: {} }, notifying({ id }))).error).toBeUndefined();
  });

  test("may end a scan, though that turns EventBridge off", async () => {
    const calls = { getBucketNotification: { eventbridge: true } };
    const scanned = leftBy(await runUploads({ bucketName: "old", malwareScan: {} }));
    expect((await change({ events: {} }, calls, scanned)).error).toBeUndefined();
    expect((await change({ events: {} }, calls)).message).toContain("notification to EventBridge");
  });

  test("is not taken back unseen from a stack that it has moved to", async () => {
    const { entries } = await change({}, {}, { ...live, tags: { "dropbucket:owner": "acme/shop/prod/media" } });
    expect(entries).toEqual([expect.stringMatching(/^owner of old: acme\/shop\/prod\/media -> /)]);
  });
});

describe("a bucket that a destroyed stack left behind", () => {
  const calls = { getBucketNotification: {} };
  const left = async (args) => leftBy(await runUploads({ bucketName: "old", ...args }));

  test("goes back to that stack with no entry and no warning, and with every key", async () => {
    const stack = new MockStack();
    await stack.up({ bucketName: "old", kms: { keyArn: keyArn("first") } });
    const args = { bucketName: "old", cdn: { publicPrefix: "a/" } };
    const kept = leftBy(await stack.force({ ...args, kms: {} }));
    const { entries } = await new MockStack().preview({ ...args, adopt: true }, { existingBucket: kept });
    expect(entries).toEqual([expect.stringMatching(/^cdn for files under /)]);

    const { outputs, warnings } = await adopt(kept, { ...args, acceptChanges: entries });
    expect(JSON.parse(outputs.backendPolicy).Statement.at(-1).Resource).toEqual([keyArn("first"), keyArn("media")]);
    expect(warnings).toEqual([]);
    expect((await adopt(await left({}))).message).toBe("");
  });

  test.each([
    [
      /^folders of old: https:\/\/t.auth0.com\/ \w+ -> https:\/\/o.auth0.com/,
      {},
      { identity: { ...IDENTITY, issuer: "https://o.auth0.com/" } },
    ],
    [/^folders of old: /, { prefix: "orgs/{tag:org}/{sub}/" }, { prefix: "orgs/{tag:org}/" }],
    [/^malwareScan: on -> off$/, { malwareScan: {} }, {}],
  ])("is refused to other settings: %s", async (entry, before, after) => {
    const { message, created } = await adopt(await left(before), after, calls);
    expect([entriesIn(message), created]).toEqual([[expect.stringMatching(entry)], []]);
  });

  test("is checked again for statements that would be dropped", async () => {
    const { message } = await adopt(await left({ extraBucketPolicy: policyOf(AUDIT_STATEMENT) }));
    expect(message).toContain('would drop policy statement "Audit"');
  });

  test("with no tags, as an earlier release left it, is refused, and as another stack's while it has CORS rules", async () => {
    const untagged = { ...(await left({})), tags: {} };
    expect(entriesIn((await adopt(untagged)).message)).toEqual([expect.stringMatching(/^folders of old: unknown -> /)]);
    expect(entriesIn((await adopt({ ...untagged, corsRules: [{}] })).message)[0]).toMatch(
      /^owner of old: another stack/,
    );
  });
});

import { beforeAll, describe, expect, test } from "vitest";
import { AUDIT_STATEMENT, keyArn, policyOf, QUEUE_ARN } from "../support/every-option";
import { runUploads } from "../support/mocks";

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
  ["would also delete the adopted bucket's older files", {}, { prefix: "{sub}/", expireAfterDays: 30 }],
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

test("warns of what expiry and a scan will do to the files already there", async () => {
  const { warnings } = await adopt(
    {},
    { expireAfterDays: 30, malwareScan: {} },
    { getBucketNotification: { eventbridge: true } },
  );
  expect(warnings.join("\n")).toMatch(/already under "users\/" expire too.*\n.*locks away the files stored earlier/);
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

describe("a bucket that has our policy", () => {
  let live;
  beforeAll(async () => {
    const { only } = await adopt({}, { extraBucketPolicy: policyOf(AUDIT_STATEMENT) });
    live = { policy: only("BucketPolicy").inputs.policy, corsRules: only("BucketCorsConfiguration").inputs.corsRules };
  });

  test("is adopted, so a statement can be removed from the settings, with no more warnings", async () => {
    const { error, warnings } = await adopt(live);
    expect([error, warnings]).toEqual([undefined, []]);
  });

  test("keeps its own notifications when events is turned on later, and lets ours change", async () => {
    expect((await adopt(live, { events: {} }, notifying())).message).toContain("would drop the notification");
    const [{ id }] = (await runUploads(TO_QUEUE)).only("BucketNotification").inputs.queues;
    expect((await adopt(live, { events: {} }, notifying({ id }))).error).toBeUndefined();
  });

  test("may not start to expire as a whole, but may go on doing so", async () => {
    const args = { prefix: "{sub}/", expireAfterDays: 30 };
    expect((await adopt(live, args)).message).toContain("older files");
    expect((await adopt({ ...live, lifecycleRules: [{ ...EXPIRY, prefix: "" }] }, args)).error).toBeUndefined();
  });

  test("may end a scan, though that turns EventBridge off", async () => {
    const calls = { getBucketNotification: { eventbridge: true } };
    const { policy } = (await adopt(live, { malwareScan: {} }, calls)).only("BucketPolicy").inputs;
    expect((await adopt({ ...live, policy }, { events: {} }, calls)).error).toBeUndefined();
    expect((await adopt(live, { events: {} }, calls)).message).toContain("notification to EventBridge");
  });

  test("is checked again if a destroyed stack left it behind", async () => {
    const { message } = await adopt({ policy: live.policy, ...encryptedWith(keyArn("k")) });
    expect(message).toMatch(/2 problems:.*"Audit".*KMS key/s);
  });
});

import { expect, test } from "vitest";
import { AUDIT_STATEMENT, keyArn, policyOf, QUEUE_ARN } from "../support/every-option";
import { runUploads } from "../support/mocks";

const AUDIT = { ...AUDIT_STATEMENT, Resource: "arn:aws:s3:::old/*" };
const EXPIRY = { id: "monthly", enabled: true, prefix: "users/", expiration: { days: 30 } };
const NOTIFYING = { getBucketNotification: { queues: [{ queueArn: QUEUE_ARN }] } };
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
  [`would drop the notification to ${QUEUE_ARN}`, {}, { events: {} }, NOTIFYING],
  ["would stop using the KMS key", encryptedWith(keyArn("k"))],
] as any[])("stops before anything is touched where it %s", async (reason, existing, args, calls) => {
  const { message, created } = await adopt(existing, typeof args === "object" ? args : {}, calls);
  expect(message).toContain(reason);
  expect(created).toEqual([]);
});

test("goes ahead once every setting is carried over, however it is written", async () => {
  const rewritten = { ...AUDIT, Sid: "Other", Action: ["S3:getobject"] };
  const { error } = await adopt(
    { policy: policyOf(rewritten), lifecycleRules: [EXPIRY], ...encryptedWith("k") },
    {
      extraBucketPolicy: policyOf(AUDIT_STATEMENT),
      expireAfterDays: 30,
      events: { queueArn: QUEUE_ARN },
      kms: { keyArn: keyArn("k") },
    },
    NOTIFYING,
  );
  expect(error).toBeUndefined();
});

test("once adopted, a statement can be removed from the settings, with no more warnings", async () => {
  const first = await adopt({}, { extraBucketPolicy: policyOf(AUDIT_STATEMENT) });
  const { error, warnings } = await adopt({ policy: first.only("BucketPolicy").inputs.policy });
  expect([error, warnings]).toEqual([undefined, []]);
});

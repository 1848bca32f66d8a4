// Each list is held to the limit of every resource that it reaches, before anything is written.
import { expect, test } from "vitest";
import { UploadBucket } from "../../components";
import { BASE, IDENTITY, runProgram, runUploads } from "../support/mocks";

const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));
const sites = (count: number) => times(count, (n) => `https://customer-${n}.example.com`);
const kinds = (count: number) =>
  Object.fromEntries(times(count, (n) => [`k${n}`, { prefix: `${n} ${"ü".repeat(60)}/{sub}/` }]));
const staff = (count: number) => ({
  identity: { ...IDENTITY, audiences: times(60, (n) => `a${n}`) },
  additionalRoles: {
    staff: {
      prefix: "staff/{sub}/",
      identity: { ...IDENTITY, audiences: times(count, (n) => `b${n}`), subjects: ["1"] },
    },
  },
});
const overlapping = (count: number) => ({
  origins: undefined,
  corsRules: times(count, (n) => ({
    allowedOrigins: BASE.origins,
    allowedMethods: ["GET"],
    exposeHeaders: [`x-amz-meta-field-${n}`],
  })),
});
const verdicts = { events: {}, malwareScan: {} };

test.each<[string, (count: number) => object, number, number]>([
  ["origins: .*64 KB", (n) => ({ origins: sites(n) }), 900, 1300],
  ["origins: .*exposeHeaders.*64 KB", (n) => ({ exposeHeaders: times(n, (it) => `x-amz-meta-${it}`) }), 1300, 1500],
  ["corsRules: .*overlapping rules.*64 KB", overlapping, 30, 40],
  ["origins: has 101 sites.* takes 100", (n) => ({ origins: sites(n), signer: {} }), 100, 101],
  ["origins: .* takes 253", (n) => ({ origins: [`app://${"a".repeat(n - 6)}`], signer: {} }), 253, 254],
  ["cdn.publicPrefix: .*253", (n) => ({ cdn: { publicPrefix: `${"a".repeat(n - 1)}/` } }), 253, 254],
  ["additionalRoles: .*101 client IDs, and AWS allows 100", staff, 40, 41],
  ["events: .*EventBridge allows 4096", (n) => ({ ...verdicts, kinds: kinds(n) }), 7, 9],
])("%s", async (message, settings, fits, over) => {
  expect((await runUploads(settings(fits))).message).toBe("");
  const refused = await runUploads(settings(over));
  expect([refused.message, refused.created]).toEqual([expect.stringMatching(message), []]);
});

test("a limit does not hold where its resource is not made", async () => {
  expect((await runUploads({ origins: sites(101), signer: { selfHosted: true } })).message).toBe("");
  expect((await runUploads({ ...staff(41), signer: {}, additionalRoles: undefined })).message).toBe("");
});

test("a quota that an account can raise is only a warning", async () => {
  const { message, warnings } = await runUploads({ ...verdicts, kinds: kinds(5) });
  expect([message, warnings]).toEqual(["", [expect.stringMatching(/events: .*quota.* 2048/)]]);
});

test("expirePrefixes fit one lifecycle configuration", async () => {
  const run = (count: number) => {
    const expiry = { expireAfterDays: 1, expirePrefixes: times(count, (n) => `${n}/`), versioning: { keepDays: 1 } };
    return runProgram(() => new UploadBucket("b", { origins: BASE.origins, ...expiry }));
  };
  expect((await run(998)).only("BucketLifecycleConfiguration").inputs.rules).toHaveLength(1000);
  expect((await run(999)).message).toContain("expirePrefixes: needs 999 lifecycle rules");
});

// Settings that would lose or expose files from the first deploy on.
import { describe, expect, test } from "vitest";
import { BrowserUploads, UploadBucket } from "../../components";
import { entriesIn } from "../support/entries";
import { STAFF } from "../support/every-option";
import { MockStack } from "../support/mock-stack";
import { ACCOUNT, BASE, expiringIn, IDENTITY, runProgram, runUploads } from "../support/mocks";

const role = (changes) => ({ additionalRoles: { staff: { ...STAFF, ...changes } } });
const BY_AUDIENCE = { identity: { ...IDENTITY, audiences: ["admin"] } };
const WRITER = { permissions: ["write", "read"] };
const THUMBS = { kinds: { thumb: { prefix: "thumbs/{sub}/", permissions: ["read"] } } };
const OTHERS_FILES = "anyone signed in could reach other people's files";
const manyTags = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`t${index}`, "x"]));

test.each([
  ['prefix: "uploads/" has no {sub} or {tag:NAME}', { prefix: "uploads/" }],
  ["could replace or delete each other's files", { prefix: "uploads/", permissions: ["read", "delete"] }],
  ["kinds.a.prefix", { sharedPrefix: true, kinds: { a: { prefix: "a/" } } }],
  [
    "additionalRoles.staff.prefix",
    role({ ...WRITER, prefix: "pro/", identity: { ...IDENTITY, requiredTags: { plan: "pro" } } }),
  ],
  [OTHERS_FILES, role(BY_AUDIENCE)],
  [OTHERS_FILES, role({ ...BY_AUDIENCE, sharedPrefix: true })],
  [OTHERS_FILES, role({ identity: { ...IDENTITY, issuer: "https://other.auth0.com/" }, prefix: "" })],
  [OTHERS_FILES, { prefix: "orgs/{tag:org}/{sub}/", ...role({ ...BY_AUDIENCE, prefix: "orgs/{tag:org}/" }) }],
  [OTHERS_FILES, { ...THUMBS, ...role({ ...BY_AUDIENCE, prefix: "thumbs/" }) }],
  [OTHERS_FILES, { prefix: "all/", sharedPrefix: true, ...role({ ...WRITER, prefix: "all/{sub}/" }) }],
  [
    OTHERS_FILES,
    {
      prefix: "orgs/{tag:org}/",
      identity: { ...IDENTITY, subjects: ["a"] },
      ...role({ ...BY_AUDIENCE, prefix: "orgs/{tag:org}/" }),
    },
  ],
  ["only by audience", role({ ...BY_AUDIENCE, prefix: "reports/" })],
  ["every user's files would be public", { cdn: { publicPrefix: "users/" } }],
  ['would delete all of "app/"', { prefix: "app/{sub}/tmp/", expireAfterDays: 1 }],
  [
    'kinds.a.expireAfterDays: would delete all of "u/"',
    { kinds: { a: { prefix: "u/{sub}/tmp/", expireAfterDays: 1 } } },
  ],
  ['would also delete the files in "users/{sub}/"', role({ prefix: "", expireAfterDays: 30 })],
  ['would also delete the files in "users/{sub}/"', role({ ...WRITER, prefix: "users/{sub}/", expireAfterDays: 30 })],
  [
    'would also delete the files in "users/{sub}/kept/"',
    { expireAfterDays: 1, ...role({ ...WRITER, prefix: "users/{sub}/kept/" }) },
  ],
  [
    "would trigger it again",
    { events: {}, prefix: "u/{sub}/in/", kinds: { a: { prefix: "u/{sub}/out/", permissions: ["read"] } } },
  ],
  ["would trigger it again", { events: {}, ...THUMBS, ...role({ ...WRITER, prefix: "", sharedPrefix: true }) }],
  ["such tags say whose the bucket is", { tags: { "dropbucket:owner": "me" } }],
  ["has room for 47", { tags: manyTags(48) }],
])("is refused, and nothing is created: %s", async (reason, args) => {
  const { message, created } = await runUploads(args);
  expect(message).toContain(reason);
  expect(created).toEqual([]);
});

test.each([
  ["a shared folder that is meant", { prefix: "uploads/", sharedPrefix: true }],
  ["a public prefix that the user chose", { prefix: "users/{sub}/", cdn: { publicPrefix: "users/" } }],
  [
    "staff who write to a folder that all may read",
    {
      kinds: { news: { prefix: "news/", sharedPrefix: true, permissions: ["read"] } },
      ...role({ ...WRITER, prefix: "news/", sharedPrefix: true }),
    },
  ],
  ["as many tags as fit", { tags: manyTags(47) }],
])("%s deploys in silence", async (_, args) => {
  const { message, warnings } = await runUploads(args);
  expect([message, warnings]).toEqual(["", []]);
});

describe("expiry", () => {
  test("of a role's folder is the role's own", async () => {
    const contracts = (expireAfterDays?) => role({ ...WRITER, prefix: "contracts/{sub}/", expireAfterDays });
    expect(expiringIn(await runUploads({ expireAfterDays: 30, ...contracts() }))).toEqual([["users/", 30]]);
    expect(expiringIn(await runUploads(contracts(3650)))).toEqual([["contracts/", 3650]]);
  });

  test.each([
    [{ versioning: {} }, "users/", 30],
    [{}, "users/", 30],
    [{ versioning: { keepDays: 90 } }, undefined, 90],
  ])("with %j, the old versions that it leaves go too", async (args, prefix, noncurrentDays) => {
    const { rules } = (await runUploads({ expireAfterDays: 30, ...args })).only("BucketLifecycleConfiguration").inputs;
    const versionRules = rules.filter((rule) => rule.noncurrentVersionExpiration);
    expect(versionRules.map((it) => [it.filter.prefix, it.noncurrentVersionExpiration])).toEqual([
      [prefix, { noncurrentDays }],
    ]);
  });

  test("of the whole bucket must be accepted, even on a first deploy", async () => {
    const args = { prefix: "{sub}/", expireAfterDays: 30 };
    const acceptChanges = entriesIn((await runUploads(args)).message);
    expect(acceptChanges).toEqual(["expireAfterDays in the whole bucket: never -> 30 days"]);
    expect(expiringIn(await runUploads({ ...args, acceptChanges }))).toEqual([["", 30]]);
  });

  test("of an UploadBucket reaches no further than its prefixes", async () => {
    const args = { origins: BASE.origins, expireAfterDays: 1, expirePrefixes: ["app/{sub}/tmp/"] };
    expect((await runProgram(() => new UploadBucket("b", args))).message).toContain('would delete all of "app/"');
  });
});

describe("events", () => {
  test.each(["", "thumbs/"])("leave out what a role on %j only reads", async (prefix) => {
    const args = { events: {}, ...THUMBS, ...role({ prefix }) };
    const { queues } = (await runUploads(args)).only("BucketNotification").inputs;
    const { eventPattern } = (await runUploads({ ...args, malwareScan: {} })).only("EventRule").inputs;
    expect(queues.map((it) => it.filterPrefix)).toEqual(["users/"]);
    expect(JSON.parse(eventPattern).detail.s3ObjectDetails.objectKey).toEqual([{ prefix: "users/" }]);
  });

  test("cover nothing where users write nowhere", async () => {
    const { only, warnings } = await runUploads({ events: {}, malwareScan: {}, permissions: ["read"] });
    expect(JSON.parse(only("EventRule").inputs.eventPattern).detail.s3ObjectDetails.objectKey).toEqual([
      { exists: false },
    ]);
    expect(warnings).toEqual([expect.stringContaining("will never arrive")]);
  });
});

describe('a component named "media-scanner"', () => {
  const both = () => {
    new BrowserUploads("media", { ...BASE, kms: {}, malwareScan: {} });
    return new BrowserUploads("media-scanner", { ...BASE, kms: {} });
  };

  test('shares no URN with the scanner of "media", on the first deploy or the next', async () => {
    const stack = new MockStack();
    for (const _ of [1, 2]) {
      const { resources } = await stack.up(both);
      const names = resources.flatMap(({ urn, name, aliases }) =>
        [...new Set([name, ...aliases])].map((it) => urn.slice(0, -name.length) + it),
      );
      expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
    }
  });

  test("keeps the role that an earlier release named after it", async () => {
    const alone = () => new BrowserUploads("media-scanner", { ...BASE, kms: {} });
    const { state } = await runProgram(alone);
    const { created } = await new MockStack(JSON.parse(JSON.stringify(state).replaceAll("--role", ""))).up(alone);
    const renamed = created.filter(({ name }) => name.includes("--role"));
    expect(renamed).toHaveLength(5);
    expect(renamed.map((it) => it.aliases)).toEqual(renamed.map((it) => [it.name.replace("--role", "")]));
  });
});

test("a bucket that is moved to another region than its provider's is refused before anything else is created", async () => {
  const move = ({ type, props, opts }) =>
    type.startsWith("aws:s3/") ? { props: { ...props, region: "us-west-2" }, opts } : undefined;
  const { message, created } = await runProgram(() => new BrowserUploads("media", BASE, { transformations: [move] }));
  expect(message).toContain("give the component a provider for us-west-2");
  expect(created.map((it) => it.kind)).toEqual(["Bucket"]);
});

test("with a signer, a role on the main issuer uses the main identity's provider", async () => {
  const providerArn = `arn:aws:iam::${ACCOUNT}:oidc-provider/t.auth0.com/`;
  const { all, outputs, warnings } = await runUploads(
    { signer: {}, identity: { ...IDENTITY, providerArn }, ...role({}) },
    { calls: { getOpenIdConnectProvider: { url: "t.auth0.com/", clientIdLists: ["client"] } } },
  );
  expect([all("OpenIdConnectProvider"), outputs.roles.staff.oidcProviderArn, warnings]).toEqual([[], providerArn, []]);
});

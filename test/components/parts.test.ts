// The standalone parts are as safe as the whole.
import { describe, expect, test } from "vitest";
import { BrowserUploads, IdentityProvider, UploadBucket, UploadBucketPolicy, UploadRole } from "../../components";
import { AUDIT_STATEMENT, keyArn, policyOf } from "../support/every-option";
import { MockStack } from "../support/mock-stack";
import { ACCOUNT, BASE, IDENTITY, runProgram, runUploads } from "../support/mocks";

const identityAt = (host: string, rest = {}) => ({
  issuer: `https://${host}.auth0.com/`,
  audiences: ["client"],
  providerArn: `arn:aws:iam::${ACCOUNT}:oidc-provider/${host}.auth0.com/`,
  ...rest,
});
const MEMBERS = { members: {} };
const STAFF = { identity: identityAt("t", { subjects: ["a"] }), prefix: "users/", permissions: ["read"] };
const CDN = { distributionArn: `arn:aws:cloudfront::${ACCOUNT}:distribution/E1` };
const DENIAL = { ...AUDIT_STATEMENT, Sid: "Theirs", Effect: "Deny", Resource: "arn:aws:s3:::theirs/*" };

function parts({ bucket = {}, roles = MEMBERS, policy = {}, acceptChanges = [] }: any = {}) {
  return () => {
    const { bucketName } = new UploadBucket("media", { origins: BASE.origins, ...bucket, acceptChanges });
    const held = Object.entries<any>(roles).map(([name, args]) => ({
      roleArn: new UploadRole(name, { bucketName, identity: identityAt("t"), ...args, acceptChanges }).roleArn,
      permissions: ["write", "read"] as any,
    }));
    return new UploadBucketPolicy("media", { bucketName, roles: held, ...policy, acceptChanges });
  };
}

describe("in one program", () => {
  test.each([
    ["could name the other role's folder", { other: { identity: identityAt("other") } }],
    ["could reach other people's files", { other: { prefix: "users/", permissions: ["read"] } }],
    ["could replace or delete each other's files", { other: { prefix: "other/" } }],
  ])("a second role is refused where it %s", async (reason, roles) => {
    const { message, all } = await runProgram(parts({ roles: { ...MEMBERS, ...roles } }));
    expect(message).toContain(reason);
    expect([all("Role").length < 2, all("BucketPolicy")]).toEqual([true, []]);
  });

  test("roles that keep apart, and staff who look in, deploy", async () => {
    const roles = { ...MEMBERS, staff: STAFF, partners: { identity: identityAt("other"), prefix: "partners/{sub}/" } };
    expect((await runProgram(parts({ roles }))).message).toBe("");
  });

  test.each([
    [
      "could name the other role's folder",
      (bucketName) => new UploadRole("r", { bucketName, identity: identityAt("other") }),
    ],
    ['which BrowserUploads "media" writes too', (bucketName) => new UploadBucketPolicy("p", { bucketName, roles: [] })],
  ])("a part on the bucket of a BrowserUploads is refused: %s", async (reason, declare) => {
    expect((await runProgram(() => declare(new BrowserUploads("media", BASE).bucketName))).message).toContain(reason);
  });
});

describe("beside a BrowserUploads", () => {
  const program = (role, whole?) => () => {
    const { bucketName } = new BrowserUploads("media", { ...BASE, ...whole });
    return new UploadRole("media", { bucketName, ...role });
  };
  const PARTNERS = { identity: identityAt("other"), prefix: "partners/{sub}/" };

  test.each([PARTNERS, STAFF])("a role on $prefix deploys again and again", async (role) => {
    const stack = new MockStack();
    await stack.up(program(role));
    await stack.up(program(role));
    expect((await stack.preview(program(role))).message).toBe("");
  });

  test("a role without the bucket's key is refused", async () => {
    expect((await runProgram(program(PARTNERS, { kms: {} }))).message).toContain("kmsKeyArn: is missing");
  });

  test("a second one on the same bucket is refused", async () => {
    const { message, all } = await runProgram(() =>
      ["first", "second"].map((name) => new BrowserUploads(name, { ...BASE, bucketName: "shared" })),
    );
    expect([message, all("Bucket").length < 2]).toEqual([expect.stringContaining('"first" writes too'), true]);
  });

  test("one that is swapped for an UploadBucket must be accepted", async () => {
    const stack = new MockStack();
    await stack.up({ forceDestroy: true });
    const { message, all } = await stack.preview(() => new UploadBucket("media", { origins: BASE.origins }));
    expect([message, all("Bucket")]).toEqual([expect.stringContaining("be deleted with all its files"), []]);
  });
});

describe("on a bucket from elsewhere", () => {
  const withPolicy = (policy) => ({ calls: { getBucketPolicy: { policy } } });
  const policy = (args?) => () => new UploadBucketPolicy("p", { bucketName: "theirs", roles: [], ...args });

  test("a policy is not written over someone's statements, until they are carried over", async () => {
    const { message, created } = await runProgram(policy(), withPolicy(policyOf(DENIAL)));
    expect([message, created]).toEqual([expect.stringContaining('would drop policy statement "Theirs"'), []]);
    const stack = new MockStack();
    await stack.up(policy({ extraBucketPolicy: policyOf(DENIAL) }), withPolicy(policyOf(DENIAL)));
    expect((await stack.preview(policy(), withPolicy(policyOf(DENIAL)))).message).toBe("");
  });

  test.each([
    [/^policy of theirs: /, policy],
    [
      /^access to theirs: none -> /,
      (args?) => () => new UploadRole("r", { bucketName: "theirs", identity: identityAt("o"), ...args }),
    ],
  ])("another stack's bucket must be accepted: %s", async (entry, program) => {
    const live = withPolicy(
      (await runUploads({ bucketName: "theirs", malwareScan: {} })).only("BucketPolicy").inputs.policy,
    );
    const stack = new MockStack();
    const { entries } = await stack.preview(program(), live);
    expect(entries).toEqual([expect.stringMatching(entry)]);
    await stack.up(program({ acceptChanges: entries }), live);
    expect((await stack.preview(program(), live)).message).toBe("");
  });
});

describe("on a deployed stack", () => {
  test.each([
    [/^issuer: /, { roles: { members: { identity: identityAt("other") } } }],
    [/^prefix: users\/{sub}\/ -> files/, { roles: { members: { prefix: "files/{sub}/" } } }],
    [/^prefix: users\/{sub}\/ -> none/, { roles: {} }],
    [/^access: none -> read in users\//, { roles: { ...MEMBERS, staff: STAFF } }],
    [/^expireAfterDays in the whole bucket/, { bucket: { expireAfterDays: 30 } }],
    [/^distributionPrefix: none -> the whole bucket/, { policy: CDN }],
  ])("%s must be accepted", async (entry, settings) => {
    const stack = new MockStack();
    await stack.up(parts());
    const { entries } = await stack.preview(parts(settings));
    expect(entries).toEqual([expect.stringMatching(entry)]);
    await stack.up(parts({ ...settings, acceptChanges: entries }));
    expect((await stack.preview(parts(settings))).message).toBe("");
  });

  test("another bucketName must be accepted", async () => {
    const stack = new MockStack();
    await stack.up(parts());
    const { entries, all } = await stack.preview(parts({ bucket: { bucketName: "next" } }));
    expect([entries, all("Bucket")]).toEqual([["bucket: media-1a2b3c4 -> next"], []]);
  });

  test.each([
    ["a role under another name", { roles: { renamed: {} } }],
    [
      "a new prefix, with the old one kept by a role",
      { roles: { members: { prefix: "p/{sub}/" }, old: { permissions: ["read"] } } },
    ],
    ["a distribution on a folder that is not in use", { policy: { ...CDN, distributionPrefix: "app/" } }],
  ])("%s needs no entry", async (_, settings) => {
    const stack = new MockStack();
    await stack.up(parts());
    expect((await stack.preview(parts(settings))).message).toBe("");
  });

  test("staff who only looked in can go", async () => {
    const stack = new MockStack();
    await stack.up(parts({ roles: { staff: STAFF, ...MEMBERS } }));
    expect((await stack.preview(parts())).message).toBe("");
  });

  test("a role needs the bucket's key", async () => {
    const { message } = await runProgram(parts({ bucket: { kmsKeyArn: keyArn("k") } }));
    expect(message).toContain('kmsKeyArn: is missing, but UploadBucket "media" encrypts');
  });

  test("a role gets the keys that the bucket has had, also under a new name", async () => {
    const stack = new MockStack();
    await stack.up(parts({ roles: { members: { kmsKeyArn: keyArn("k") } } }));
    await stack.up(parts());
    expect((await stack.up(parts({ roles: { renamed: {} } }))).document("Policy").Statement.at(-1).Resource).toEqual([
      keyArn("k"),
    ]);
  });

  test("an IdentityProvider cannot be pointed at its own provider", async () => {
    const stack = new MockStack();
    await stack.up(() => new IdentityProvider("p", { identity: IDENTITY }));
    const calls = { getOpenIdConnectProvider: { url: "t.auth0.com/", clientIdLists: ["client"] } };
    const { message } = await stack.preview(() => new IdentityProvider("p", { identity: identityAt("t") }), { calls });
    expect(message).toMatch(/own provider.*pulumi state move/s);
  });
});

// Which changes of a deployed stack are refused until `acceptChanges` names them.
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test } from "vitest";
import { BrowserUploads } from "../../components";
import { EVERY_OPTION, KINDS, keyArn, PUBLIC_KEY, QUEUE_ARN, STAFF } from "../support/every-option";
import { isAllowed } from "../support/iam";
import { MockStack, stackAfter } from "../support/mock-stack";
import { ACCOUNT, BASE, IDENTITY, ISSUER, runProgram } from "../support/mocks";

const OTHER = "https://other.auth0.com/";
const ENTRA = "https://login.microsoftonline.com/0a1b2c3d-0000-4000-8000-0a1b2c3d4e5f/v2.0";
const identity = (changes) => ({ identity: { ...IDENTITY, ...changes } });
const staff = (changes = {}) => ({ additionalRoles: { staff: { ...STAFF, ...changes } } });
const kind = (prefix, rest = {}) => ({ kinds: { other: { prefix, ...rest } } });
const TENANTS = { prefix: "orgs/{tag:org}/" };
const SHARED = { prefix: "shared/", sharedPrefix: true };
const SIGNER = { signer: {} };
const HOSTED = { signer: { selfHosted: true } };
const MOVED = { prefix: "files/{sub}/" };
const DELIVERING = staff({ prefix: "thumbs/", sharedPrefix: true, permissions: ["write"] });
const BUCKET = "media-1a2b3c4";

describe("a harmful change creates nothing until it is accepted", () => {
  test.each([
    [`issuer: ${ISSUER} -> ${OTHER}`, {}, identity({ issuer: OTHER })],
    [`issuer: ${ISSUER} -> ${OTHER}`, SIGNER, { ...SIGNER, ...identity({ issuer: OTHER }) }],
    [`issuer: ${ISSUER} -> ${OTHER}`, HOSTED, identity({ issuer: OTHER })],
    [`issuer: ${ISSUER} -> ${OTHER}`, SHARED, { ...SHARED, ...identity({ issuer: OTHER }) }],
    [`issuer: ${ISSUER} -> your server's sign-in`, {}, { ...HOSTED, identity: undefined }],
    ["audiences: client -> next", identity({ issuer: ENTRA }), identity({ issuer: ENTRA, audiences: ["next"] })],
    [
      `access: write+read in orgs/{tag:org}/{sub}/ for ${ISSUER} -> write+read in orgs/{tag:org}/ for ${ISSUER}`,
      { prefix: "orgs/{tag:org}/{sub}/" },
      TENANTS,
    ],
    [/^access: .* -> write\+read in users\/ for/, {}, { prefix: "users/", sharedPrefix: true }],
    [`access: none -> read+list in users/ for ${ISSUER} with group=staff`, {}, staff()],
    [
      /^access: read\+list .* -> read\+list\+delete /,
      staff(),
      staff({ permissions: ["read", "list", "delete"], sharedPrefix: true }),
    ],
    [
      /with 1 listed subject .* -> .* with 2 listed subjects /,
      staff(identity({ subjects: ["a"] })),
      staff(identity({ subjects: ["a", "b"] })),
    ],
    [/^access: .* with plan=pro -> /, { ...TENANTS, ...identity({ requiredTags: { plan: "pro" } }) }, TENANTS],
    [/^access: write in shared\/ .* -> write\+read /, { ...SHARED, permissions: ["write"] }, SHARED],
    ["prefix: users/{sub}/ -> files/{sub}/", {}, MOVED],
    ["prefix: users/{sub}/ -> files/{sub}/", {}, { ...SIGNER, ...MOVED }],
    ["prefix: users/{sub}/ -> files/{sub}/", { ...HOSTED, permissions: ["write"] }, { ...HOSTED, ...MOVED }],
    ["prefix: users/{sub}/ -> files/{sub}/", staff(), { ...staff(), ...MOVED }],
    ["prefix: orgs/{tag:org}/ -> orgs/{tag:org}/{sub}/", TENANTS, { prefix: "orgs/{tag:org}/{sub}/" }],
    ["prefix: photos/{sub}/ -> none", { ...SIGNER, ...kind("photos/{sub}/") }, SIGNER],
    [
      "prefix: thumbs/{sub}/ -> none",
      { ...kind("thumbs/{sub}/", { permissions: ["read"] }), ...staff({ prefix: "" }) },
      staff({ prefix: "" }),
    ],
    [
      "prefix: thumbs/{sub}/ -> none",
      { ...kind("thumbs/{sub}/", { permissions: ["read"] }), ...DELIVERING },
      DELIVERING,
    ],
    ["prefix: staff/{sub}/ -> none", staff({ prefix: "staff/{sub}/", permissions: ["write"] }), {}],
    ["session tag team: optional -> required", {}, kind("teams/{tag:team}/")],
    [`bucket: ${BUCKET} -> named`, {}, { bucketName: "named" }],
    [
      "bucket: first -> second, deleting its files",
      { bucketName: "first", forceDestroy: true },
      { bucketName: "second" },
    ],
    [`bucket: ${BUCKET} in eu-west-1 -> a new bucket in us-east-1`, {}, {}, { region: "us-east-1" }],
    [
      /^bucket: .* in 123456789012 -> .* in 111122223333$/,
      {},
      {},
      { calls: { getCallerIdentity: { accountId: "111122223333" } } },
    ],
    ["expireAfterDays in users/: never -> 30 days", {}, { expireAfterDays: 30 }],
    ["expireAfterDays in users/: 90 days -> 1 day", { expireAfterDays: 90 }, { expireAfterDays: 1 }],
    ["expireAfterDays in a/: never -> 7 days", kind("a/{sub}/"), kind("a/{sub}/", { expireAfterDays: 7 })],
    [
      "expireAfterDays in a/: never -> 7 days",
      staff({ prefix: "a/{sub}/" }),
      staff({ prefix: "a/{sub}/", expireAfterDays: 7 }),
    ],
    ["old versions in the whole bucket: never -> 30 days", { versioning: {} }, { versioning: { keepDays: 30 } }],
    [
      "old versions in the whole bucket: 30 days -> 7 days",
      { versioning: { keepDays: 30 } },
      { versioning: { keepDays: 7 } },
    ],
    [
      "old versions in users/: 90 days -> 7 days",
      { versioning: { keepDays: 90 }, expireAfterDays: 7 },
      { versioning: {}, expireAfterDays: 7 },
    ],
    ["cdn.publicPrefix: none -> a/", kind("a/{sub}/"), { ...kind("a/{sub}/"), cdn: { publicPrefix: "a/" } }],
    [
      "cdn.publicPrefix: a/b/ -> a/",
      { ...kind("a/c/{sub}/"), cdn: { publicPrefix: "a/b/", publicKeyPem: PUBLIC_KEY } },
      { ...kind("a/c/{sub}/"), cdn: { publicPrefix: "a/", publicKeyPem: PUBLIC_KEY } },
    ],
    [`cdn for files under ${keyArn("media")}: off -> on`, { kms: {} }, { cdn: { publicKeyPem: PUBLIC_KEY } }],
    ["malwareScan: off -> on", {}, { malwareScan: {} }],
    ["malwareScan: allowUnscanned -> on", { malwareScan: { allowUnscanned: true } }, { malwareScan: {} }],
    ["malwareScan: off -> allowUnscanned", { events: {} }, { events: {}, malwareScan: { allowUnscanned: true } }],
    ["malwareScan: on -> off", { malwareScan: {} }, {}],
    [`events: ${BUCKET} -> off`, { events: {} }, {}],
    [`events: ${BUCKET} -> ${QUEUE_ARN}`, { events: {} }, { events: { queueArn: QUEUE_ARN } }],
  ] as any[])("%s", async (entry, before, after, place) => {
    const options = typeof place === "object" ? place : {};
    const stack = await stackAfter(before);
    const { entries, created, message } = await stack.preview(after, options);
    expect([entries, created]).toEqual([[typeof entry === "string" ? entry : expect.stringMatching(entry)], []]);
    expect(message.endsWith(`acceptChanges: [${JSON.stringify(entries[0])}]`)).toBe(true);

    await stack.up({ ...after, acceptChanges: entries }, options);
    expect((await stack.preview(after, options)).message).toBe("");
  });
});

test.each([
  ["a new origin", {}, { origins: ["https://a.example.com", "https://b.example.com"] }],
  [
    "nothing, with every option",
    { ...EVERY_OPTION, ...SIGNER, kinds: KINDS },
    { ...EVERY_OPTION, ...SIGNER, kinds: KINDS },
  ],
  [
    "a longer expiry",
    { expireAfterDays: 30, versioning: { keepDays: 7 } },
    { expireAfterDays: 90, versioning: { keepDays: 30 } },
  ],
  ["no expiry", { expireAfterDays: 30 }, {}],
  ["versioning that begins with keepDays", {}, { versioning: { keepDays: 30 } }],
  ["a new kind that expires", {}, kind("a/{sub}/", { expireAfterDays: 1 })],
  ["a new kind that is public", {}, { ...kind("a/{sub}/"), cdn: { publicPrefix: "a/" } }],
  ["a new kind with a new tag, through a signer", SIGNER, { ...SIGNER, ...kind("teams/{tag:team}/") }],
  ["a new role with a folder of its own", {}, staff({ prefix: "staff/{sub}/", permissions: ["write"] })],
  [
    "an issuer's trailing slash",
    identity({ issuer: "https://id.example.com" }),
    identity({ issuer: "https://id.example.com/" }),
  ],
  ["kms on", {}, { kms: {} }],
  ["kms off", { kms: {}, cdn: { publicPrefix: "a/" } }, { cdn: { publicPrefix: "a/" } }],
  ["a CDN beside the stack's own key", { kms: {} }, { kms: {}, cdn: { publicKeyPem: PUBLIC_KEY } }],
  ["the signer on", {}, SIGNER],
  ["the signer off", HOSTED, {}],
  [
    "other audiences",
    staff(),
    {
      ...identity({ audiences: ["next"] }),
      ...staff(identity({ audiences: ["x"], requiredTags: { group: "staff" } })),
    },
  ],
  [
    "a further client in Entra",
    identity({ issuer: ENTRA }),
    identity({ issuer: ENTRA, audiences: ["client", "next"] }),
  ],
  ["more users, each with a folder", identity({ subjects: ["a"] }), {}],
  ["fewer users", TENANTS, { ...TENANTS, ...identity({ subjects: ["a"] }) }],
  [
    "more permissions in one's own folder",
    { permissions: ["write"] },
    { permissions: ["write", "read", "list", "delete"] },
  ],
  [
    "listing a shared folder that users could read",
    SHARED,
    { ...SHARED, permissions: ["write", "read", "list", "delete"] },
  ],
  [
    "a new prefix, with the old one kept as a kind",
    {},
    { ...MOVED, ...kind("users/{sub}/", { permissions: ["read"] }) },
  ],
  ["a wider folder for the same user", { prefix: "users/{sub}/in/" }, {}],
  [
    "another name for a role that only writes",
    staff({ prefix: "in/{sub}/", permissions: ["write"] }),
    { additionalRoles: { support: { ...STAFF, prefix: "in/{sub}/", permissions: ["write"] } } },
  ],
  ["the removal of a role that only looked", staff(), {}],
  ["a staff role that reaches further, where nothing else is stored", staff(), staff({ prefix: "" })],
  ["a scan that blocks only threats", {}, { malwareScan: { allowUnscanned: true } }],
  ["events on", {}, { events: {} }],
  ["events to one's own queue off", { events: { queueArn: QUEUE_ARN } }, {}],
  ["the name that the bucket has already", {}, { bucketName: BUCKET }],
])("%s needs no entry", async (_, before, after) => {
  expect((await (await stackAfter(before)).preview(after)).message).toBe("");
});

describe("an entry", () => {
  test("covers no other change, and the line to paste keeps those that are given", async () => {
    const stack = await stackAfter({});
    const [expiry] = (await stack.preview({ expireAfterDays: 30 })).entries;
    expect((await stack.preview({ expireAfterDays: 7, acceptChanges: [expiry] })).entries).toEqual([
      "expireAfterDays in users/: never -> 7 days",
    ]);
    const { entries, message } = await stack.preview({ expireAfterDays: 30, malwareScan: {}, acceptChanges: [expiry] });
    expect(entries).toEqual([expiry, "malwareScan: off -> on"]);
    expect(message).not.toContain("days old");
  });

  test("that is left in the settings does not cover the same change when it is made again", async () => {
    const acceptChanges = ["expireAfterDays in users/: never -> 30 days"];
    const stack = await stackAfter({});
    await stack.up({ expireAfterDays: 30, acceptChanges });
    await stack.up({ acceptChanges });
    expect((await stack.preview({ expireAfterDays: 30, acceptChanges })).entries).toEqual([`${acceptChanges[0]} (2)`]);
  });

  test("for a long list of subjects is short, and still tells two lists apart", async () => {
    const listing = (count) => staff(identity({ subjects: Array.from({ length: count }, (_, n) => `auth0|${n}`) }));
    const stack = await stackAfter({});
    const [[first], [second]] = [
      (await stack.preview(listing(30))).entries,
      (await stack.preview(listing(31))).entries,
    ];
    expect([first.length < 150, first === second]).toEqual([true, false]);
  });
});

describe("files that no setting names any more", () => {
  test.each([
    [
      "a stranger's folder",
      { ...MOVED, ...staff({ prefix: "users/{sub}/", ...identity({ issuer: OTHER }) }) },
      /^issuer: /,
    ],
    ["a shared folder", { ...MOVED, ...kind("users/", { sharedPrefix: true }) }, /^access: /],
    ["public", { ...MOVED, cdn: { publicPrefix: "users/" } }, /^cdn.publicPrefix: /],
    [
      "a folder that expires",
      { ...MOVED, ...kind("users/{sub}/", { expireAfterDays: 7 }) },
      /^expireAfterDays in users/,
    ],
  ])("cannot become %s unseen", async (_, args, entry) => {
    const stack = await stackAfter({}, MOVED, MOVED);
    expect((await stack.preview(args)).entries).toEqual([expect.stringMatching(entry)]);
  });

  test("can go back to their owners", async () => {
    const stack = await stackAfter({}, MOVED);
    expect((await stack.preview({ ...MOVED, ...kind("users/{sub}/") })).message).toBe("");
  });

  test("include the versions that the bucket kept after versioning was removed", async () => {
    const stack = await stackAfter({ versioning: {} }, {});
    expect((await stack.preview({ versioning: { keepDays: 30 } })).entries).toHaveLength(1);
  });
});

describe("earlier keys", () => {
  const decryptsIn = (documents: any[], arn: string) =>
    isAllowed(
      documents.flatMap((it) => it.Statement),
      {
        action: "kms:Decrypt",
        resource: arn,
        context: {
          "kms:ViaService": "s3.eu-west-1.amazonaws.com",
          "kms:EncryptionContext:aws:s3:arn": `arn:aws:s3:::${BUCKET}`,
        },
      },
    );
  const policiesOf = ({ all }) => all("Policy").map(({ inputs }) => JSON.parse(inputs.policy));

  test.each([
    ["a role", {}, policiesOf],
    ["a Lambda signer", SIGNER, policiesOf],
    ["a self-hosted signer", HOSTED, ({ outputs }) => [JSON.parse(outputs.signerPolicy)]],
    ["the back end", {}, ({ outputs }) => [JSON.parse(outputs.backendPolicy)]],
  ])("stay open to %s with no setting, and no other key does", async (_, args, documentsOf) => {
    const stack = await stackAfter(
      { kms: { previousKeyArns: [keyArn("listed")] } },
      { kms: { keyArn: keyArn("theirs") } },
    );
    for (const kms of [undefined, undefined, { keyArn: keyArn("third") }]) {
      const documents = documentsOf(await stack.up({ ...args, kms }));
      const opened = ["media", "listed", "theirs", "never"].map((id) => decryptsIn(documents, keyArn(id)));
      expect(opened).toEqual([true, true, true, false]);
    }
  });

  test("leave the role's main policy only once its policy for keys is attached", async () => {
    const { only } = await (await stackAfter({ kms: {} }, {})).up({ kms: { keyArn: keyArn("k") } });
    expect(only("Policy", "media").dependencies).toContain(only("RolePolicyAttachment", "media_key").urn);
  });

  test("do not follow the stack to another bucket", async () => {
    const { outputs } = await (await stackAfter({ kms: {} })).force({ bucketName: "next" });
    expect(outputs.backendPolicy).not.toContain("kms:");
  });
});

test("removing bucketName keeps the bucket, even where the name looks like the provider's", async () => {
  for (const bucketName of ["chosen", "media-abcdef0", `media-${ACCOUNT}-eu-west-1-an`]) {
    const stack = await stackAfter({ bucketName }, {});
    expect((await stack.up({})).only("Bucket").inputs.bucket).toBe(bucketName);
  }
  expect((await (await stackAfter({})).up({})).only("Bucket").inputs.bucket).toBeUndefined();
});

test("a first deploy that stopped before the bucket's policy is resumed with no entry", async () => {
  const args = { expireAfterDays: 7, malwareScan: {}, ...kind("a/{sub}/"), cdn: { publicPrefix: "a/" } };
  const { state } = await stackAfter(args);
  const written = state.filter(({ type }) => !/Lifecycle|BucketPolicy|Distribution/.test(type));
  const stack = new MockStack(written.map((it) => (it.type.endsWith("BrowserUploads") ? { ...it, outputs: {} } : it)));
  expect((await stack.preview(args)).message).toBe("");
});

test("neither a refusal nor the history names a subject", async () => {
  const admitting = (...subjects) => ({ ...SHARED, ...identity({ subjects }) });
  const stack = await stackAfter(admitting("first-person"));
  const { message } = await stack.preview(admitting("first-person", "second-person"));
  const histories = stack.state.flatMap(({ outputs }) => outputs.history ?? []);
  expect([message.includes("2 listed subjects"), histories.length]).toEqual([true, 1]);
  expect(JSON.stringify([message, histories])).not.toContain("-person");
});

test("a preview that lacks a new client ID still refuses, and secrets are compared as their values", async () => {
  const stack = new MockStack();
  await stack.up(() => new BrowserUploads("media", { ...BASE, prefix: pulumi.secret("users/{sub}/") }));
  const { entries } = await stack.preview(
    () => {
      const audiences = [new aws.cognito.UserPoolClient("app", { userPoolId: "p" }).id];
      return new BrowserUploads("media", { ...BASE, ...MOVED, identity: { ...IDENTITY, audiences } });
    },
    { preview: true },
  );
  expect(entries).toEqual(["prefix: users/{sub}/ -> files/{sub}/"]);
});

test.each([
  [
    "its own alias",
    (args) =>
      new BrowserUploads("renamed", args, {
        aliases: [{ name: "media" }],
        parent: new pulumi.ComponentResource("my:app:App", "app"),
      }),
  ],
  [
    "its parent's",
    (args) =>
      new BrowserUploads("media", args, {
        parent: new pulumi.ComponentResource("my:app:Next", "app", {}, { aliases: [{ type: "my:app:App" }] }),
      }),
  ],
])("a component is followed through %s", async (_, declare) => {
  const stack = new MockStack();
  await stack.up(
    () => new BrowserUploads("media", BASE, { parent: new pulumi.ComponentResource("my:app:App", "app") }),
  );
  expect((await stack.preview(() => declare(BASE))).message).toBe("");
  expect((await stack.preview(() => declare({ ...BASE, expireAfterDays: 1 }))).entries).toHaveLength(1);
});

test("a component that is renamed with no alias is refused, and one that is added before a late one is not", async () => {
  const stack = await stackAfter({});
  const { entries, message, created } = await stack.preview(() => new BrowserUploads("files", BASE));
  expect([entries, created]).toEqual([[`component: media with ${BUCKET} -> files`], []]);
  const aliases = JSON.parse(/aliases: (\[.*\])/.exec(message)[1]);
  expect((await stack.preview(() => new BrowserUploads("files", BASE, { aliases }))).message).toBe("");

  const adding = await stack.preview(async () => {
    new BrowserUploads("files", BASE);
    await new Promise((wake) => setTimeout(wake, 200));
    return new BrowserUploads("media", BASE);
  });
  expect([adding.message, adding.all("Bucket").length]).toEqual(["", 2]);
});

test("a statement that the user's transform adds to the role is not taken for a folder", async () => {
  const added = { Effect: "Allow", Action: "s3:GetObject", Resource: "arn:aws:s3:::assets/fonts/*" };
  const widen = ({ type, props, opts }) => {
    if (type !== "aws:iam/policy:Policy") return undefined;
    const policy = pulumi
      .jsonParse(props.policy)
      .apply((it) => JSON.stringify({ ...it, Statement: [...it.Statement, added] }));
    return { props: { ...props, policy }, opts };
  };
  const program = () => new BrowserUploads("media", BASE, { transformations: [widen] });
  const stack = new MockStack();
  expect((await stack.up(program)).document("Policy").Statement).toContainEqual(added);
  expect((await stack.preview(program)).message).toBe("");
});

test("each of two components is compared with its own past", async () => {
  const both = (second) => () => {
    new BrowserUploads("first", { ...BASE, expireAfterDays: 7 });
    return new BrowserUploads("second", { ...BASE, ...second });
  };
  const stack = new MockStack();
  await stack.up(both(MOVED));
  expect((await stack.preview(both(MOVED))).message).toBe("");
  expect((await stack.preview(both({ ...MOVED, expireAfterDays: 7 }))).message).toMatch(
    /^BrowserUploads "second" refuses/,
  );
});

test("on a real engine, a state that cannot be read stops the component", async () => {
  const { message, created } = await runProgram(() => {
    const monitor = pulumi.runtime.getMonitor() as any;
    const invoke = monitor.invoke.bind(monitor);
    monitor.invoke = (request, answer) =>
      request.getTok().startsWith("pulumi:") ? answer(new Error("the backend is down")) : invoke(request, answer);
    // As on the engine, where the monitor holds no mocks.
    const { settings } = require("@pulumi/pulumi/runtime/state").getStore();
    settings.monitor = new Proxy(monitor, { has: (target, key) => key !== "mocks" && key in target });
    return new BrowserUploads("media", BASE);
  });
  expect(message).toMatch(/could not read this stack's state.*the backend is down/);
  expect(created).toEqual([]);
});

import { describe, expect, test } from "vitest";
import { EVERY_OPTION, KINDS, keyArn, PUBLIC_KEY, QUEUE_ARN, STAFF } from "../support/every-option";
import { stackAfter } from "../support/mock-stack";
import { ISSUER } from "../support/mocks";
import { BUCKET, HOSTED, identity, kind, MOVED, OTHER, SHARED, SIGNER, staff } from "./change-settings";

const ENTRA = "https://login.microsoftonline.com/0a1b2c3d-0000-4000-8000-0a1b2c3d4e5f/v2.0";
const TENANTS = { prefix: "orgs/{tag:org}/" };
const DELIVERING = staff({ prefix: "thumbs/", sharedPrefix: true, permissions: ["write"] });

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

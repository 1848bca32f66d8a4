import * as pulumi from "@pulumi/pulumi";
import { expect, test } from "vitest";
import { KINDS, STAFF } from "../support/every-option";
import { admits, isAllowed, sessionOf } from "../support/iam";
import { expiringIn, IDENTITY, ISSUER, runUploads } from "../support/mocks";

const BUCKET = "arn:aws:s3:::media-1a2b3c4";
const TOKEN = { iss: ISSUER, aud: "client", sub: "1" };
const kind = (settings) => ({ kinds: { photo: { prefix: "photos/{sub}/", ...settings } } });

test("a role has each kind's permissions in that kind's own folder, and CORS follows", async () => {
  const { document, outputs, only } = await runUploads({
    kinds: { export: KINDS.export, photo: { prefix: "photos/{sub}/", permissions: ["write", "delete"] } },
    permissions: ["list"],
  });
  const statements = [...document("Policy").Statement, ...document("BucketPolicy").Statement];
  const actionsOn = (key) =>
    ["s3:GetObject", "s3:PutObject", "s3:DeleteObject"].filter((action) =>
      isAllowed(statements, {
        action,
        resource: `${BUCKET}/${key}`,
        principal: outputs.roleArn,
        context: sessionOf(TOKEN),
      }),
    );
  expect(["exports/1/a", "photos/1/a", "photos/2/a", "users/1/a"].map(actionsOn)).toEqual([
    ["s3:GetObject"],
    ["s3:PutObject", "s3:DeleteObject"],
    [],
    [],
  ]);
  expect(only("BucketCorsConfiguration").inputs.corsRules[0].allowedMethods).toEqual([
    "GET",
    "PUT",
    "POST",
    "DELETE",
    "HEAD",
  ]);
});

test("pages and the signer get the same kinds, with the stack's defaults filled in", async () => {
  const signer = { maxFileBytes: 1000, contentTypes: ["text/csv"] };
  const { only, outputs, warnings } = await runUploads({ kinds: KINDS, signer, additionalRoles: { staff: STAFF } });
  expect(outputs.clientConfig.kinds).toEqual({
    avatar: { ...KINDS.avatar, permissions: ["write", "read"] },
    export: { prefix: "exports/{sub}/", permissions: ["read"], ...signer },
  });
  expect(JSON.parse(only("Function").inputs.environment.variables.DROPBUCKET_SIGNER).kinds).toEqual(
    outputs.clientConfig.kinds,
  );
  expect([outputs.roles.staff.clientConfig.kinds, warnings]).toEqual([undefined, []]);
});

test("the signer may write only where users may", async () => {
  const { document } = await runUploads({ kinds: KINDS, signer: {} });
  const mayPut = (key) =>
    isAllowed(document("Policy").Statement, { action: "s3:PutObject", resource: `${BUCKET}/${key}` });
  expect(["avatars/1/a", "exports/1/a"].map(mayPut)).toEqual([true, false]);
});

test("a kind expires only by its own setting, and sends events only if users write to it", async () => {
  const run = await runUploads({ kinds: KINDS, signer: {}, expireAfterDays: 90, events: {} });
  expect(expiringIn(run)).toEqual([
    ["users/", 90],
    ["exports/", 7],
  ]);
  expect(run.only("BucketNotification").inputs.queues.map((it) => it.filterPrefix)).toEqual(["avatars/", "users/"]);
});

test.each(["photos/", "photos/{sub}/", ""])(
  "the expiry of a role on %j cannot delete a kind's files early",
  async (prefix) => {
    const runWith = (expireAfterDays, days) =>
      runUploads({
        ...kind({ expireAfterDays: days }),
        expireAfterDays: 30,
        additionalRoles: { staff: { ...STAFF, prefix, sharedPrefix: true, permissions: ["write"], expireAfterDays } },
      });
    for (const days of [undefined, 90]) {
      expect((await runWith(30, days)).message).toContain('would also delete the files in "photos/{sub}/"');
      expect((await runWith(undefined, days)).message).toBe("");
    }
  },
);

test("a tag in a kind's prefix must be able to name a folder", async () => {
  const trust = (await runUploads(kind({ prefix: "teams/{tag:team}/" }))).document("Role").Statement;
  expect([{ team: "a" }, { team: "*" }, {}].map((tags) => admits(trust, { ...TOKEN, tags }))).toEqual([
    true,
    false,
    false,
  ]);
});

test("kinds in another order or as outputs deploy the same, and no kinds deploy what the default does", async () => {
  const inputsOf = async (kinds) => {
    const { created, outputs } = await runUploads(() => ({ kinds: kinds(), signer: { selfHosted: true } }));
    return [created.map((it) => it.inputs), outputs];
  };
  const late = (settings) =>
    Object.fromEntries(Object.entries(settings).map(([key, value]) => [key, pulumi.output(value)]));
  expect(await inputsOf(() => ({ export: late(KINDS.export), avatar: late(KINDS.avatar) }))).toEqual(
    await inputsOf(() => KINDS),
  );
  expect(await inputsOf(() => ({}))).toEqual(await inputsOf(() => undefined));
});

const many = Object.fromEntries(
  Array.from({ length: 40 }, (_, index) => [`k${index}`, { prefix: `k${index}/{sub}/` }]),
);

test.each([
  ["kinds.photo.maxFileBytes: needs a signer", kind({ maxFileBytes: 10 })],
  ["kinds.photo.contentTypes: needs a signer", kind({ contentTypes: ["image/*"] })],
  ["kinds.photo.prefix: is missing", kind({ prefix: undefined })],
  ["could dodge the rules", kind({ prefix: "users/{sub}/photos/" })],
  ["could dodge the rules", kind({ prefix: "users/photos/" })],
  ["could dodge the rules", kind({ prefix: "{sub}/photos/" })],
  ["(kinds.a.prefix)", { kinds: { a: { prefix: "x/{sub}/" }, b: { prefix: "x/{sub}/" } } }],
  [
    'expireAfterDays: would delete all of "u/"',
    { prefix: "u/{sub}/in/", expireAfterDays: 9, ...kind({ prefix: "u/{sub}/photos/" }) },
  ],
  [
    'kinds.photo.expireAfterDays: would delete all of "u/"',
    { prefix: "u/{sub}/in/", ...kind({ prefix: "u/{sub}/photos/", expireAfterDays: 9 }) },
  ],
  [
    "could name the other role's folder",
    { ...kind({}), additionalRoles: { staff: { ...STAFF, prefix: "photos/staff/" } } },
  ],
  ["could be one user's folder", { ...kind({}), cdn: { publicPrefix: "photos/public/" } }],
  ['has a tag named "team"', { ...kind({ prefix: "teams/{tag:team}/" }), tags: { Team: "x" } }],
  ["cannot name a folder", { prefix: "t/{tag:t}/", identity: { ...IDENTITY, subjects: ["a/b"] }, ...kind({}) }],
  ["is not a name for a kind", { kinds: { "my photos": { prefix: "photos/{sub}/" } } }],
  ["kinds.photo.cacheControl", kind({ cacheControl: "a\r\nb: c" })],
  ["kinds: makes a managed policy of", { kinds: many }],
])("is refused: %s", async (reason, args) => {
  const { message, created } = await runUploads(args);
  expect(message).toContain(reason);
  expect(created).toEqual([]);
});

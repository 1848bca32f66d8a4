import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { MONITORS } from "../../../tools/review/changes/monitors";
import { STORES } from "../../../tools/review/changes/stores";
import { byteSize } from "../../../tools/review/text";
import {
  ABORT_RULE,
  allow,
  bucketPolicy,
  DENY_HTTP,
  declare,
  diff,
  grants,
  KEY_ARN,
  lifecycle,
  policy,
  role,
  setting,
} from "./support";

const bucket = (inputs = {}, more = {}) => declare("s3.Bucket", { bucket: "media", ...inputs }, more);
const key = (inputs = {}, more = {}) => declare("kms.Key", inputs, { outputs: { arn: KEY_ARN }, ...more });
const expiry = (days: number, more = {}) => ({
  lifecycle: lifecycle(ABORT_RULE, { status: "Enabled", expiration: { days }, ...more }),
});
const versioning = (status: string) => ({ versioning: setting("Versioning", { versioningConfiguration: { status } }) });
const under = (prefix: string) => ({ filter: { prefix } });
const moving = (storageClass: string, list = "transitions", more = {}) => ({
  lifecycle: setting("LifecycleConfiguration", {
    rules: [
      ABORT_RULE,
      { status: "Enabled", [list]: [{ [list === "transitions" ? "days" : "noncurrentDays"]: 30, storageClass }] },
    ],
    ...more,
  }),
});
const OLD = "noncurrentVersionTransitions";
const trail = (inputs = {}, more = {}) => ({
  trail: declare("cloudtrail.Trail", { s3BucketName: "logs", ...inputs }, more),
});
const alarm = (inputs = {}) => ({
  alarm: declare("cloudwatch.MetricAlarm", { alarmActions: ["arn:oncall"], ...inputs }),
});
const TRAIL = 'Trail "trail" (cloudtrail.Trail)';
const ALARM = 'Alarm "alarm" (cloudwatch.MetricAlarm)';
const REPLACE = { step: { op: "replace" } };
const DELETED_LAST = { delete: true } as any;
const attachment = (name: string, more = {}) =>
  declare("iam.RolePolicyAttachment", { role: "uploader", policyArn: `arn:aws:iam::aws:policy/${name}` }, more);
const inline = (name: string) => declare("iam.RolePolicy", { ...grants(allow("s3:PutObject")).inputs, name });
const decrypting = { key: key(), grants: grants(allow("s3:PutObject"), allow("kms:Decrypt", KEY_ARN)) };

test.each<[string, any, any, string]>([
  [
    "a deleted bucket",
    { bucket: bucket({ forceDestroy: true }) },
    { bucket: undefined },
    'Bucket "media" is deleted with every file in it.',
  ],
  [
    "a bucket left behind",
    { bucket: bucket({}, { retainOnDelete: true }) },
    { bucket: undefined },
    'Bucket "media" is left behind',
  ],
  [
    "a replaced bucket",
    {},
    { bucket: bucket({ bucket: "files" }, REPLACE) },
    'Bucket "media" is replaced by a new, empty bucket "files"',
  ],
  ["forceDestroy", {}, { bucket: bucket({ forceDestroy: true }) }, 'Bucket "media" has forceDestroy on'],
  ["the end of retention", { bucket: bucket({}, { retainOnDelete: true }) }, {}, 'Bucket "media" is no longer kept'],
  ["a deleted key", { key: key() }, {}, 'Key "key" is scheduled for deletion'],
  ["a replaced key", { key: key() }, { key: key({}, REPLACE) }, 'Key "key" is replaced'],
  ["a key left behind", { key: key({}, { retainOnDelete: true }) }, {}, 'Key "key" is left behind'],
  ["a disabled key", { key: key() }, { key: key({ isEnabled: false }) }, 'Key "key" is disabled'],
  ["a role that may no longer decrypt", decrypting, { key: key() }, 'Role "uploader" loses the right to decrypt'],
  [
    "a key policy that shuts out the account",
    { key: key() },
    { key: key({ policy: policy(allow("kms:Describe*", "*", { Principal: { AWS: "123456789012" } })) }) },
    'Key "key" lets fewer callers decrypt',
  ],
  ["a deleted OIDC provider", {}, { provider: undefined }, 'The OIDC provider for "t.auth0.com/" is deleted'],
  ["a new expiry", {}, expiry(30), 'Files in bucket "media" are now deleted after 30 days.'],
  ["a shorter expiry", expiry(30), expiry(1), 'Files in bucket "media" are now deleted after 1 day.'],
  [
    "an expiry that reaches further",
    expiry(30, under("tmp/a/")),
    expiry(30, under("tmp/")),
    'Files in bucket "media" under "tmp/" are now',
  ],
  [
    "an expiry that loses its tag",
    expiry(30, { filter: { tag: { key: "a", value: "b" } } }),
    expiry(30),
    'Files in bucket "media" are now',
  ],
  ["an expiry that is switched on", expiry(30, { status: "Disabled" }), expiry(30), 'Files in bucket "media" are now'],
  [
    "an expiry on the bucket itself",
    { lifecycle: undefined },
    {
      lifecycle: undefined,
      bucket: bucket({ lifecycleRules: [{ enabled: true, noncurrentVersionExpiration: { days: 7 } }] }),
    },
    'Old versions in bucket "media" are now deleted after 7 days.',
  ],
  ["suspended versioning", versioning("Enabled"), versioning("Suspended"), 'Versioning of bucket "media" is suspended'],
  ["removed versioning", versioning("Enabled"), {}, 'Versioning of bucket "media" is suspended'],
  [
    "a renamed bucket policy",
    {},
    { bucketPolicy: undefined, renamed: bucketPolicy(DENY_HTTP) },
    'Deleting s3.BucketPolicy "bucketPolicy" also wipes',
  ],
  [
    "a renamed attachment",
    { old: attachment("a") },
    { renamed: attachment("a") },
    'Deleting iam.RolePolicyAttachment "old" also wipes',
  ],
  [
    "a renamed inline policy that keeps its name in AWS",
    { old: inline("same") },
    { renamed: inline("same") },
    'Deleting iam.RolePolicy "old" also wipes',
  ],
  [
    "a list of attachments that shifts",
    { first: attachment("a", DELETED_LAST) },
    { first: attachment("b", REPLACE), second: attachment("a") },
    'Replacing iam.RolePolicyAttachment "first" deletes the old one last',
  ],
  [
    "a limit on the number of old versions",
    versioning("Enabled"),
    {
      ...versioning("Enabled"),
      lifecycle: lifecycle({ status: "Enabled", noncurrentVersionExpiration: { newerNoncurrentVersions: 1 } }),
    },
    'Some old versions in bucket "media" are now deleted',
  ],
  ...["DEEP_ARCHIVE", "GLACIER"].map((to): [string, any, any, string] => [
    `a transition to ${to}`,
    {},
    moving(to),
    `Files in bucket "media" are now moved to "${to}" after 30 days, and then cannot be downloaded without a restore.`,
  ]),
  [
    "an archive of old versions",
    {},
    moving("GLACIER", OLD),
    'Old versions in bucket "media" are now moved to "GLACIER"',
  ],
  [
    "an archive that goes from old versions to files",
    moving("GLACIER", OLD),
    moving("GLACIER"),
    'Files in bucket "media" are now moved',
  ],
  [
    "an archive that takes in small files",
    moving("GLACIER"),
    moving("GLACIER", "transitions", { transitionDefaultMinimumObjectSize: "varies_by_storage_class" }),
    'Files under 128 kB in bucket "media" are now archived too',
  ],
  ["a deleted user", { ci: declare("iam.User", { name: "ci" }) }, {}, 'User "ci" is deleted, which locks out'],
  ["a replaced role", {}, { role: { ...role(), ...REPLACE } }, 'Role "uploader" is replaced, which locks out'],
  [
    "removed access logs",
    { logs: setting("Logging", { targetBucket: "logs" }) },
    {},
    'Requests to bucket "media" are no longer logged.',
  ],
  ["a deleted trail", trail(), {}, `${TRAIL} is deleted`],
  ["a stopped trail", trail(), trail({ enableLogging: false }), `${TRAIL} has "enableLogging" turned off`],
  [
    "a trail that leaves other regions",
    trail({ isMultiRegionTrail: true }),
    trail(),
    `${TRAIL} has "isMultiRegionTrail" turned off`,
  ],
  [
    "a trail that drops its data events",
    trail({ eventSelectors: [{ readWriteType: "All" }] }),
    trail(),
    `${TRAIL} changes in "eventSelectors"`,
  ],
  ["a silenced alarm", alarm(), alarm({ actionsEnabled: false }), `${ALARM} has "actionsEnabled" turned off`],
  ["an alarm that tells nobody", alarm(), alarm({ alarmActions: [] }), `${ALARM} no longer notifies "arn:oncall"`],
])("%s puts data at risk, and comes before any gain", (_, before, after, sentence) => {
  const [first] = diff(before, { ...after, more: grants(allow("s3:DeleteObject")) });
  expect(first).toContain(`risk: ${sentence}`);
});

test("an inline policy under another name, or another policy's attachment, is wiped by nothing", () => {
  expect(diff({ old: inline("one") }, { renamed: inline("other") })).toEqual([]);
  const swapped = diff({ only: attachment("a", DELETED_LAST) }, { only: attachment("b", REPLACE) });
  expect(swapped.map((line) => line.split(":")[0])).toEqual(["unknown"]);
});

test.each<[string, any, any]>([
  ["a transition to a class that needs no restore", {}, moving("GLACIER_IR")],
  ["the end of an archive", moving("GLACIER"), {}],
  ["a new trail and alarm", {}, { ...trail(), ...alarm() }],
  ["a trail that records more", trail({ enableLogging: false }), trail({ isMultiRegionTrail: true })],
  ["a trail that is left behind", trail({}, { retainOnDelete: true }), {}],
  ["an alarm that tells more people", alarm(), alarm({ alarmActions: ["arn:team", "arn:oncall"] })],
])("%s is only noted", (_, before, after) => {
  expect(diff(before, after)).toEqual([expect.stringMatching(/^note: /)]);
});

test("a removed role locks out its users, and strands the files that no other role reaches", () => {
  const risks = (before: any, after: any) => diff(before, after).filter((line) => line.startsWith("risk"));
  const removed = { role: undefined, grants: undefined };
  const lockedOut = 'risk: Role "uploader" is deleted, which locks out whoever still uses it.';
  expect(risks({}, removed)).toEqual([
    expect.stringContaining('Users lose the files that they have stored under "users/{sub}/"'),
    lockedOut,
  ]);
  const other = {
    other: declare("iam.Role", { ...role().inputs, name: "other" }),
    its: declare("iam.RolePolicy", { ...grants(allow("s3:PutObject")).inputs, role: "other" }),
  };
  expect(risks(other, { ...other, ...removed })).toEqual([lockedOut]);
  expect(risks({ role: { ...role(), retainOnDelete: true } }, { role: undefined })).toEqual([]);
});

test("a longer or removed expiry is only noted", () => {
  expect(diff(expiry(30), expiry(90))).toEqual([
    'note: Files in bucket "media" are now deleted after 90 days, not 30.',
  ]);
  expect(diff(expiry(30), {})).toEqual(['note: Files in bucket "media" are no longer deleted after 30 days.']);
});

test("narrowing a wildcard in a stack without keys loses no right to decrypt", () => {
  expect(diff({ grants: grants(allow("*", "*")) }, {})).toEqual([expect.stringMatching(/^lost: /)]);
});

test("a role that gives up the files may give up the key", () => {
  expect(diff(decrypting, { key: key(), grants: undefined }).filter((line) => !line.startsWith("lost"))).toEqual([]);
});

test("a limit on old versions is only noted where the same change starts to keep them", () => {
  const limited = {
    ...versioning("Enabled"),
    lifecycle: lifecycle(ABORT_RULE, { status: "Enabled", noncurrentVersionExpiration: { noncurrentDays: 30 } }),
  };
  const kindsAfter = (before: any) => diff(before, { ...limited, bucket: bucket() }).map((line) => line.split(":")[0]);
  expect(kindsAfter({})).toEqual(["note", "note"]);
  expect(kindsAfter(versioning("Suspended"))).toContain("risk");
  expect(kindsAfter({ bucket: bucket({}, { outputs: { versioning: { enabled: true } } }) })).toContain("risk");
});

test("a key that is left behind is only noted while its files stay readable", () => {
  const before = { ...decrypting, key: key({}, { retainOnDelete: true }) };
  expect(diff(before, { grants: decrypting.grants })).toEqual([expect.stringMatching(/^note: .*still decrypts/)]);
});

test("a store that is left behind is only noted, unless an empty one takes its place", () => {
  const database = declare("rds.Cluster", {}, { retainOnDelete: true });
  expect(diff({ database }, {})).toEqual([expect.stringMatching(/^note: .*is left behind with its data/)]);
  expect(diff({ database }, { database: { ...database, ...REPLACE } })).toEqual([expect.stringMatching(/^risk: /)]);
});

test("each kind of store or monitor is a resource type of the AWS provider", () => {
  const fileOf = (kind: string) => kind.replace(/\.(\w)/, (_, first) => `/${first.toLowerCase()}`);
  const missing = [...Object.values(STORES).flat(), ...MONITORS.keys()].filter(
    (kind) => !existsSync(`node_modules/@pulumi/aws/${fileOf(kind)}.js`),
  );
  expect(missing).toEqual([]);
});

test.each([
  [50_000_000, "50 MB"],
  [5 * 2 ** 30, "5 GiB"],
  [1.5 * 2 ** 20, "1.5 MiB"],
  [2_500_000_000, "2.5 GB"],
  [1_234_567, "1,234,567 bytes"],
])("a limit of %d bytes reads %s", (bytes, words) => {
  expect(byteSize(bytes)).toBe(words);
});

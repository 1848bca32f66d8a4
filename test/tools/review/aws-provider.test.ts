import { describe, expect, test } from "vitest";
import { diffPreview } from "../../../tools/review/report";
import {
  type Declarations,
  declare,
  diff,
  linesOf,
  policy,
  previewBetween,
  role,
  stackWith,
  statesOf,
  trust,
  UNKNOWN,
} from "./support";

const [OURS, THEIRS] = ["123456789012", "111122223333"];
const deployer = (account: string) => `arn:aws:iam::${account}:role/deploy`;
/** As the engine holds them: a list or an object is JSON text. */
const asHeld = (settings: object) =>
  Object.fromEntries(
    Object.entries(settings).map(([key, it]) => [key, typeof it === "string" ? it : JSON.stringify(it)]),
  );
const aws = (settings: object) => declare("pulumi:providers:aws", asHeld(settings), { provider: undefined } as any);
const changing = (before: object, after: object) =>
  diff({ aws: aws(before) }, { aws: { ...aws(after), step: { op: "update" } } });

describe("a provider of the program's own", () => {
  test.each<[object, object, string]>([
    [{ profile: "dev" }, { profile: "prod" }, 'the profile "prod" in place of "dev"'],
    [{ profile: "dev" }, {}, 'no profile in place of "dev"'],
    [{ profile: "dev" }, { profile: UNKNOWN }, "a hidden profile that may differ"],
    [{ region: "eu-west-1" }, { region: "us-east-1" }, 'the region "us-east-1" in place of "eu-west-1"'],
    [{ allowedAccountIds: [OURS] }, { allowedAccountIds: [THEIRS] }, `the account "${THEIRS}" in place of "${OURS}"`],
    [{}, { assumeRoles: [{ roleArn: deployer(THEIRS), externalId: "hush" }] }, `the role "${deployer(THEIRS)}"`],
    [
      {},
      { assumeRoleWithWebIdentity: { roleArn: deployer(THEIRS), webIdentityToken: "hush" } },
      `the role "${deployer(THEIRS)}"`,
    ],
    [{ assumeRoles: "[secret]" }, { assumeRoles: "[secret]" }, "a hidden role that may differ"],
    [{ accessKey: "hush1", secretKey: "hush" }, { accessKey: "hush2", token: "hush" }, "credentials that may differ"],
    [{ accessKey: "[secret]" }, { accessKey: "[secret]" }, "credentials that may differ"],
    [{}, { sharedCredentialsFiles: ["hush"] }, "credentials that may differ"],
    [{}, { endpoints: [{ s3: "https://me:hush@s3.example.com" }] }, "other endpoints"],
  ])("going from %j to %j needs review, and shows no secret", (before, after, words) => {
    expect(changing(before, after)).toEqual([
      `unknown: Provider "aws" now has ${words}, so its resources may be managed in another account or place.`,
    ]);
  });

  test.each<[object, object]>([
    [
      { profile: "dev", version: "7.1.0" },
      { profile: "dev", version: "7.2.0", maxRetries: 3 },
    ],
    [{}, { defaultTags: { tags: { team: "media" } } }],
    [{}, { allowedAccountIds: [OURS] }],
    [{ assumeRole: { roleArn: deployer(OURS) } }, { assumeRoles: [{ roleArn: deployer(OURS), sessionName: "ci" }] }],
    [
      { allowedAccountIds: [OURS], accessKey: "a" },
      { allowedAccountIds: [OURS], accessKey: "b" },
    ],
  ])("going from %j to %j is no change", (before, after) => {
    expect(changing(before, after)).toEqual([]);
  });
});

const reference = (name: string) => `urn:pulumi:test::app::pulumi:providers:aws::${name}::id`;

describe("a resource that the engine calls the same under another provider", () => {
  const providers = { dev: aws({ profile: "dev" }), twin: aws({ profile: "dev" }), prod: aws({ profile: "prod" }) };
  const under = (name: string) => ({
    ...providers,
    bucket: declare("s3.Bucket", { bucket: "media" }, { provider: reference(name) } as any),
  });

  test.each([
    ["dev", "prod", ', which has the profile "prod" in place of "dev"'],
    ["default_7_1_0", "dev", ""],
  ])("needs review from %s to %s", (from, to, detail) => {
    expect(diff(under(from), under(to))).toEqual([
      `unknown: s3.Bucket "bucket" moves to another provider${detail}, and perhaps to another account.`,
    ]);
  });

  test.each([
    ["dev", "twin"],
    ["default_7_1_0", "default_7_2_0"],
  ])("is no change from %s to %s", (from, to) => {
    expect(diff(under(from), under(to))).toEqual([]);
  });
});

describe("the default provider, which a preview leaves out", () => {
  const states = (overrides: Declarations) =>
    statesOf(stackWith(overrides)).map((state) => ({ ...state, provider: reference("default_7_1_0") }));
  const previewWith = (config: object, after = {}) => ({
    ...previewBetween(states({}), states(after)),
    config: asHeld(config),
  });
  const MOVED = `unknown: The default provider now uses the account "${THEIRS}", but its resources are in "${OURS}".`;
  const roles = (...accounts: string[]) => ({ "aws:assumeRoles": accounts.map((it) => ({ roleArn: deployer(it) })) });

  test.each([roles(OURS, THEIRS), { "aws:allowedAccountIds": [THEIRS] }])("needs review with %j", (config) => {
    expect(linesOf(previewWith(config))).toEqual([MOVED]);
  });

  test("needs review when a role's trust shows that another account previews", () => {
    const assumeRolePolicy = policy(trust()).replace(OURS, THEIRS);
    expect(linesOf(previewWith({ "aws:profile": "prod" }, { role: role(trust(), { assumeRolePolicy }) }))).toContain(
      MOVED,
    );
  });

  test.each([
    roles(THEIRS, OURS),
    { "aws:allowedAccountIds": [THEIRS, OURS] },
    { "aws:allowedAccountIds": "[secret]" },
  ])("is safe with %j", (config) => {
    expect(diffPreview(previewWith(config))).toMatchObject({ safe: true, findings: [] });
  });
});

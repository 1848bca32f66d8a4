import { readFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { BrowserUploads } from "../../components";
import { readStackConfig } from "../../components/stack";
import { BASE, IDENTITY, runProgram, runUploads } from "../support/mocks";

/** Config as the engine hands it to a program: all text, with lists and groups as JSON. */
function runStack(settings: object) {
  const entries = Object.entries(settings).map(([key, value]) => [
    key.includes(":") ? key : `dropbucket:${key}`,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
  return runProgram(() => new BrowserUploads("media", readStackConfig()), { config: Object.fromEntries(entries) });
}

test.each(["dev", "prod"])(
  "the example config for %s deploys, and warns only of the client ID to fill in",
  async (environment) => {
    const { config } = parse(readFileSync(`Pulumi.${environment}.yaml`, "utf8"));
    const { outputs, warnings } = await runStack(config);
    expect([outputs.clientConfig.issuer, warnings]).toEqual([
      config["dropbucket:identity"].issuer,
      [expect.stringContaining('"YOUR_CLIENT_ID" looks like a placeholder')],
    ]);
  },
);

test("bad config reports all its problems at once, with no stack trace, and registers nothing", async () => {
  const { error, resources } = await runStack({
    orgins: ["https://app.example.com"],
    identity: { issuer: "http://id.example.com", audience: "client" },
    permissions: ["write", "raed"],
    sessionSeconds: 60,
    kms: true,
    adopt: true,
  });
  expect(pulumi.RunError.isInstance(error)).toBe(true);
  expect(error.message).toMatchInlineSnapshot(`
    "BrowserUploads "media" has 9 problems:
      - orgins: is not a setting. Did you mean "origins"?
      - permissions[1]: "raed" is not known. Did you mean "read"?
      - identity.audience: is not a setting. Did you mean "audiences"?
      - identity.audiences: is missing. Set it to a list of client IDs.
      - sessionSeconds: 60 is not valid. Use a whole number from 900 to 43200.
      - kms: "true" is not a group of settings. Set kms.enabled to true or false.
      - origins: is missing. List the sites that upload, such as ["https://app.example.com"], or give corsRules.
      - identity.issuer: "http://id.example.com" is not https, which AWS requires of an issuer.
      - adopt: needs the existing bucket's name. Set bucketName."
  `);
  expect(resources.map((resource) => resource.kind)).toEqual(["Stack"]);
});

test("config as people type it gives the clean config's resources", async () => {
  const rule = { allowedOrigins: BASE.origins, allowedMethods: ["GET", "PUT"], maxAgeSeconds: 60 };
  const clean = {
    identity: { ...IDENTITY, audiences: ["1001"] },
    corsRules: [rule],
    permissions: ["read"],
    sessionSeconds: 7200,
    forceDestroy: true,
    prefix: "{sub}/",
    tags: { year: "2026", live: "true" },
    kms: {},
  };
  const typed = {
    identity: { issuer: `\uFEFF ${IDENTITY.issuer}\r\n`, audiences: 1001, subjects: null },
    corsRules: { allowedOrigins: " https://App.example.com/ ", allowedMethods: ["get", " put"], maxAgeSeconds: "60" },
    permissions: "Read",
    sessionSeconds: " 7200 ",
    forceDestroy: "True",
    prefix: "{sub}",
    tags: { year: 2026, live: true },
    kms: { enabled: "true" },
    cdn: { enabled: "false" },
    "aws:region": "eu-west-1",
  };
  const inputsOf = ({ created }) => Object.fromEntries(created.map((it) => [it.urn, it.inputs]));
  const result = await runStack(typed);
  expect(result.error).toBeUndefined();
  expect(inputsOf(result)).toEqual(inputsOf(await runUploads({ ...clean, origins: undefined })));
});

describe("settings", () => {
  const rule = {
    allowedOrigins: BASE.origins,
    allowedMethods: ["GET", "PUT", "POST", "DELETE"],
    allowedHeaders: ["*"],
    exposeHeaders: ["ETag"],
  };

  test.each([
    [
      'origins[1]: "https://app.example.com/upload" has a path',
      { origins: ["https://a.example.com", "https://app.example.com/upload"] },
    ],
    ["origins: would be ignored beside corsRules", { corsRules: [rule] }],
    ["identity: is missing", { identity: undefined }],
    [
      "identity.audiences[0]: is a number that may have lost digits",
      { identity: { ...IDENTITY, audiences: [2 ** 63] } },
    ],
    ["may have lost digits", { identity: { ...IDENTITY, audiences: ["1.2345678901234567e+19"] } }],
    ["set it again with --path", { "identity.issuer": IDENTITY.issuer }],
    ["set it again with --path", { "origins[0]": BASE.origins[0] }],
    ["set aws:region", { region: "us-east-1" }],
    ["identity.subjects: is empty", { identity: { ...IDENTITY, subjects: [] } }],
    ['identity.subjects: "a/b" cannot name a folder', { identity: { ...IDENTITY, subjects: ["a/b"] } }],
    [
      "identity: makes a trust policy of",
      { identity: { ...IDENTITY, subjects: Array.from({ length: 300 }, (_, n) => `auth0|${n}`) } },
    ],
    ['tags: has a tag named "Org"', { prefix: "{tag:Org}/", tags: { org: "x" } }],
    ['"aws:x" is not valid', { tags: { "aws:x": "y" } }],
    ["permissions: is empty", { permissions: [] }],
    ['kms.enable: is not a setting. Did you mean "enabled"?', { kms: { enable: false } }],
    ['forceDestroy: "no" is not valid', { forceDestroy: "no" }],
  ])("are refused: %s", async (expected, args) => {
    expect((await runUploads(args)).message).toContain(expected);
  });

  test("expose ETag in either order where two rules match a PUT, and warn where none exposes it", async () => {
    const bare = { ...rule, allowedMethods: ["GET", "PUT"], exposeHeaders: [] };
    const run = (corsRules) => runUploads({ origins: undefined, corsRules });
    for (const { only, warnings } of [await run([bare, rule]), await run([rule, bare])]) {
      const exposed = only("BucketCorsConfiguration").inputs.corsRules.map((it) => it.exposeHeaders);
      expect([exposed, warnings]).toEqual([[["ETag"], ["ETag"]], []]);
    }
    expect((await run([{ ...rule, exposeHeaders: [] }])).warnings).toEqual([
      expect.stringMatching(/corsRules\[0\]: .*ETag.*multipart uploads will fail/),
    ]);
  });

  test("warn of any origin, and of plain HTTP beyond this machine", async () => {
    const { warnings } = await runUploads({ origins: ["*", "http://localhost:3000", "http://app.example.com"] });
    expect(warnings).toEqual([expect.stringContaining("origins[0]"), expect.stringContaining("origins[2]")]);
  });
});

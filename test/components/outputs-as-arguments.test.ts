import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { expect, test } from "vitest";
import { EVERY_OPTION, STAFF } from "../support/every-option";
import { BASE, IDENTITY, runUploads, UNKNOWN } from "../support/mocks";

const GROUPS = ["identity", "kms", "versioning", "accessLogs", "events", "cdn", "signer", "additionalRoles", "staff"];
const inputsOf = ({ created }) => Object.fromEntries(created.map((it) => [it.urn, it.inputs]));

/** Every setting that can be an output, as one. Equal values share an output, as they would in a program. */
function deferred(settings: object, wrap, seen = new Map()) {
  const defer = (key, value) => {
    if (GROUPS.includes(key)) return deferred(value, wrap, seen);
    if (!seen.has(value)) seen.set(value, key === "accelerate" ? value : wrap(value));
    return key === "preventOverwrite" ? wrap(value) : seen.get(value);
  };
  return Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [key, key === "accelerate" ? value : defer(key, value)]),
  );
}

test.each([
  ["outputs", pulumi.output],
  ["promises", (value) => Promise.resolve(value)],
  ["lists of outputs", (value) => (Array.isArray(value) ? value.map((item) => pulumi.output(item)) : value)],
])("settings given as %s deploy what plain ones do", async (_, wrap) => {
  const settings = {
    ...BASE,
    ...EVERY_OPTION,
    bucketName: "named",
    prefix: "users/{sub}",
    sessionSeconds: 7200,
    forceDestroy: false,
    exposeHeaders: ["x-a"],
  };
  const plain = await runUploads(settings);
  const late = await runUploads(() => deferred(settings, wrap));
  expect(late.error).toBeUndefined();
  expect(inputsOf(late)).toEqual(inputsOf(plain));
  expect(late.outputs).toEqual(plain.outputs);
});

test("a whole identity can be one output", async () => {
  const late = await runUploads(() => ({ identity: pulumi.output({ ...IDENTITY, subjects: ["a"] }) }));
  expect(inputsOf(late)).toEqual(inputsOf(await runUploads({ identity: { ...IDENTITY, subjects: ["a"] } })));
});

test("a client ID that is not known yet hides the trust policy alone", async () => {
  const { only, document, outputs } = await runUploads(
    () => ({ identity: { ...IDENTITY, audiences: [new aws.cognito.UserPoolClient("app", { userPoolId: "p" }).id] } }),
    { preview: true },
  );
  expect(only("Role").inputs.assumeRolePolicy).toBe(UNKNOWN);
  expect(document("Policy").Statement[0].Sid).toBe("Files");
  expect(document("BucketPolicy").Statement).toHaveLength(2);
  expect(outputs.clientConfig.bucket).toBe("media-1a2b3c4");
});

test("a secret client ID stays secret, and makes nothing else so", async () => {
  const { created } = await runUploads(() => ({ identity: { ...IDENTITY, audiences: [pulumi.secret("client")] } }));
  const holdsSecret = created.filter((it) => JSON.stringify(it.inputs).includes(pulumi.runtime.specialSecretSig));
  expect(holdsSecret.map((it) => it.kind)).toEqual(["OpenIdConnectProvider", "Role"]);
});

test.each([
  ['origins[0]: "app.example.com" has no scheme', () => ({ origins: [pulumi.output("app.example.com")] })],
  ['tags: has a tag named "org"', () => ({ prefix: pulumi.output("{tag:org}/"), tags: pulumi.output({ ORG: "x" }) })],
  ["accelerate: decides which resources exist", () => ({ accelerate: pulumi.output(true) })],
  ["kms.enabled: decides which resources exist", () => ({ kms: { enabled: pulumi.output(false) } })],
  ["kms.keyArn: is an output with no value", () => ({ kms: { keyArn: pulumi.output(undefined) } })],
  ["kms.enabled: decides which resources exist", () => ({ kms: pulumi.output({ enabled: false }) })],
  ["bucketName: is an output", () => ({ adopt: true, bucketName: pulumi.output("old") })],
])("a bad output creates nothing: %s", async (expected, args) => {
  const { message, created } = await runUploads(args);
  expect(message).toContain(expected);
  expect(created).toEqual([]);
});

test("an issuer that is an output is corrected with one warning", async () => {
  const { only, warnings } = await runUploads(() => ({
    identity: { issuer: pulumi.output("t.auth0.com"), audiences: pulumi.output(["client"]) },
  }));
  expect(only("OpenIdConnectProvider").inputs.url).toBe("https://t.auth0.com/");
  expect(warnings).toHaveLength(1);
});

test("one issuer reached through two outputs is refused, as it would need two providers", async () => {
  const { message } = await runUploads(() => ({
    additionalRoles: { staff: { ...STAFF, identity: { ...STAFF.identity, issuer: pulumi.output(IDENTITY.issuer) } } },
  }));
  expect(message).toContain("Pass the same output");
});

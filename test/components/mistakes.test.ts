// Settings that pass every type, and would fail late or quietly.
import * as aws from "@pulumi/aws";
import { expect, test } from "vitest";
import { BrowserUploads } from "../../components";
import { FUNCTION_ARN, STAFF } from "../support/every-option";
import { ACCOUNT, BASE, IDENTITY, runProgram, runUploads, UNKNOWN } from "../support/mocks";

const CERTIFICATE = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/c`;
const identity = (changes) => ({ identity: { ...IDENTITY, ...changes } });
const cdn = (changes) => ({
  cdn: { publicPrefix: "a/", domain: "files.example.com", certificateArn: CERTIFICATE, ...changes },
});
const subjects = (count) =>
  identity({ subjects: Array.from({ length: count }, (_, index) => `auth0|${index}`.padEnd(42, "x")) });
const WITH_PORT = identity({ issuer: "https://sso.example.com:8443/realms/a" });
const DENIAL = JSON.stringify({
  Statement: { Effect: "Deny", Principal: "*", Action: "s3:GetObject", Resource: "{bucketArn}/privé/*" },
});
const WITH_PROVIDER = identity({ providerArn: `arn:aws:iam::${ACCOUNT}:oidc-provider/t.auth0.com/` });

test.each([
  ["the tenant's GUID", identity({ issuer: "https://login.microsoftonline.com/acme.onmicrosoft.com/v2.0" })],
  ["the tenant's GUID", identity({ issuer: "https://acme.b2clogin.com/tfp/acme.onmicrosoft.com/B2C_1_in/v2.0/" })],
  ["the tenant's GUID", identity({ issuer: "https://acme.ciamlogin.com/acme.com/v2.0" })],
  ["has a port", WITH_PORT],
  [
    "has a port",
    { signer: {}, additionalRoles: { staff: { ...STAFF, identity: { ...WITH_PORT.identity, subjects: ["a"] } } } },
  ],
  ['origins[0]: "${APP_ORIGIN}" looks like a placeholder', { origins: ["${APP_ORIGIN}"] }],
  ["looks like a placeholder", identity({ issuer: "https://YOUR_TENANT.auth0.com/" })],
  ["Lambda allows 4096. List fewer identity.subjects", { signer: {}, ...subjects(100) }],
  ["an alias or a numbered version", { events: { functionArn: `${FUNCTION_ARN}:$LATEST` } }],
  ["kinds.avatar: is missing. Give an object, whose settings are prefix,", { kinds: { avatar: null } }],
  ["additionalRoles.staff: is missing. Give an object", { additionalRoles: { staff: null } }],
  [
    "additionalRoles.staff.identity: is missing. Give an object",
    { additionalRoles: { staff: { prefix: "a/{sub}/" } } },
  ],
  ["cdn.certificateArn: is missing", cdn({ certificateArn: undefined })],
  ["cdn.domain: is missing", cdn({ domain: undefined })],
  ["is not a host name", cdn({ domain: "https://files.example.com" })],
  ["a certificate in us-east-1", cdn({ certificateArn: CERTIFICATE.replace("us-east-1", "eu-west-1") })],
  ["Use NAME-ACCOUNT-REGION-an", { bucketName: "media-an" }],
  [`End the name with "-${ACCOUNT}-eu-west-1-an"`, { bucketName: `media-${ACCOUNT}-us-east-1-an` }],
  [`End the name with "-${ACCOUNT}-eu-west-1-an"`, { bucketName: "media-111122223333-eu-west-1-an" }],
  ["extraBucketPolicy: has garbled characters", { extraBucketPolicy: Buffer.from(DENIAL, "latin1").toString() }],
  ["extraBucketPolicy: is nested too deeply", { extraBucketPolicy: "[".repeat(200_000) }],
])("is refused, and nothing is created: %s", async (reason, args) => {
  const { message, created } = await runUploads(args);
  expect(message).toContain(reason);
  expect(created).toEqual([]);
});

test.each([
  [
    /is a guess.*copy its "issuer" field/,
    identity({ issuer: "https://sso.example.com/application/o/app/.well-known/openid-configuration" }),
  ],
  [
    /Using "https:\/\/sso.example.com\/realms\/a":/,
    identity({ issuer: "https://sso.example.com/realms/a/", kind: "keycloak" }),
  ],
  [/audiences\[0\]: "YOUR_CLIENT_ID" looks like a placeholder/, identity({ audiences: ["YOUR_CLIENT_ID"] })],
  [/looks like a placeholder/, { origins: ["https://${APP_HOST}"] }],
  [/sites that you do not own/, { origins: ["https://*.vercel.app"] }],
  [/: prefix: "uploads\/" .* all users share/, { prefix: "uploads/", permissions: ["read"] }],
  [/only by audience/, { additionalRoles: { a: { ...identity({ audiences: ["a"] }), prefix: "a/{sub}/" } } }],
  [/function URL, which AWS may not offer in eu-central-2/, { signer: {} }, { region: "eu-central-2" }],
  [
    /named no account.*"dropbucket\/testing"/,
    {},
    { calls: { getCallerIdentity: {}, getPartition: {}, getRegion: {} } },
  ],
] as any[])("deploys with one warning: %s", async (warning, args, place) => {
  const { warnings, error } = await runUploads(args, typeof place === "object" ? place : {});
  expect([warnings, error]).toEqual([[expect.stringMatching(warning)], undefined]);
});

test.each([
  ["a shared prefix that is meant", { prefix: "uploads/", sharedPrefix: true }],
  ["a port in a self-hosted signer's issuer", { signer: { selfHosted: true }, ...WITH_PORT }],
  ["a port in a Lambda signer's issuer", { signer: {}, ...WITH_PORT }],
  ["a provider that a signer alone has no use for", { signer: {}, ...WITH_PROVIDER }],
  ["many subjects for a self-hosted signer", { signer: { selfHosted: true }, ...subjects(100) }],
  ["as many subjects as Lambda takes", { signer: {}, ...subjects(70) }],
])("%s gets no warning", async (_, args) => {
  const { warnings, error } = await runUploads(args);
  expect([warnings, error]).toEqual([[], undefined]);
});

test("an origin that CloudFront forbids is left out of its rule alone, with a warning", async () => {
  const origins = ["https://pr-*.example.com", "https://*.example.org", "http://localhost:*"];
  const { only, warnings } = await runUploads({ origins, cdn: { publicPrefix: "a/" } });
  expect(only("ResponseHeadersPolicy").inputs.corsConfig.accessControlAllowOrigins.items).toEqual(origins.slice(1));
  expect(only("BucketCorsConfiguration").inputs.corsRules[0].allowedOrigins).toEqual(origins);
  expect(warnings).toEqual([expect.stringContaining('leaves "https://pr-*.example.com" out')]);
  const alone = await runUploads({ origins: origins.slice(0, 1), cdn: { publicPrefix: "a/" } });
  expect(alone.only("ResponseHeadersPolicy").inputs.corsConfig).toBeUndefined();
});

test("under a provider that a preview cannot configure, policies are unknown, with no warning", async () => {
  const { only, warnings } = await runProgram(
    () => new BrowserUploads("media", BASE, { provider: new aws.Provider("late") }),
    {
      preview: true,
      calls: { getCallerIdentity: {}, getPartition: {}, getRegion: {} },
    },
  );
  expect([only("Policy").inputs.policy, warnings]).toEqual([UNKNOWN, []]);
});

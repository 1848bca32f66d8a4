import * as pulumi from "@pulumi/pulumi";
import { expect, test } from "vitest";
import { isAllowed } from "../support/iam";
import { BASE, IDENTITY, runUploads } from "../support/mocks";

const BUCKET = "arn:aws:s3:::media-1a2b3c4";
const signer = { maxFileBytes: 1000, contentTypes: ["Image/*"], urlSeconds: 60 };

test("a deployed signer replaces the web-identity role, and the client learns its URL and limits", async () => {
  const { all, only, document, outputs } = await runUploads({ signer });
  expect([all("OpenIdConnectProvider"), outputs.roleArn]).toEqual([[], undefined]);
  expect(document("Role").Statement).toMatchObject([{ Principal: { Service: "lambda.amazonaws.com" } }]);
  expect(only("FunctionUrl").inputs.cors.allowOrigins).toEqual(BASE.origins);
  expect(only("LogGroup").inputs.retentionInDays).toBe(30);
  expect(outputs.clientConfig).toMatchObject({
    requires: ["signer"],
    signer: { url: outputs.signerUrl, maxFileBytes: 1000, contentTypes: ["image/*"] },
  });
  expect(JSON.parse(only("Function").inputs.environment.variables.DROPBUCKET_SIGNER)).toMatchObject({
    bucket: "media-1a2b3c4",
    urlSeconds: 60,
    identity: IDENTITY,
  });
});

test("the signer's role is held to the prefix, and may confirm an upload that users may not read", async () => {
  const { only, document } = await runUploads({ signer, permissions: ["write"] });
  const statements = [...document("Policy").Statement, ...document("BucketPolicy").Statement];
  const may = (action, key) =>
    isAllowed(statements, { action, resource: `${BUCKET}/${key}`, principal: only("Function").inputs.role });
  expect([may("s3:PutObject", "users/1/a"), may("s3:GetObject", "users/1/a")]).toEqual([true, true]);
  expect([may("s3:PutObject", "other/a"), may("s3:DeleteObject", "users/1/a")]).toEqual([false, false]);
  expect(JSON.parse(only("Function").inputs.environment.variables.DROPBUCKET_SIGNER).permissions).toEqual(["write"]);
});

test("the ticket secret is secret, random, and kept once made", async () => {
  const [first, second] = [await runUploads({ signer }), await runUploads({ signer })];
  const secretOf = ({ only }) => only("Function").inputs.environment.variables.DROPBUCKET_TICKET_SECRET;
  expect(secretOf(first)[pulumi.runtime.specialSigKey]).toBe(pulumi.runtime.specialSecretSig);
  expect(secretOf(first).value).not.toBe(secretOf(second).value);
  expect(first.only("Parameter").ignoreChanges).toEqual(["value"]);
});

test("a self-hosted signer needs no identity, deploys nothing of its own, and exports its policy", async () => {
  const { created, outputs } = await runUploads({ identity: undefined, signer: { selfHosted: true }, kms: {} });
  expect(new Set(created.map((resource) => resource.type.split("/")[0]))).toEqual(new Set(["aws:s3", "aws:kms"]));
  expect(
    JSON.parse(outputs.signerPolicy)
      .Statement.filter((it) => it.Effect === "Allow")
      .map((it) => it.Resource),
  ).toEqual([`${BUCKET}/users/*/*`, `${BUCKET}/.dropbucket/*`, [outputs.kmsKeyArn]]);
  expect(JSON.parse(outputs.signerConfig).bucket).toBe("media-1a2b3c4");
  expect(outputs.clientConfig.signer.url).toBe("/api/uploads");
});

test.each([
  ["identity: is missing", { signer, identity: undefined }],
  ["which is the signer's own folder", { signer, prefix: ".dropbucket/{sub}/" }],
  ["signer.url: applies only to a signer on your own server", { signer: { url: "/sign" } }],
  ["function URL takes whole origins", { signer, origins: ["https://*.example.com"] }],
  ['signer.contentTypes[0]: ".png" is not valid', { signer: { contentTypes: [".png"] } }],
  ['signer.maxFileBytes: "5 GB" is not valid', { signer: { maxFileBytes: "5 GB" } }],
])("is refused: %s", async (reason, args) => {
  expect((await runUploads(args)).message).toContain(reason);
});

test("a self-hosted signer may delete a file that its app refuses, within the prefix", async () => {
  const { outputs } = await runUploads({ signer: { selfHosted: true }, permissions: ["write"] });
  const { Statement } = JSON.parse(outputs.signerPolicy);
  const mayDelete = (key) => isAllowed(Statement, { action: "s3:DeleteObject", resource: `${BUCKET}/${key}` });
  expect([mayDelete("users/1/a"), mayDelete("other/a")]).toEqual([true, false]);
});

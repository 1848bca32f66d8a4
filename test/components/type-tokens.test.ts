// A type token is part of each child's URN, so a changed one would replace deployed resources.
import { expect, test } from "vitest";
import { PUBLIC_KEY } from "../support/every-option";
import { runProgram, runUploads } from "../support/mocks";
import { PROGRAMS } from "../upgrade/programs";

const tokensIn = ({ resources }) =>
  resources
    .map(({ type }) => type)
    .filter((type) => type.startsWith("dropbucket:"))
    .sort();

test("BrowserUploads and its features register under their released type tokens", async () => {
  const run = await runUploads({ kms: {}, events: {}, cdn: { publicKeyPem: PUBLIC_KEY }, signer: {} });
  expect(tokensIn(run)).toEqual([
    "dropbucket:index:BrowserUploads",
    "dropbucket:index:UploadCdn",
    "dropbucket:index:UploadEvents",
    "dropbucket:index:UploadKey",
    "dropbucket:index:UploadSigner",
  ]);
});

test("a self-hosted signer registers under its released type token", async () => {
  expect(tokensIn(await runUploads({ signer: { selfHosted: true } }))).toEqual([
    "dropbucket:index:BrowserUploads",
    "dropbucket:index:SelfHostedSigner",
  ]);
});

test("the four standalone parts register under their released type tokens", async () => {
  expect(tokensIn(await runProgram(PROGRAMS.parts))).toEqual([
    "dropbucket:index:IdentityProvider",
    "dropbucket:index:UploadBucket",
    "dropbucket:index:UploadBucketPolicy",
    "dropbucket:index:UploadRole",
  ]);
});

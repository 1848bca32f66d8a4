import { createRemoteJWKSet, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { awsClients } from "../../../tools/sandbox/aws";
import { policyOf, setUpByHand } from "../../support/by-hand";
import { outcome, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const MAY_TAG = { Action: ["sts:AssumeRoleWithWebIdentity", "sts:TagSession"] };

function askSts(params, headers = {}) {
  const body = new URLSearchParams({
    Action: "AssumeRoleWithWebIdentity",
    Version: "2011-06-15",
    RoleSessionName: "user",
    ...params,
  });
  return fetch(sandbox.endpoints.sts, { method: "POST", body, headers });
}

test("the sign-in publishes its issuer, with the slash, and the keys that verify its tokens", async () => {
  const { issuer, audience, discoveryUrl, jwksUrl, token } = sandbox.signIn;
  expect(await (await fetch(discoveryUrl)).json()).toMatchObject({
    issuer,
    jwks_uri: `${issuer}.well-known/jwks.json`,
  });
  const { payload } = await jwtVerify(await token({ sub: "auth0|1001" }), createRemoteJWKSet(new URL(jwksUrl)), {
    issuer,
    audience,
  });
  expect(payload).toMatchObject({ sub: "auth0|1001", iss: expect.stringMatching(/^https:\/\/[^/]+\/$/) });
});

test("a provider's ARN keeps its slash, and a token's issuer must match it to the character", async () => {
  const { signIn } = await setUpByHand(sandbox, "exact");
  const arn = `arn:aws:iam::${sandbox.accountId}:oidc-provider/exact.test/`;
  expect((await sandbox.aws.iam.getOpenIDConnectProvider({ OpenIDConnectProviderArn: arn })).Url).toBe("exact.test/");
  expect(await outcome(signIn())).toBe("allowed");
  for (const iss of ["https://exact.test", "https://Exact.test/", "http://exact.test/", "exact.test/"]) {
    await expect(signIn({ iss })).rejects.toThrow(`No OpenIDConnect provider found in your account for ${iss}`);
  }
});

test("the trust policy sees azp in place of aud, and literal wildcards in the subject", async () => {
  const Condition = {
    StringEquals: { "keys.test/:aud": "second" },
    StringNotLike: { "keys.test/:sub": ["*${*}*", "*${?}*"] },
  };
  const { signIn } = await setUpByHand(sandbox, "keys", { trust: { Condition } });
  expect(await outcome(signIn({ aud: "second" }))).toBe("allowed");
  expect(await outcome(signIn({ aud: ["an-api", "more"], azp: "second" }))).toBe("allowed");
  expect(await outcome(signIn({ aud: "second", azp: sandbox.signIn.audience }))).toBe("AccessDenied");
  expect(await outcome(signIn({ aud: "second", sub: "a*b" }))).toBe("AccessDenied");
  expect(await outcome(signIn({ aud: "second", sub: "a?" }))).toBe("AccessDenied");
  await expect(signIn({ aud: ["second", "more"] })).rejects.toThrow("more than one audience");
});

test("a tagged token needs sts:TagSession", async () => {
  const { signIn } = await setUpByHand(sandbox, "untagged");
  expect([await outcome(signIn()), await outcome(signIn({}, { tenant: "a" }))]).toEqual(["allowed", "AccessDenied"]);
});

test("session tags, nested or flat, reach the trust policy and the role's policy", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "tagged", {
    trust: { ...MAY_TAG, Condition: { StringLike: { "aws:RequestTag/tenant": "?*" } } },
    allow: { Resource: "arn:aws:s3:::tagged/${aws:PrincipalTag/tenant}/*" },
  });
  expect(await outcome(signIn())).toBe("AccessDenied");
  for (const { s3 } of [
    await signIn({}, { tenant: "a" }),
    await signIn({ "https://aws.amazon.com/tags/principal_tags/tenant": "a" }),
  ]) {
    const put = (Key) => outcome(s3.putObject({ Bucket, Key, Body: "x" }));
    expect([await put("a/file"), await put("b/file")]).toEqual(["allowed", "AccessDenied"]);
  }
});

test("a variable resolves in a condition, and one that does not resolve matches nothing", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "vars", {
    allow: { Condition: { StringLike: { "s3:prefix": ["${vars.test/:sub}/*", "${vars.test:sub}/*"] } } },
  });
  const { s3 } = await signIn();
  const list = (Prefix) => outcome(s3.listObjectsV2({ Bucket, Prefix }));
  expect(await list("auth0|1/")).toBe("allowed");
  for (const prefix of ["auth0|2/", "/", "${vars.test:sub}/"]) expect(await list(prefix)).toBe("AccessDenied");
});

test("aws:PrincipalArn is the role's ARN, path included", async () => {
  const { Bucket, roleArn, signIn } = await setUpByHand(sandbox, "held");
  const denial = { Effect: "Deny", Principal: "*", NotAction: "s3:PutObject", Resource: "arn:aws:s3:::held/*" };
  await sandbox.aws.s3.putBucketPolicy({
    Bucket,
    Policy: policyOf({ ...denial, Condition: { ArnEquals: { "aws:PrincipalArn": roleArn } } }),
  });
  const { s3 } = await signIn();
  expect(await outcome(s3.putObject({ Bucket, Key: "a", Body: "x" }))).toBe("allowed");
  expect(await outcome(s3.deleteObject({ Bucket, Key: "a" }))).toBe("AccessDenied");
});

test("STS checks its parameters, and any page can read its answers", async () => {
  const { roleArn, token } = await setUpByHand(sandbox, "params");
  const good = { RoleArn: roleArn, WebIdentityToken: await token() };
  const cases: [object, number, string][] = [
    [{}, 200, "<SubjectFromWebIdentityToken>auth0|1<"],
    [{ RoleSessionName: "auth0|1" }, 400, "ValidationError"],
    [{ DurationSeconds: "899" }, 400, "ValidationError"],
    [{ DurationSeconds: "3601" }, 400, "exceeds the MaxSessionDuration"],
    [{ WebIdentityToken: "an-opaque-token" }, 400, "not a valid JWT"],
    [{ RoleArn: roleArn.replace("/apps/", "/") }, 403, "AccessDenied"],
  ];
  for (const [params, status, words] of cases) {
    const answer = await askSts({ ...good, ...params });
    expect([answer.status, answer.headers.get("access-control-allow-origin"), await answer.text()]).toEqual([
      status,
      "*",
      expect.stringContaining(words),
    ]);
  }
});

test("expired sessions are told so, and new ones work", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "expiry");
  const before = await signIn();
  await sandbox.expireSessions();
  const after = await signIn();
  const put = ({ s3 }) => outcome(s3.putObject({ Bucket, Key: "a", Body: "x" }));
  expect([await put(before), await put(after)]).toEqual(["ExpiredToken", "allowed"]);
});

test("only the gateway's own check of a token can start a session", async () => {
  const { roleArn, token } = await setUpByHand(sandbox, "gateway");
  const identity = { principal: `arn:aws:iam::${sandbox.accountId}:oidc-provider/gateway.test/`, keys: {}, tags: {} };
  const body = new URLSearchParams({
    Action: "AssumeRoleWithWebIdentity",
    RoleSessionName: "user",
    RoleArn: roleArn,
    WebIdentityToken: await token(),
  });
  const headers = { "x-sandbox-identity": encodeURIComponent(JSON.stringify(identity)) };
  const answer = await fetch(sandbox.endpoints.s3, { method: "POST", body, headers });
  expect(await answer.text()).toContain("Not authorized to perform sts:AssumeRoleWithWebIdentity");
});

test("the emulator's well-known root keys and its admin routes are shut", async () => {
  for (const accessKeyId of ["test", sandbox.accountId]) {
    const { iam, s3 } = awsClients(sandbox.endpoints, { accessKeyId, secretAccessKey: "test" });
    expect([await outcome(iam.listRoles({})), await outcome(s3.listBuckets({}))]).toEqual([
      "InvalidClientTokenId",
      "InvalidAccessKeyId",
    ]);
  }
  expect((await fetch(`${sandbox.endpoints.sts}/2015-03-31/functions`)).status).toBe(403);
  expect((await fetch(`${sandbox.endpoints.s3}/anonymous`, { method: "PUT" })).status).toBe(403);
  for (const route of ["/_ministack/health", "/%5Fministack/health", "/_sandbox/expire-sessions"]) {
    expect((await fetch(sandbox.endpoints.sts + route)).status).toBe(404);
  }
});

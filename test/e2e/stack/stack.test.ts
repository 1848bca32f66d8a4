import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { awsClients } from "../../../tools/sandbox/aws";
import { UNKNOWN } from "../../../tools/sandbox/provider/inputs";
import { userCredentials } from "../../../tools/sandbox/sessions";
import { deploy, ORIGIN, outcome, s3As, stackConfig, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const USER = "auth0|1001";
const KEY = `users/${USER}/a.txt`;

/** An account has one provider for each issuer, so each further stack takes an issuer of its own. */
const issuerOf = (name) => `https://${name}.auth0.test/`;
const identityOf = (name) => ({ ...sandbox.signIn.identity, issuer: issuerOf(name) });

function preflight(bucket, origin) {
  const headers = { origin, "access-control-request-method": "PUT", "access-control-request-headers": "authorization" };
  return fetch(`${sandbox.endpoints.s3}/${bucket}/${KEY}`, { method: "OPTIONS", headers });
}

describe("the default stack", () => {
  let stack;
  let firstPreview;
  let outputs;
  let Bucket;
  const exchange = (token) => userCredentials(sandbox, outputs.roleArn, token);

  beforeAll(async () => {
    stack = await sandbox.stack("default", { config: stackConfig(sandbox) });
    firstPreview = JSON.parse((await stack.preview()).json);
    ({ outputs } = await stack.up());
    Bucket = outputs.bucketName;
  });

  test("shows all three IAM documents as known text in the first preview", () => {
    const inputsOf = (type) =>
      firstPreview.steps.find((step) => step.op === "create" && step.newState.type === type).newState.inputs;
    const bucket = inputsOf("aws:s3/bucket:Bucket").bucket;
    const role = inputsOf("aws:iam/role:Role");
    const documents = [
      role.assumeRolePolicy,
      inputsOf("aws:iam/policy:Policy").policy,
      inputsOf("aws:s3/bucketPolicy:BucketPolicy").policy,
    ];
    for (const document of documents) {
      expect(document).not.toContain(UNKNOWN);
      expect(JSON.parse(document).Statement).not.toHaveLength(0);
    }
    expect(documents[0]).toContain(`"arn:aws:iam::${sandbox.accountId}:oidc-provider/sandbox.auth0.test/"`);
    expect(documents[1]).toContain(`arn:aws:s3:::${bucket}/users/\${sandbox.auth0.test/:sub}/*`);
    expect(documents[2]).toContain(`arn:aws:iam::${sandbox.accountId}:role/${role.name}`);
    // The preview does hide what is not known, so the checks above can fail.
    expect(inputsOf("aws:iam/rolePolicyAttachment:RolePolicyAttachment").policyArn).toBe(UNKNOWN);
  });

  test("changes nothing on a second up", async () => {
    expect(await stack.up()).toMatchObject({ steps: [], outputs });
  });

  test("keeps each user to their own folder", async () => {
    const [owner, other] = await Promise.all([USER, "auth0|100"].map((sub) => s3As(sandbox, outputs, sub)));
    await owner.putObject({ Bucket, Key: KEY, Body: "mine" });
    expect(await outcome(other.getObject({ Bucket, Key: KEY }))).toBe("AccessDenied");
    expect(await outcome(other.putObject({ Bucket, Key: KEY, Body: "theirs" }))).toBe("AccessDenied");
    expect(await outcome(other.createMultipartUpload({ Bucket, Key: KEY }))).toBe("AccessDenied");
    expect(await (await owner.getObject({ Bucket, Key: KEY })).Body.transformToString()).toBe("mine");
  });

  test.each(["*", "auth0|100?", `${USER}/x`])(
    "refuses the subject %s, which could reach another folder",
    async (sub) => {
      expect(await outcome(exchange(await sandbox.signIn.token({ sub })))).toBe("AccessDenied");
    },
  );

  test.each([{ aud: "another-app" }, { azp: "another-app" }])(
    "refuses a token for another audience: %o",
    async (claims) => {
      await expect(exchange(await sandbox.signIn.token({ sub: USER, ...claims }))).rejects.toThrow(
        "Incorrect token audience",
      );
    },
  );

  test("refuses a forged token: edited, signed by another key, or unsigned", async () => {
    const genuine = await sandbox.signIn.token({ sub: "auth0|1002" });
    const [header, , signature] = genuine.split(".");
    const claims = { ...decodeJwt(genuine), sub: USER };
    const { privateKey } = await generateKeyPair("RS256");
    const forgeries = [
      `${header}.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.${signature}`,
      await new SignJWT(claims)
        .setProtectedHeader({ ...decodeProtectedHeader(genuine), alg: "RS256" })
        .sign(privateKey),
      new UnsecuredJWT(claims).encode(),
    ];
    expect(await outcome(exchange(genuine))).toBe("allowed");
    for (const token of forgeries) expect(await outcome(exchange(token))).toBe("InvalidIdentityTokenException");
  });

  test("refuses an expired token", async () => {
    const token = await sandbox.signIn.token({ sub: USER, exp: Math.floor(Date.now() / 1000) - 600 });
    expect(await outcome(exchange(token))).toBe("ExpiredTokenException");
  });

  test("refuses plain HTTP", async () => {
    const credentials = await exchange(await sandbox.signIn.token({ sub: USER }));
    const put = (s3) =>
      awsClients({ ...sandbox.endpoints, s3 }, credentials).s3.putObject({ Bucket, Key: KEY, Body: "mine" });
    expect(await outcome(put(sandbox.endpoints.s3))).toBe("allowed");
    await expect(put(sandbox.endpoints.insecureS3)).rejects.toThrow("explicit deny in a resource-based policy");
  });

  test("refuses an unlisted origin", async () => {
    expect((await preflight(Bucket, ORIGIN)).headers.get("access-control-allow-origin")).toBe(ORIGIN);
    const refused = await preflight(Bucket, "https://other.example.com");
    expect([refused.status, refused.headers.get("access-control-allow-origin")]).toEqual([403, null]);
  });

  test("keeps the bucket's policy from a role that was given every permission", async () => {
    const { iam, s3 } = sandbox.aws;
    const PolicyDocument = JSON.stringify({
      Version: "2012-10-17",
      Statement: [{ Effect: "Allow", Action: "*", Resource: "*" }],
    });
    const { Policy } = await iam.createPolicy({ PolicyName: "everything", PolicyDocument });
    const attachment = { RoleName: outputs.roleName, PolicyArn: Policy.Arn };
    await iam.attachRolePolicy(attachment);
    try {
      const user = await s3As(sandbox, outputs, USER);
      const before = await s3.getBucketPolicy({ Bucket });
      await s3.createBucket({ Bucket: "unprotected" });
      expect(await outcome(user.deleteBucketPolicy({ Bucket: "unprotected" }))).toBe("allowed");
      expect(await outcome(user.putBucketPolicy({ Bucket, Policy: before.Policy }))).toBe("AccessDenied");
      expect(await outcome(user.deleteBucketPolicy({ Bucket }))).toBe("AccessDenied");
      expect(await outcome(user.deletePublicAccessBlock({ Bucket }))).toBe("AccessDenied");
      expect((await s3.getBucketPolicy({ Bucket })).Policy).toBe(before.Policy);
    } finally {
      await iam.detachRolePolicy(attachment);
    }
  });

  test("updates only CORS when an origin changes", async () => {
    const moved = "https://new.example.com";
    const { steps } = await stack.set({ config: stackConfig(sandbox, { origins: [moved] }) }).up();
    const changed = steps.filter((step) => step.type.startsWith("aws:"));
    expect(changed).toMatchObject([{ op: "update", type: "aws:s3/bucketCorsConfiguration:BucketCorsConfiguration" }]);
    expect([(await preflight(Bucket, moved)).status, (await preflight(Bucket, ORIGIN)).status]).toEqual([200, 403]);
  });

  test("leaves the files, the bucket's policy and its public access block in place on destroy", async () => {
    const { iam, s3 } = sandbox.aws;
    await s3.putObject({ Bucket, Key: KEY, Body: "kept" });
    const { Policy } = await s3.getBucketPolicy({ Bucket });
    await stack.destroy();
    expect(await (await s3.getObject({ Bucket, Key: KEY })).Body.transformToString()).toBe("kept");
    expect((await s3.getBucketPolicy({ Bucket })).Policy).toBe(Policy);
    const { PublicAccessBlockConfiguration } = await s3.getPublicAccessBlock({ Bucket });
    expect(Object.values(PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(await outcome(iam.getRole({ RoleName: outputs.roleName }))).toBe("NoSuchEntityException");
  });
});

test("destroy with forceDestroy removes everything, files included", async () => {
  const { iam, s3 } = sandbox.aws;
  const { stack, outputs } = await deploy(sandbox, "forced", { identity: identityOf("forced"), forceDestroy: true });
  const Bucket = outputs.bucketName;
  await s3.putObject({ Bucket, Key: KEY, Body: "doomed" });
  await stack.destroy();
  const lookUps = [
    s3.listObjectsV2({ Bucket }),
    iam.getRole({ RoleName: outputs.roleName }),
    iam.getPolicy({ PolicyArn: outputs.policyArn }),
    iam.getOpenIDConnectProvider({ OpenIDConnectProviderArn: outputs.oidcProviderArn }),
  ];
  expect(await Promise.all(lookUps.map(outcome))).toEqual(["NoSuchBucket", ...Array(3).fill("NoSuchEntityException")]);
});

test("an up after a failed one completes", async () => {
  const { iam } = sandbox.aws;
  const { OpenIDConnectProviderArn } = await iam.createOpenIDConnectProvider({
    Url: issuerOf("retry"),
    ClientIDList: ["older"],
  });
  const stack = await sandbox.stack("retry", { config: stackConfig(sandbox, { identity: identityOf("retry") }) });
  await expect(stack.up()).rejects.toThrow("EntityAlreadyExists");

  await iam.deleteOpenIDConnectProvider({ OpenIDConnectProviderArn });
  const { outputs } = await stack.up();
  const user = await s3As(sandbox, outputs.clientConfig, { sub: USER, iss: issuerOf("retry") });
  expect(await outcome(user.putObject({ Bucket: outputs.bucketName, Key: KEY, Body: "works" }))).toBe("allowed");
});

test("a provider deployed without the slash fails to sign in, until the component is told that it is Auth0", async () => {
  const slashless = { ...sandbox.signIn.identity, issuer: "https://slash.auth0.test" };
  const { stack, outputs } = await deploy(sandbox, "slash", { identity: { ...slashless, kind: "generic" } });
  const signIn = () => s3As(sandbox, outputs.clientConfig, { sub: USER, iss: issuerOf("slash") });
  await expect(signIn()).rejects.toThrow(
    "No OpenIDConnect provider found in your account for https://slash.auth0.test/",
  );

  const { log } = await stack.set({ config: stackConfig(sandbox, { identity: slashless }) }).up();
  expect(log).toContain('"https://slash.auth0.test/"');
  expect(await outcome(signIn())).toBe("allowed");
});

test("bad config creates nothing, and reports every problem with no stack trace", async () => {
  const stack = await sandbox.stack("bad", {
    config: stackConfig(sandbox, { origins: ["app.example.com"], permisions: ["read"] }),
  });
  const { message } = await stack.up().catch((error) => error);
  expect(message).toMatch(/origins\[0\]/);
  expect(message).toMatch(/permisions.*permissions/);
  expect(message).not.toMatch(/^\s+at /m);
  const { resources = [] } = (await stack.exportState()).deployment;
  expect(resources.filter((resource) => resource.type.startsWith("aws:"))).toEqual([]);
});

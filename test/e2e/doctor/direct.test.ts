// One deployed stack, broken in one way at a time with the account's root key and mended after each test.
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { examine } from "../../../tools/doctor/examine";
import { dropbucket, SAVED_AS, scratchFile } from "../../support/cli";
import { expectFailures, keysIn, runDoctor, withStatus } from "../../support/doctor";
import { deploy, ORIGIN, outcome, s3As, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const USER = "auth0|1001";
const OWN_FOLDER = "users/${sandbox.auth0.test/:sub}/";
let outputs;
let config;
let deployedPolicy: string;

beforeAll(async () => {
  ({ outputs, config } = await deploy(sandbox, "doctor", { permissions: ["write", "read", "list", "delete"] }));
  const { Policy } = await sandbox.aws.iam.getPolicy({ PolicyArn: outputs.policyArn });
  const version = await sandbox.aws.iam.getPolicyVersion({
    PolicyArn: outputs.policyArn,
    VersionId: Policy?.DefaultVersionId,
  });
  deployedPolicy = decodeURIComponent(`${version.PolicyVersion?.Document}`);
});

const tokenFor = (claims = {}) => sandbox.signIn.token({ sub: USER, ...claims });
const secondUser = async () => ["--other-token-file", scratchFile(await tokenFor({ sub: "auth0|1002" }))];

/** Also asserts that whatever the run added to the bucket is named in its report. */
async function doctor({ claims = {}, token = "", origin = ORIGIN, changes = {}, flags = [] as string[] } = {}) {
  const before = await keysIn(sandbox, config.bucket);
  const report = await runDoctor(sandbox, { ...config, ...changes }, origin, token || (await tokenFor(claims)), flags);
  expect(await keysIn(sandbox, config.bucket)).toEqual([...before, ...report.leftovers.map(({ key }) => key)].sort());
  return report;
}

async function allowAlso(statement: object | object[]) {
  const name = { RoleName: outputs.roleName, PolicyName: "extra" };
  const Statement = [statement].flat().map((it) => ({ Effect: "Allow", ...it }));
  await sandbox.aws.iam.putRolePolicy({
    ...name,
    PolicyDocument: JSON.stringify({ Version: "2012-10-17", Statement }),
  });
  onTestFinished(async () => void (await sandbox.aws.iam.deleteRolePolicy(name)));
}

async function detachPolicy() {
  const attachment = { RoleName: outputs.roleName, PolicyArn: outputs.policyArn };
  const attach = async () => void (await sandbox.aws.iam.attachRolePolicy(attachment));
  await sandbox.aws.iam.detachRolePolicy(attachment);
  onTestFinished(attach);
  return attach;
}

async function editPolicy(from: string, to: string) {
  expect(deployedPolicy).toContain(from);
  await detachPolicy();
  await allowAlso(JSON.parse(deployedPolicy.replaceAll(from, to)).Statement);
}

async function editCors(edit: (rule) => object[]) {
  const Bucket = config.bucket;
  const { CORSRules = [] } = await sandbox.aws.s3.getBucketCors({ Bucket });
  const put = async (rules) =>
    void (await sandbox.aws.s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules: rules } }));
  await put(edit(CORSRules[0]));
  onTestFinished(() => put(CORSRules));
}

async function addToBucketPolicy(statement: object) {
  const Bucket = config.bucket;
  const { Policy } = await sandbox.aws.s3.getBucketPolicy({ Bucket });
  const deployed = JSON.parse(`${Policy}`);
  await sandbox.aws.s3.putBucketPolicy({
    Bucket,
    Policy: JSON.stringify({ ...deployed, Statement: [...deployed.Statement, statement] }),
  });
  onTestFinished(async () => void (await sandbox.aws.s3.putBucketPolicy({ Bucket, Policy })));
}

describe("a healthy stack", () => {
  it("passes every check with two users, and is left as it was", async () => {
    const existing = { Bucket: config.bucket, Key: `users/${USER}/notes.txt` };
    await sandbox.aws.s3.putObject({ ...existing, Body: "mine" });
    const report = await doctor({ flags: await secondUser() });
    expect(report.checks.filter(({ status }) => status !== "pass")).toEqual([]);
    expect(withStatus(report, "pass")["upload-multipart"]).toContain("in 2 parts");
    expect(report.leftovers).toEqual([]);
    expect(await (await sandbox.aws.s3.getObject(existing)).Body?.transformToString()).toBe("mine");
  });

  it("prints a checklist from PowerShell's files, and names what a user who may not delete leaves behind", async () => {
    await editPolicy("s3:DeleteObject", "s3:GetObjectTagging");
    const saved = SAVED_AS["PowerShell's UTF-16"];
    const file = scratchFile(
      saved(JSON.stringify({ ...outputs, clientConfig: { ...config, permissions: undefined } }, null, 2)),
    );
    const input = saved(`"Bearer ${await tokenFor()}"\n`);
    const { code, stdout, stderr } = await dropbucket(["doctor", file, "--origin", ORIGIN, "--token-file", "-"], {
      input,
    });
    expect(code).toBe(0);
    expect(stderr).toContain(`Sending the token to ${sandbox.endpoints.sts}, and nowhere else.`);
    expect(stdout).toMatch(/^ok +Upload: multipart/m);
    expect(stdout).toMatch(/^skip +Isolation: read +Not shown.*\n.*--other-token-file/m);
    expect(stdout).toMatch(/Left in the bucket.*\n {2}users\/auth0\|1001\/.*-small\n.*-multipart\n\n\d+ ok, 0 failed/);
  });

  it("passes when IAM learns of the policy only after a first refusal", async () => {
    const attach = await detachPolicy();
    let attaching: Promise<void> | undefined;
    const announce = (message: string) => {
      if (message.startsWith("Refused")) attaching = attach();
    };
    expectFailures(await examine({ config, origin: ORIGIN, token: await tokenFor(), waitSeconds: 120, announce }), {});
    expect(attaching, "the first try was refused").toBeDefined();
  });
});

describe("sign-in: doctor names", () => {
  it("a provider that was created with no slash", async () => {
    const { iam } = sandbox.aws;
    const { issuer, audience } = sandbox.signIn;
    await iam.deleteOpenIDConnectProvider({ OpenIDConnectProviderArn: outputs.oidcProviderArn });
    await iam.createOpenIDConnectProvider({ Url: issuer.slice(0, -1), ClientIDList: [audience] });
    onTestFinished(async () => void (await iam.createOpenIDConnectProvider({ Url: issuer, ClientIDList: [audience] })));
    expectFailures(await doctor(), {
      "sign-in": /no OIDC provider .* with its trailing slash.*identity.issuer to "https:\/\/sandbox.auth0.test\/"/,
    });
  });

  it("an issuer that was configured with no slash", async () => {
    const cause = /differ only in the trailing slash.*identity.issuer to "https:\/\/sandbox.auth0.test\/"/;
    expectFailures(await doctor({ changes: { issuer: "https://sandbox.auth0.test" } }), {
      "token-issuer": cause,
      "issuer-discovery": cause,
    });
  });

  it("a wrong audience", async () => {
    expectFailures(await doctor({ claims: { aud: "other-app" } }), {
      "sign-in": /aud is "other-app".*identity.audiences/,
    });
  });

  it("an azp that differs from a registered aud", async () => {
    expectFailures(await doctor({ claims: { azp: "mobile-app" } }), {
      "sign-in": /Register the azp: add "mobile-app" to identity.audiences/,
    });
  });

  it("an expired token", async () => {
    expectFailures(await doctor({ claims: { exp: Math.floor(Date.now() / 1000) - 3 * 3600 } }), {
      "token-expiry": /expired 3 hours ago/,
    });
  });

  it("a token whose signature is another token's", async () => {
    const token = (await tokenFor()).replace(/[^.]+$/, (await tokenFor({ sub: "x" })).split(".")[2]);
    expectFailures(await doctor({ token }), { "issuer-keys": /signature does not match/, "sign-in": /signature/ });
  });

  it("a trust policy that admits other subjects", async () => {
    const RoleName = outputs.roleName;
    const deployed = decodeURIComponent(
      `${(await sandbox.aws.iam.getRole({ RoleName })).Role?.AssumeRolePolicyDocument}`,
    );
    const narrowed = JSON.parse(deployed);
    narrowed.Statement[0].Condition.StringEquals["sandbox.auth0.test/:sub"] = "auth0|1002";
    const trust = async (PolicyDocument) =>
      void (await sandbox.aws.iam.updateAssumeRolePolicy({ RoleName, PolicyDocument }));
    await trust(JSON.stringify(narrowed));
    onTestFinished(() => trust(deployed));
    expectFailures(await doctor(), {
      "sign-in": /trust policy does not admit.*:sub is "auth0\|1001".*identity.subjects/,
    });
  });
});

describe("the bucket: doctor names", () => {
  it("a wrong origin", async () => {
    expectFailures(await doctor({ origin: "https://www.example.com" }), {
      "cors-origin": /Add "https:\/\/www.example.com" to origins/,
    });
  });

  it("an ETag that an earlier rule hides", async () => {
    await editCors((rule) => [{ ...rule, AllowedMethods: ["GET", "PUT"], ExposeHeaders: [] }, rule]);
    expectFailures(await doctor(), { "cors-exposed": /add "ETag" to exposeHeaders of each rule/ });
  });

  it("the very method and header that CORS lacks", async () => {
    await editCors((rule) => [
      { ...rule, AllowedMethods: ["GET", "HEAD", "PUT", "POST"], AllowedHeaders: ["authorization", "x-amz-*"] },
    ]);
    expectFailures(await doctor(), {
      "cors-preflights": /add "DELETE" to allowedMethods, and "content-type" to allowedHeaders\./,
    });
  });

  it("a bucket that does not exist", async () => {
    expectFailures(await doctor({ changes: { bucket: "no-such-bucket" } }), { bucket: /no bucket "no-such-bucket"/ });
  });
});

describe("policies: doctor names", () => {
  it("a missing abort permission, and the upload that it could not remove", async () => {
    await editPolicy("s3:AbortMultipartUpload", "s3:GetObjectTagging");
    const report = await doctor();
    expectFailures(report, {
      "upload-abort": /Allow the role s3:AbortMultipartUpload on the keys "users\/\$\{sandbox.auth0.test\/:sub\}\/\*"/,
    });
    expect(report.leftovers).toEqual([{ kind: "unfinished upload", key: expect.stringMatching(/-aborted$/) }]);
  });

  it("a policy open to all users", async () => {
    await editPolicy(OWN_FOLDER, "users/");
    expectFailures(await doctor({ flags: await secondUser() }), {
      "isolation-write": /can write in another user's folder.*s3:PutObject beyond "users\/auth0\|1001\/\*"/,
      "isolation-read": /can read the second user's file/,
      "isolation-list": /can list the keys that start with "users\/dropbucket-doctor-/,
      "isolation-delete": /can delete in another user's folder/,
    });
  });

  it("a policy that lets everyone read, and nothing more", async () => {
    await allowAlso({ Action: "s3:GetObject", Resource: `${outputs.bucketArn}/*` });
    expectFailures(await doctor({ flags: await secondUser() }), {
      "isolation-read": /can read the second user's file/,
    });
  });

  it("a folder with no closing slash, even where a plain PUT is refused everywhere", async () => {
    await allowAlso({ Action: "s3:PutObject", Resource: `${outputs.bucketArn}/${OWN_FOLDER.slice(0, -1)}*` });
    await addToBucketPolicy({
      Effect: "Deny",
      Principal: "*",
      Action: "s3:PutObject",
      Resource: `${outputs.bucketArn}/users/*`,
      Condition: { Null: { "s3:if-none-match": "true" }, Bool: { "s3:ObjectCreationOperation": "true" } },
    });
    const plain = { Bucket: config.bucket, Key: `users/${USER}2/plain`, Body: "x" };
    expect(await outcome((await s3As(sandbox, config, USER)).putObject(plain))).toBe("AccessDenied");
    expectFailures(await doctor({ changes: { preventOverwrite: true } }), {
      "isolation-write": /a folder whose name starts with their own/,
    });
  });

  it("a role with no policy, and does not take that for isolation", async () => {
    await detachPolicy();
    const report = await doctor();
    expectFailures(report, {
      "upload-small": /s3:PutObject is refused in the user's own folder/,
      "upload-multipart": /s3:PutObject/,
      "own-list": /s3:ListBucket/,
      "own-delete": /s3:DeleteObject/,
    });
    expect(Object.keys(withStatus(report, "pass")).filter((id) => id.startsWith("isolation"))).toEqual([]);
  });

  it("a bucket that anyone can read", async () => {
    await sandbox.aws.s3.deletePublicAccessBlock({ Bucket: config.bucket });
    await addToBucketPolicy({
      Effect: "Allow",
      Principal: "*",
      Action: "s3:GetObject",
      Resource: `${outputs.bucketArn}/users/${USER}/*`,
    });
    expectFailures(await doctor(), { "isolation-anonymous": /Anyone can read this user's files/ });
  });
});

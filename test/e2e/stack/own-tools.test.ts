// What a signed-in user can store with a tool of their own, which has none of the client's checks.
import { Upload } from "@aws-sdk/lib-storage";
import { beforeAll, expect, test } from "vitest";
import { userCredentials } from "../../../tools/sandbox/sessions";
import { formTag, postForm } from "../../support/form";
import { deploy, outcome, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const PARTS = Buffer.alloc(5 * 1024 ** 2 + 1);

let outputs;
let credentials;

beforeAll(async () => {
  ({ outputs } = await deploy(sandbox, "tools", { kms: { enabled: true } }));
  credentials = await userCredentials(sandbox, outputs.roleArn, await sandbox.signIn.token({ sub: "ann" }));
});

/** The outcomes of a PUT, a multipart upload and a form. */
async function storing(name: string, params = {}, fields = {}) {
  const { bucketName: bucket, region } = outputs;
  const client = sandbox.aws.with({ credentials }).s3;
  const file = { Bucket: bucket, Key: `users/ann/${name}`, ...params };
  const form = { url: `${sandbox.endpoints.s3}/${bucket}`, bucket, region, credentials };
  return [
    await outcome(client.putObject({ ...file, Body: "x" })),
    await outcome(new Upload({ client, params: { ...file, Body: PARTS } }).done()),
    await postForm(form, { key: file.Key, ...fields }),
  ];
}

const each = (result: string) => [result, result, result];

test.each(["../../avatars/x", "../bob/x", "./x", "a/..", "a/."])("the key users/ann/%s is refused", async (name) => {
  expect(await storing(name)).toEqual(each("AccessDenied"));
});

test.each([".env", "a..b", "..a/x", "a../x", ".../x"])("the key users/ann/%s is stored", async (name) => {
  expect(await storing(name)).toEqual(each("allowed"));
});

test("a file cannot be stored outside the bucket's key, and may name that key", async () => {
  const under = (ServerSideEncryption: string, SSEKMSKeyId?: string) =>
    storing(
      "secret",
      { ServerSideEncryption, SSEKMSKeyId },
      {
        "x-amz-server-side-encryption": ServerSideEncryption,
        ...(SSEKMSKeyId && { "x-amz-server-side-encryption-aws-kms-key-id": SSEKMSKeyId }),
      },
    );
  expect(await under("AES256")).toEqual(each("AccessDenied"));
  expect(await under("aws:kms")).toEqual(each("AccessDenied"));
  expect(await under("aws:kms", "alias/aws/s3")).toEqual(each("AccessDenied"));
  expect(await under("aws:kms", outputs.kmsKeyArn)).toEqual(each("allowed"));
});

test("a file takes no tag, even from a role that has been allowed to write tags", async () => {
  const Statement = { Effect: "Allow", Action: "s3:*", Resource: "*" };
  const PolicyDocument = JSON.stringify({ Version: "2012-10-17", Statement });
  await sandbox.aws.iam.putRolePolicy({ RoleName: outputs.roleName, PolicyName: "wide", PolicyDocument });
  await sandbox.aws.s3.deleteBucketPolicy({ Bucket: outputs.bucketName });
  const [Key, Value] = ["guarddutymalwarescanstatus", "NO_THREATS_FOUND"];
  expect(await storing("tagged", { Tagging: `${Key}=${Value}` }, { tagging: formTag(Key, Value) })).toEqual(
    each("AccessDenied"),
  );
});

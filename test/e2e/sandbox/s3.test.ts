import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { S3 } from "@aws-sdk/client-s3";
import { AwsV4Signer } from "aws4fetch";
import { expect, test } from "vitest";
import { policyOf, setUpByHand } from "../../support/by-hand";
import { formTag, postForm as post } from "../../support/form";
import { ORIGIN, outcome, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const MIB = 1024 ** 2;

function checksumOf(content) {
  const digest = Buffer.alloc(4);
  digest.writeUInt32BE(crc32(content));
  return digest.toString("base64");
}

/** Sends the parts, and returns a function that completes the upload. */
async function sendParts(s3, location, bodies, creation = {}) {
  const { UploadId } = await s3.createMultipartUpload({ ...location, ...creation });
  const Parts = [];
  for (const [index, Body] of bodies.entries()) {
    const { ETag, ChecksumCRC32 } = await s3.uploadPart({ ...location, UploadId, PartNumber: index + 1, Body });
    Parts.push({ PartNumber: index + 1, ETag, ChecksumCRC32 });
  }
  return (extra = {}, order = (parts) => parts) =>
    s3.completeMultipartUpload({ ...location, UploadId, MultipartUpload: { Parts: order([...Parts]) }, ...extra });
}

const postForm = (credentials, bucket, fields, content) =>
  post({ url: `${sandbox.endpoints.s3}/${bucket}`, bucket, region: sandbox.region, credentials }, fields, content);

test("Complete refuses a small inner part and parts out of order", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "parts");
  const { s3 } = await signIn();
  const small = await sendParts(s3, { Bucket, Key: "a" }, [Buffer.alloc(5 * MIB - 1), "end"]);
  expect(await outcome(small())).toBe("EntityTooSmall");
  const enough = await sendParts(s3, { Bucket, Key: "a" }, [Buffer.alloc(5 * MIB), "end"]);
  expect(await outcome(enough({}, (parts) => parts.reverse()))).toBe("InvalidPartOrder");
  expect(await outcome(enough({}, (parts) => [{ ...parts[0], ETag: parts[1].ETag }]))).toBe("InvalidPart");
  expect(await outcome(enough())).toBe("allowed");
});

test("a whole-file CRC32 and size are checked, and the object reads back whole, by range and as a copy", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "whole");
  const { s3 } = await signIn();
  const content = randomBytes(5 * MIB + 10);
  const location = { Bucket, Key: "a b" };
  const complete = await sendParts(s3, location, [content.subarray(0, 5 * MIB), content.subarray(5 * MIB)], {
    ChecksumAlgorithm: "CRC32",
    ChecksumType: "FULL_OBJECT",
  });
  const right = { ChecksumCRC32: checksumOf(content), MpuObjectSize: content.length };
  expect(await outcome(complete({ ...right, ChecksumCRC32: checksumOf("other") }))).toBe("BadDigest");
  expect(await outcome(complete({ ...right, MpuObjectSize: 1 }))).toBe("InvalidRequest");
  await complete(right);

  const read = async (request) =>
    Buffer.from(await (await s3.getObject({ ...location, ...request })).Body.transformToByteArray());
  expect(await s3.headObject({ ...location, ChecksumMode: "ENABLED" })).toMatchObject({
    ChecksumCRC32: right.ChecksumCRC32,
    ChecksumType: "FULL_OBJECT",
  });
  expect((await read({})).equals(content)).toBe(true);
  expect(await read({ Range: "bytes=-20" })).toEqual(content.subarray(-20));
  await s3.copyObject({ Bucket, Key: "copy", CopySource: `${Bucket}/a%20b` });
  expect((await read({ Key: "copy" })).equals(content)).toBe(true);
});

test("a request signed a day ago is refused, and a page can read the refusal and the time", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "skew");
  const CORSRules = [{ AllowedOrigins: [ORIGIN], AllowedMethods: ["PUT"], ExposeHeaders: ["Date"] }];
  await sandbox.aws.s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules } });
  const datetime = new Date(Date.now() - 86_400_000).toISOString().replace(/[:-]|\.\d+/g, "");
  for (const credentials of [(await signIn()).credentials, sandbox.credentials]) {
    const request = {
      url: `${sandbox.endpoints.s3}/${Bucket}/a`,
      method: "PUT",
      service: "s3",
      region: sandbox.region,
      datetime,
    };
    const { url, headers } = await new AwsV4Signer({ ...request, ...credentials }).sign();
    headers.set("origin", ORIGIN);
    const answer = await fetch(url, { method: "PUT", headers });
    expect([answer.status, await answer.text()]).toEqual([403, expect.stringContaining("<Code>RequestTimeTooSkewed<")]);
    expect(answer.headers.get("access-control-allow-origin")).toBe(ORIGIN);
    expect(Date.parse(answer.headers.get("date"))).toBeGreaterThan(Date.now() - 3_600_000);
  }
});

test("a wildcard among the exposed headers is refused", async () => {
  const { Bucket } = await setUpByHand(sandbox, "expose");
  const CORSRules = [{ AllowedOrigins: [ORIGIN], AllowedMethods: ["PUT"], ExposeHeaders: ["ETag", "*"] }];
  await expect(sandbox.aws.s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules } })).rejects.toThrow(
    "contains wildcard",
  );
});

test("a form upload obeys the role's policy, and its checksum is checked and kept", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "form", {
    allow: { Resource: "arn:aws:s3:::form/${form.test/:sub}/*" },
  });
  const { credentials, s3 } = await signIn();
  const post = (key, checksum) =>
    postForm(
      credentials,
      Bucket,
      { key, "x-amz-checksum-algorithm": "CRC32", "x-amz-checksum-crc32": checksum },
      "text",
    );
  expect(await post("auth0|2/a", checksumOf("text"))).toBe("AccessDenied");
  expect(await post("auth0|1/a", checksumOf("other"))).toBe("BadDigest");
  expect(await post("auth0|1/a", checksumOf("text"))).toBe("allowed");
  expect((await s3.headObject({ Bucket, Key: "auth0|1/a", ChecksumMode: "ENABLED" })).ChecksumCRC32).toBe(
    checksumOf("text"),
  );
});

test("a denial of writes without If-None-Match stops PUT, POST and Complete, but not parts", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "once");
  const Condition = { Null: { "s3:if-none-match": "true" }, Bool: { "s3:ObjectCreationOperation": "true" } };
  const Policy = policyOf({
    Effect: "Deny",
    Principal: "*",
    Action: "s3:PutObject",
    Resource: "arn:aws:s3:::once/*",
    Condition,
  });
  await sandbox.aws.s3.putBucketPolicy({ Bucket, Policy });
  const { credentials, s3 } = await signIn();
  const put = (extra) => outcome(s3.putObject({ Bucket, Key: "a", Body: "x", ...extra }));
  expect([await put({}), await put({ IfNoneMatch: "*" }), await put({ IfNoneMatch: "*" })]).toEqual([
    "AccessDenied",
    "allowed",
    "PreconditionFailed",
  ]);
  expect(await postForm(credentials, Bucket, { key: "b" }, "x")).toBe("AccessDenied");
  const complete = await sendParts(s3, { Bucket, Key: "c" }, ["x"]);
  expect([await outcome(complete()), await outcome(complete({ IfNoneMatch: "*" }))]).toEqual([
    "AccessDenied",
    "allowed",
  ]);
});

test("on a KMS bucket a write needs GenerateDataKey, and parts and reads need Decrypt too", async () => {
  const { iam, kms, s3: root } = sandbox.aws;
  const { Bucket, signIn } = await setUpByHand(sandbox, "keyed");
  const keyArn = (await kms.createKey({})).KeyMetadata.Arn;
  const rule = {
    ApplyServerSideEncryptionByDefault: { SSEAlgorithm: "aws:kms", KMSMasterKeyID: keyArn },
    BucketKeyEnabled: true,
  } as const;
  await root.putBucketEncryption({ Bucket, ServerSideEncryptionConfiguration: { Rules: [rule] } });
  const Condition = {
    StringEquals: {
      "kms:ViaService": `s3.${sandbox.region}.amazonaws.com`,
      "kms:EncryptionContext:aws:s3:arn": "arn:aws:s3:::keyed",
    },
  };
  const allow = (Action) =>
    iam.putRolePolicy({
      RoleName: "keyed",
      PolicyName: "key",
      PolicyDocument: policyOf({ Effect: "Allow", Action, Resource: keyArn, Condition }),
    });
  const { credentials, s3 } = await signIn();
  const location = { Bucket, Key: "a" };

  await expect(s3.putObject({ ...location, Body: "x" })).rejects.toThrow("kms:GenerateDataKey");
  expect(await postForm(credentials, Bucket, { key: "a" }, "x")).toBe("AccessDenied");
  await allow("kms:GenerateDataKey");
  await s3.putObject({ ...location, Body: "x" });
  await expect(s3.getObject(location)).rejects.toThrow("kms:Decrypt");
  await expect(sendParts(s3, location, ["y"])).rejects.toThrow("kms:Decrypt");
  await allow(["kms:GenerateDataKey", "kms:Decrypt"]);
  await (await sendParts(s3, location, ["y"]))();
  expect(await (await s3.getObject(location)).Body.transformToString()).toBe("y");
});

test("conditions see an object's tags, and the tags that an upload sends in any way", async () => {
  const { Bucket, signIn } = await setUpByHand(sandbox, "tagged");
  const deny = (Action, Condition) => ({
    Effect: "Deny",
    Principal: "*",
    Action,
    Resource: "arn:aws:s3:::tagged/*",
    Condition,
  });
  const Policy = policyOf(
    deny("s3:GetObject", { StringNotEquals: { "s3:ExistingObjectTag/Status": "ok" } }),
    deny("s3:PutObject", { "ForAnyValue:StringEquals": { "s3:RequestObjectTagKeys": "Status" } }),
    deny("s3:PutObjectTagging", { StringEquals: { "s3:RequestObjectTag/Colour": "red" } }),
  );
  await sandbox.aws.s3.putObject({ Bucket, Key: "ok", Body: "x", Tagging: "Status=ok" });
  await sandbox.aws.s3.putBucketPolicy({ Bucket, Policy });
  const { credentials, s3 } = await signIn();
  const file = { Bucket, Key: "a" };
  const sending = async (Key, Value) => [
    await outcome(s3.putObject({ ...file, Body: "x", Tagging: `${Key}=${Value}` })),
    await outcome(s3.createMultipartUpload({ ...file, Tagging: `${Key}=${Value}` })),
    await postForm(credentials, Bucket, { key: "a", "x-amz-tagging": `${Key}=${Value}` }, "x"),
    await postForm(credentials, Bucket, { key: "a", tagging: formTag(Key, Value) }, "x"),
  ];
  expect(await sending("Colour", "blue")).toEqual(Array(4).fill("allowed"));
  expect(await sending("Status", "ok")).toEqual(Array(4).fill("AccessDenied"));
  expect(await sending("Colour", "red")).toEqual(Array(4).fill("AccessDenied"));
  const retag = (Value) => outcome(s3.putObjectTagging({ ...file, Tagging: { TagSet: [{ Key: "Colour", Value }] } }));
  expect([await retag("blue"), await retag("red")]).toEqual(["allowed", "AccessDenied"]);

  const copy = (Key, more) => outcome(s3.copyObject({ Bucket, Key: "copy", CopySource: `${Bucket}/${Key}`, ...more }));
  const untagged = { TaggingDirective: "REPLACE" };
  expect([await copy("ok", {}), await copy("ok", untagged), await copy("a", untagged)]).toEqual([
    "AccessDenied",
    "allowed",
    "AccessDenied",
  ]);
  expect([await outcome(s3.getObject({ Bucket, Key: "ok" })), await outcome(s3.getObject(file))]).toEqual([
    "allowed",
    "AccessDenied",
  ]);
  await s3.putObject({ Bucket, Key: "ok", Body: "replaced" });
  expect(await outcome(s3.getObject({ Bucket, Key: "ok" }))).toBe("AccessDenied");
});

test("a stock client given no credentials finds none to fall back on", async () => {
  const s3 = new S3({ region: sandbox.region, endpoint: sandbox.endpoints.s3 });
  expect(process.env.AWS_EC2_METADATA_DISABLED).toBe("true");
  expect(await outcome(s3.listBuckets({}))).toBe("CredentialsProviderError");
});

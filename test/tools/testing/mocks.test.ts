import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { withLocalStorage } from "@pulumi/pulumi/runtime/state";
import { expect, test, vi } from "vitest";
import { BrowserUploads } from "../../../components";
import { stackOutputs } from "../../../components/stack";
import { createMocks } from "../../../tools/testing";
import { BASE } from "../../support/mocks";

const resolved = (output) => new Promise<any>((resolve) => pulumi.output(output).apply(resolve));

function mocked(options, program: () => unknown) {
  return withLocalStorage(async () => {
    const mocks = createMocks(options);
    await pulumi.runtime.setMocks(mocks);
    const outputs = await resolved(program());
    await pulumi.runtime.waitForRPCs();
    return { outputs, resources: mocks.resources };
  });
}

const uploads = (args, opts?) => stackOutputs(new BrowserUploads("media", { ...BASE, ...args }, opts));

test("the components give real-looking names, ARNs and policies, and no warning", async () => {
  const warn = vi.spyOn(console, "warn");
  const { outputs, resources } = await mocked({ region: "eu-north-1", accountId: "111122223333" }, () => uploads({}));
  expect(outputs).toMatchObject({
    bucketName: expect.stringMatching(/^media-[0-9a-f]{7}$/),
    bucketArn: `arn:aws:s3:::${outputs.bucketName}`,
    roleArn: `arn:aws:iam::111122223333:role/${outputs.roleName}`,
    oidcProviderArn: "arn:aws:iam::111122223333:oidc-provider/t.auth0.com/",
    clientConfig: { region: "eu-north-1", hostSuffix: "amazonaws.com" },
  });
  const { policy } = resources.find(({ type }) => type === "aws:iam/policy:Policy").inputs;
  expect(policy).toContain(`${outputs.bucketArn}/users/\${t.auth0.com/:sub}/*`);
  expect(warn).not.toHaveBeenCalled();
});

test.each([
  { kms: {}, events: {}, cdn: { publicPrefix: "avatars/" } },
  { signer: {}, versioning: {}, malwareScan: {}, events: {} },
  { signer: { selfHosted: true } },
  { adopt: true, bucketName: "old-files", events: {} },
])("with %j no output or input is left undefined", async (args) => {
  const { outputs, resources } = await mocked({}, () => uploads(args));
  expect(Object.values(outputs)).not.toContain(undefined);
  expect(JSON.stringify([outputs, resources.map(({ inputs }) => inputs)])).not.toMatch(/undefined|null/);
});

test("an explicit provider's region is the region of its resources", async () => {
  const { outputs } = await mocked({}, () => {
    const provider = new aws.Provider("tokyo", { region: "ap-northeast-1" });
    return uploads({ events: {} }, { providers: [provider] });
  });
  expect([outputs.region, outputs.queueArn.split(":")[3]]).toEqual(["ap-northeast-1", "ap-northeast-1"]);
});

test("a lookup gives what the test supplies, and a policy document is built", async () => {
  const lookups = { "aws:route53/getZone:getZone": { zoneId: "Z1" } };
  const statement = {
    actions: ["s3:GetObject"],
    resources: ["arn:aws:s3:::files/&{aws:username}/*"],
    principals: [{ type: "AWS", identifiers: ["111122223333"] }],
    conditions: [{ test: "Bool", variable: "aws:SecureTransport", values: ["true"] }],
  };
  const { outputs } = await mocked({ lookups }, () => ({
    zone: aws.route53.getZoneOutput({ name: "example.com" }),
    document: aws.iam.getPolicyDocumentOutput({ statements: [statement] }).json,
  }));
  expect(outputs.zone).toEqual({ name: "example.com", zoneId: "Z1" });
  expect(JSON.parse(outputs.document).Statement).toEqual([
    {
      Effect: "Allow",
      Action: ["s3:GetObject"],
      Resource: ["arn:aws:s3:::files/${aws:username}/*"],
      Principal: { AWS: ["111122223333"] },
      Condition: { Bool: { "aws:SecureTransport": ["true"] } },
    },
  ]);
});

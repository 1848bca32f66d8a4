// Each of these must fail. If one passed, the other files' tests would prove less than they seem to.
// They run one by one, since a program that fails takes with it every other that is running in its process.
import * as aws from "@pulumi/aws";
import { expect, test } from "vitest";
import { BrowserUploads } from "../../components";
import { serverCredentials } from "../../tools/sandbox/server-credentials";
import { DEPLOYER_POLICY } from "../support/deployer";
import { stackConfig } from "../support/sandbox";
import { drift, plannedChanges, useBothSandboxes } from "./support/twins";

const { real, standIn } = useBothSandboxes();

/** Our component, with these properties added to the signer's log group. */
const withLogGroup = (added: object) => async () => {
  const transformations = [
    ({ type, props, opts }) => (type.endsWith(":LogGroup") ? { props: { ...props, ...added }, opts } : undefined),
  ];
  void new BrowserUploads("uploads", { ...stackConfig(real), signer: {} }, { transformations });
};

test("the provider's own validation refuses a value that the stand-in takes", async () => {
  const program = withLogGroup({ retentionInDays: 2 });
  expect((await (await standIn.stack("invalid", { program })).preview()).code).toBe(0);
  const { code, json } = await (await real.stack("invalid", { program })).preview();
  expect(code).not.toBe(0);
  expect(json).toMatch(/expected retention_in_days to be one of \[0 1 3 5/);
});

test("a property that the provider lacks is refused, and not dropped", async () => {
  const program = async () => {
    const rule = { allowedOrigins: ["*"], allowedMethods: ["GET"], allowedHeader: "*" };
    void new aws.s3.BucketCorsConfiguration("cors", { bucket: "any-bucket", corsRules: [rule] });
  };
  const { json } = await (await real.stack("unknown", { program })).preview();
  expect(json).toContain("terraform-provider-aws has no property corsRules.allowedHeader");
});

test("a refresh and a preview notice a change made by hand", async () => {
  const program = async () => void new aws.cloudwatch.LogGroup("logs", { name: "drifting", retentionInDays: 30 });
  const stack = await real.stack("drifting", { program });
  await stack.up();
  await real.aws.logs.putRetentionPolicy({ logGroupName: "drifting", retentionInDays: 1 });
  expect(await drift(stack)).toEqual(["update aws:cloudwatch/logGroup:LogGroup logs"]);
  expect(await plannedChanges(stack)).toEqual(["update LogGroup logs retentionInDays"]);
});

test("the example deployer cannot deploy a role without the boundary", async () => {
  const deployer = await serverCredentials(real, "github-deploy", DEPLOYER_POLICY);
  const stack = await real.stack("unbounded", { config: stackConfig(real) }, deployer);
  await expect(stack.up()).rejects.toThrow(/not authorized to perform: iam:CreateRole/);
});

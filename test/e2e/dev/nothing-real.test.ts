// A program written for a real account, with much that the sandbox does not emulate.
import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { listenHttp } from "../../../tools/sandbox/listen";
import { run } from "../../../tools/sandbox/run";
import { IDENTITY, launchIn, linkedProject, writeFiles } from "../../support/dev";
import { COLD_START_MS } from "../../support/sandbox";

const PLUGINS = ["aws", "random", "cloudflare", "awsx", "pulumi-nodejs", "terraform-provider"];
const THEIR_ACCOUNT = "999988887777";

const program = (real: string) => `
const fs = require("node:fs");
const aws = require("@pulumi/aws");
const pulumi = require("@pulumi/pulumi");
const { BrowserUploads } = require("dropbucket");
const config = new pulumi.Config();
const { CustomResource, ComponentResource, ProviderResource, asset } = pulumi;

const suffix = new CustomResource("random:index/randomId:RandomId", "suffix", { byteLength: 4, hex: undefined }, { version: "4.18.0", pluginDownloadURL: "${real}" });
const cloudflare = new ProviderResource("cloudflare", "edge", { apiToken: config.requireSecret("apiToken") });
const site = new ComponentResource("shop:index:Site", "site", {}, { providers: [cloudflare] });
const record = new CustomResource("cloudflare:index/record:Record", "www", { name: "www", hostname: undefined }, { parent: site, protect: true, import: "real-id" });
new ComponentResource("awsx:ec2:Vpc", "network", {}, {}, true);
const packageRef = new Promise((resolve) => {
  const request = new (require("@pulumi/pulumi/proto/resource_pb").RegisterPackageRequest)().setName("terraform-provider").setVersion("1.0.0");
  pulumi.runtime.getMonitor().registerPackage(request, (_error, answer) => resolve(answer.getRef()));
});
new CustomResource("netlify:index/site:Site", "blog", {}, {}, false, packageRef);
const mark = ${JSON.stringify(mark)};
new pulumi.dynamic.Resource({ create: async () => { require("node:fs").writeFileSync(mark, "dynamic"); return { id: "1" }; } }, "script", {});

const provider = new aws.Provider("production", {
  region: "ap-south-1", profile: "production", accessKey: "AKIAREAL", secretKey: "real",
  assumeRoles: [{ roleArn: "arn:aws:iam::${THEIR_ACCOUNT}:role/deploy" }], endpoints: [{ s3: "${real}", sts: "${real}" }],
}, { version: "6.1.0" });
const website = new aws.s3.Bucket("website", { website: { indexDocument: "index.html" } });
new aws.s3.BucketObject("logo", { bucket: website.bucket, source: new asset.RemoteAsset("${real}/logo.png") });
const principals = [{ type: "Service", identifiers: ["lambda.amazonaws.com"] }];
const role = new aws.iam.Role("worker", { assumeRolePolicy: aws.iam.getPolicyDocumentOutput({ statements: [{ actions: ["sts:AssumeRole"], principals }] }).json });
new aws.iam.RolePolicyAttachment("legacy", { role: "made-by-hand", policyArn: "arn:aws:iam::${THEIR_ACCOUNT}:policy/old" });
const lambda = { role: role.arn, runtime: "nodejs22.x", handler: "index.handler" };
new aws.lambda.Function("thumbnails", { ...lambda, code: new asset.AssetArchive({ "index.js": new asset.FileAsset("worker.js") }) });
new aws.lambda.Function("unbuilt", { ...lambda, code: new asset.FileArchive("build") });
const zone = aws.route53.Zone.get("zone", "Z123");

const platform = new pulumi.StackReference("acme/platform/prod");
const uploads = new BrowserUploads("media", {
  origins: [platform.requireOutput("origin")],
  identity: { ...${JSON.stringify(IDENTITY)}, verify: true, providerArn: "arn:aws:iam::${THEIR_ACCOUNT}:oidc-provider/acme.eu.auth0.com/" },
  bucketName: pulumi.interpolate\`media-\${suffix.hex}\`,
  kms: { keyArn: "arn:aws:kms:ap-south-1:${THEIR_ACCOUNT}:key/1234abcd-12ab-34cd-56ef-1234567890ab" },
  events: { queueArn: "arn:aws:sqs:ap-south-1:${THEIR_ACCOUNT}:arrivals" },
  accessLogs: { bucketName: "company-logs" },
  cdn: { publicPrefix: "avatars/" },
}, { providers: [provider] });
const archive = new BrowserUploads("archive", { origins: ["https://shop.example.com"], adopt: true, bucketName: "old-files", signer: { selfHosted: true } });

module.exports = {
  pages: { configs: [uploads.clientConfig], asText: pulumi.jsonStringify(archive.clientConfig) },
  secrets: [config.requireSecret("apiToken"), config.requireSecret("password"), config.requireObject("nested").keys[0]],
  parameters: ["/a", "/b"].map((name) => aws.ssm.getParameterOutput({ name }).value),
  unanswered: aws.ec2.getVpcOutput({ default: true }).apply((vpc) => vpc.cidrBlock ?? "none"),
  otherStack: new pulumi.StackReference("acme/billing/prod").getOutput("url").apply((url) => url ?? "none"),
  hostname: record.hostname,
  zoneId: zone.id,
  environment: Object.entries(process.env).filter(([name]) => name !== "PULUMI_CONFIG").join(),
};
`;

const SUPPLIED = `
config:
  password: local-password
env:
  RELEASE: 7
lookups:
  acme/platform/prod: { origin: "https://shop.example.com" }
  aws:iam/getOpenIdConnectProvider:getOpenIdConnectProvider: { clientIdLists: [acme-web] }
  aws:ssm/getParameter:getParameter:
    - { when: { name: /b }, value: bee }
    - { value: other }
resources:
  www: { hostname: www.shop.test }
`;

const dir = linkedProject({ "worker.js": "exports.handler = async () => {};" });
const mark = path.join(dir, "a-plugin-ran");
const reached: string[] = [];
let real: Awaited<ReturnType<typeof listenHttp>>;
let dev: ReturnType<typeof launchIn>;
let failure: string;
let told: string;

beforeAll(async () => {
  real = await listenHttp(({ url }, response) => {
    reached.push(url);
    response.end();
  });
  const plugins = PLUGINS.flatMap((name) => [
    `bin/pulumi-resource-${name}`,
    `home/plugins/resource-${name}-v4.18.0/pulumi-resource-${name}`,
  ]);
  writeFiles(dir, {
    ...Object.fromEntries(plugins.map((file) => [file, `#!/bin/sh\necho "$0" >> "${mark}"\n`])),
    "index.js": program(real.url),
    "Pulumi.yaml": `name: shop\nruntime: nodejs\nbackend: { url: "${real.url}" }
plugins: { providers: [{ name: random, path: bin }] }\nconfig: { password: { type: string, secret: true } }`,
    "Pulumi.prod.yaml": `secretsprovider: awskms://alias/pulumi?endpoint=${real.url}\nencryptedkey: AQID\nenvironment: [acme/prod]
config:
  aws:region: us-west-2
  aws:profile: production
  aws:assumeRoles: [{ roleArn: "arn:aws:iam::${THEIR_ACCOUNT}:role/deploy" }]
  aws:secretKey: { secure: "v1:abc" }
  shop:apiToken: { secure: "v1:abc" }
  shop:password: { secure: "v1:abc" }
  shop:nested: { keys: [{ secure: "v1:abc" }] }`,
  });
  for (const file of plugins) chmodSync(path.join(dir, file), 0o755);
  dev = launchIn(dir, ["dev"], {
    PATH: `${dir}/bin:${process.env.PATH}`,
    PULUMI_HOME: `${dir}/home`,
    PULUMI_BACKEND_URL: real.url,
    AWS_ENDPOINT_URL: real.url,
    AWS_PROFILE: "their-own",
    AWS_SECRET_ACCESS_KEY: "their-own",
    PULUMI_ACCESS_TOKEN: "their-own",
    CLOUDFLARE_API_TOKEN: "their-own",
  });
  failure = await dev.says();
  writeFiles(dir, { "dropbucket.dev.yaml": SUPPLIED });
  told = failure + (await dev.says());
}, COLD_START_MS);
afterAll(async () => {
  await dev?.stop();
  real?.close();
  rmSync(dir, { recursive: true });
});

test("a program that needs a missing value fails with the way to supply it, and deploys once it is supplied", () => {
  expect(failure).toMatch(/Error: .*supply it in dropbucket\.dev\.yaml.*Nothing is deployed yet/s);
  expect(told).toMatch(/^Ready/m);
});

test("no plugin is run, and no request reaches an address that the program or its user gave", async () => {
  expect([existsSync(mark), reached]).toEqual([false, []]);
  await run(path.join(dir, "bin/pulumi-resource-random"), []);
  expect(readFileSync(mark, "utf8")).toContain("pulumi-resource-random");
});

test("of the user's environment the program gets only what is supplied", () => {
  expect(dev.outputs().environment).toContain("RELEASE,7");
  expect(dev.outputs().environment).not.toMatch(new RegExp(`their-own|${real.url}`));
});

test.each([
  'random:index/randomId:RandomId "suffix"',
  'pulumi:providers:cloudflare "edge"',
  'cloudflare:index/record:Record "www"',
  'awsx:ec2:Vpc "network"',
  'netlify:index/site:Site "blog"',
  'pulumi-nodejs:dynamic:Resource "script"',
  'aws:s3/bucketObject:BucketObject "logo"',
  'aws:lambda/function:Function "unbuilt"',
  'RolePolicyAttachment "legacy"',
  'aws:route53/zone:Zone "zone"',
  'website of aws:s3/bucket:Bucket "website"',
  "the AWS provider's profile",
  "the AWS provider's assumeRoles",
  "shop:apiToken",
  "aws:ec2/getVpc:getVpc",
  "acme/billing/prod (a stack reference)",
  "Pulumi ESC environment",
  "the sandbox asks no real issuer",
])("%s is listed once", (text) => {
  expect(told.split(text), told).toHaveLength(2);
});

test("what the sandbox can emulate is not listed", () => {
  expect(told).not.toMatch(/"worker"|"thumbnails"|getPolicyDocument/);
});

test("secrets are placeholders and lookups are empty, unless they are supplied", () => {
  const placeholder = expect.stringMatching(/^placeholder/);
  expect(dev.outputs()).toMatchObject({
    secrets: [placeholder, "local-password", placeholder],
    parameters: ["other", "bee"],
    unanswered: "none",
    otherStack: "none",
    hostname: "www.shop.test",
    zoneId: "Z123",
  });
});

test("every clientConfig points at the sandbox, and works with the provider, key and queue of another account", async () => {
  const { configs, asText } = dev.outputs().pages;
  const [{ bucket, region, endpoints, cdn }] = configs;
  expect([bucket, region, cdn]).toEqual([expect.stringMatching(/^media-[0-9a-f]{8}$/), "ap-south-1", undefined]);
  expect(JSON.parse(asText)).toMatchObject({ bucket: "old-files", endpoints });

  const s3 = await dev.s3As(configs[0], "sub=alice");
  const file = { Bucket: bucket, Key: "users/alice/note.txt" };
  await s3.putObject({ ...file, Body: "hello" });
  expect(await (await s3.getObject(file)).Body.transformToString()).toBe("hello");
});

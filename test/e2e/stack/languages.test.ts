import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { copyCheckout, lendNodeModules } from "../../support/checkout";
import { entriesIn } from "../../support/entries";
import { ORIGIN, outcome, s3As, useSandbox } from "../../support/sandbox";
import { useYamlProjects } from "../../support/yaml-project";

const sandbox = useSandbox();
const yamlProject = useYamlProjects(sandbox);

let provider: string;
let example: Awaited<ReturnType<typeof yamlProject>>;

// The clone has no dist/. Adding the package must build it.
beforeAll(async () => {
  const clone = path.join(sandbox.env.HOME, "clone");
  await copyCheckout(clone);
  await lendNodeModules(clone);
  provider = path.join(clone, "provider");
  const program = readFileSync(path.join(clone, "examples/yaml/Pulumi.yaml"), "utf8");
  example = await yamlProject("example", program.replace(/^packages:\n.*\n/m, ""));
  await example.pulumi("package", "add", provider);
});

const identityAt = (host: string) => ({ issuer: `https://${host}.auth0.com/`, audiences: ["client"] });

function programOf(resources: object, rest: object = {}) {
  return { name: "languages", runtime: "yaml", packages: { dropbucket: provider }, resources, ...rest };
}

function uploads(properties: object) {
  return { type: "dropbucket:BrowserUploads", properties: { origins: [ORIGIN], ...properties } };
}

test("the YAML example deploys, and keeps a user in their own folder", async () => {
  const { pulumi } = example;
  const { issuer, audience } = sandbox.signIn;
  await pulumi("up", "--yes", "--skip-preview", `-csite=${ORIGIN}`, `-cissuer=${issuer}`, `-cclientId=${audience}`);
  const { clientConfig, roleArn } = JSON.parse(await pulumi("stack", "output", "--json"));
  expect(clientConfig).toMatchObject({ version: 1, roleArn, issuer, permissions: ["write", "read", "list"] });

  const s3 = await s3As(sandbox, clientConfig, "auth0|1001");
  const put = (Key: string) => outcome(s3.putObject({ Bucket: clientConfig.bucket, Key, Body: "x" }));
  expect([await put("users/auth0|1001/a"), await put("users/auth0|1002/a")]).toEqual(["allowed", "AccessDenied"]);
  expect(await sandbox.aws.s3.getBucketVersioning({ Bucket: clientConfig.bucket })).toMatchObject({
    Status: "Enabled",
  });
});

test("a harmful change is refused until it is accepted, and parts are held to each other", async () => {
  const programWith = (properties: object, more: object = {}) =>
    programOf({ media: uploads({ identity: identityAt("guarded"), ...properties }), ...more });
  const { dir, pulumi, attempt } = await yamlProject("guarded", programWith({}));
  const edit = (program: object) => writeFileSync(path.join(dir, "Pulumi.yaml"), JSON.stringify(program));
  await pulumi("up", "--yes", "--skip-preview");

  edit(programWith({ prefix: "files/{sub}/" }));
  const { code, log } = await attempt("up", "--yes", "--skip-preview");
  const acceptChanges = entriesIn(log);
  expect([code === 0, acceptChanges], log).toEqual([false, ["prefix: users/{sub}/ -> files/{sub}/"]]);
  expect(log).not.toMatch(/^\s+at .*\.js:\d+/m);
  edit(programWith({ prefix: "files/{sub}/", acceptChanges }));
  await pulumi("up", "--yes", "--skip-preview");

  const policy = {
    type: "dropbucket:UploadBucketPolicy",
    properties: { bucketName: "${media.bucketName}", roles: [] },
  };
  edit(programWith({ prefix: "files/{sub}/" }, { policy }));
  expect((await attempt("preview")).log).toContain('which BrowserUploads "media" writes too');
});

test("switches stay plain beside secrets and outputs, and the parts take each other's outputs", async () => {
  const secret = (value: unknown) => ({ "fn::secret": value });
  const staff = identityAt("staff");
  const { pulumi } = await yamlProject(
    "mixed",
    programOf(
      {
        logs: { type: "dropbucket:UploadBucket", properties: { origins: [ORIGIN], accelerate: false } },
        signIn: { type: "dropbucket:IdentityProvider", properties: { identity: staff } },
        role: {
          type: "dropbucket:UploadRole",
          properties: { identity: { ...staff, providerArn: "${signIn.arn}" }, bucketName: "${logs.bucketName}" },
        },
        policy: {
          type: "dropbucket:UploadBucketPolicy",
          properties: {
            bucketName: "${logs.bucketName}",
            roles: [{ roleArn: "${role.roleArn}", permissions: ["write", "read"] }],
          },
        },
        media: uploads({
          accelerate: true,
          adopt: false,
          identity: { ...identityAt("media"), kind: "auth0", audiences: [secret("hidden-client")] },
          signer: { selfHosted: true, url: secret("/hidden"), maxFileBytes: 100 * 1024 ** 3 },
          accessLogs: { enabled: true, bucketName: "${logs.bucketName}" },
          kms: { enabled: false, keyArn: "${logs.bucketArn}" },
          events: {},
          prefix: "inbox/",
          sharedPrefix: true,
          bucketName: `media-${sandbox.accountId}-eu-west-1-an`,
          kinds: { avatar: { prefix: "avatars/{sub}/", maxFileBytes: 2e6, contentTypes: ["image/*"] } },
          malwareScan: { allowUnscanned: true },
          cdn: {
            publicPrefix: "avatars/",
            domain: "files.example.com",
            certificateArn: `arn:aws:acm:us-east-1:${sandbox.accountId}:certificate/c`,
          },
          additionalRoles: {
            staff: {
              identity: { ...staff, providerArn: "${signIn.arn}" },
              prefix: "staff/{sub}/",
              permissions: ["list"],
            },
          },
        }),
      },
      {
        outputs: {
          config: "${media.clientConfig}",
          staff: '${media.roles["staff"].clientConfig.permissions}',
          logs: "${logs.bucketName}",
          queueArn: "${media.queueArn}",
          kmsKeyArn: "${media.kmsKeyArn}",
          backendPolicy: "${media.backendPolicy}",
          dns: ["${media.cdnDomainName}", "${media.cdnHostedZoneId}"],
        },
      },
    ),
  );
  await pulumi("up", "--yes");

  const outputs = JSON.parse(await pulumi("stack", "output", "--json", "--show-secrets"));
  expect(outputs.config).toMatchObject({ accelerate: true, signer: { url: "/hidden", maxFileBytes: 100 * 1024 ** 3 } });
  expect(outputs).toMatchObject({ staff: ["list"], queueArn: expect.stringMatching(/^arn:aws:sqs:/) });
  expect(outputs.config).toMatchObject({
    bucket: expect.stringMatching(/-an$/),
    kinds: { avatar: { maxFileBytes: 2e6, permissions: ["write", "read"] } },
    malwareScan: { allowUnscanned: true },
    cdn: { url: "https://files.example.com" },
  });
  expect(outputs.dns).toEqual([expect.stringContaining(".cloudfront."), expect.stringMatching(/^Z/)]);
  expect(outputs.backendPolicy).toContain(outputs.queueArn);
  expect(outputs.kmsKeyArn ?? undefined).toBeUndefined();
  const { LoggingEnabled } = await sandbox.aws.s3.getBucketLogging({ Bucket: outputs.config.bucket });
  expect(LoggingEnabled?.TargetBucket).toBe(outputs.logs);
  expect(await pulumi("stack", "export")).not.toMatch(/hidden-client|\/hidden/);
});

test.each([
  {
    what: "a plain value",
    properties: { origins: [`${ORIGIN}/upload`], sessionSeconds: 5 },
    says: [`origins[0]: "${ORIGIN}/upload" has a path`, "sessionSeconds: "],
  },
  {
    what: "a value that is checked once known",
    properties: { origins: [{ "fn::secret": `${ORIGIN}/upload` }] },
    says: ["origins[0]: "],
  },
  {
    what: "a switch that is not plain",
    properties: { accelerate: { "fn::secret": true } },
    says: ["accelerate: decides which resources exist"],
  },
])("$what that is wrong fails the preview with its path, and no stack trace", async ({ what, properties, says }) => {
  const program = programOf({ media: uploads({ identity: identityAt("wrong"), ...properties }) });
  const { attempt } = await yamlProject(what.replaceAll(" ", "-"), program);
  const { code, log } = await attempt("preview");
  expect(code).not.toBe(0);
  for (const words of says) expect(log).toContain(words);
  expect(log).not.toMatch(/^\s+at .*\.js:\d+/m);
});

import { execFile } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { createSigner } from "../../signer/index";
import { ask, CONFIG, optionsWith, PHOTO, SECRET, serve, signerWith, USER_A } from "./support";

const ROOT = path.join(__dirname, "../..");
const IDENTITY = { issuer: "https://tenant.auth0.test/", audiences: ["app"] };

afterEach(() => vi.unstubAllEnvs());

function scratchFolder() {
  const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-signer-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Runs a script with no environment but this, so that it can find none of the machine's credentials. */
async function run(script: string, env: Record<string, string>, cwd = ROOT) {
  const isolated = { HOME: scratchFolder(), AWS_EC2_METADATA_DISABLED: "true", ...env };
  return (await promisify(execFile)(process.execPath, ["-e", script], { cwd, env: isolated })).stdout.trim();
}

test.each([
  [{ ticketSecret: undefined }, /ticketSecret: is missing.*openssl/],
  [{ ticketSecret: [SECRET, "short-secret"] }, /^(?!.*short-secret).*32 characters/],
  [{ authorize: undefined }, /nothing tells who is asking/],
  [{ onUpload() {} }, /onUpload: is not a setting. Did you mean "onUploaded"/],
  [{ config: { maxFileByte: 1 } }, /config.maxFileByte: .* Did you mean "maxFileBytes"/],
  [{ config: { maxFileBytes: "5MB" } }, /config.maxFileBytes: "5MB" is not valid/],
  [{ config: { urlSeconds: 604_801 } }, /from 1 to 604800/],
  [{ config: { bucket: undefined } }, /config.bucket: is missing/],
  [{ config: { prefix: "users/{user}/" } }, /config.prefix/],
  [{ config: { prefix: "users/*/{sub}/" } }, /config.prefix: .* wildcard/],
  [{ config: { kinds: { a: { prefix: "a/../{sub}/" } } } }, /config.kinds.a.prefix: .*"\.\."/],
  [{ config: { prefix: "users/{sub}-{tag:org}/" } }, /config.prefix/],
  [{ config: { contentTypes: [".png"] } }, /config.contentTypes/],
  [{ config: { contentTypes: ["image/p*"] } }, /config.contentTypes/],
  [{ config: { permissions: ["admin"] } }, /config.permissions/],
  [{ config: { identity: { ...IDENTITY, subject: ["a"] } } }, /Did you mean "subjects"/],
  [{ config: { version: 1 } }, /clientConfig. Use the stack's signerConfig/],
  [{ origins: ["*"] }, /any site act with your users' cookies/],
  [{ origins: ["https://*.vercel.app"] }, /any site act with your users' cookies/],
  [{ origins: ["https://*.co.uk"] }, /any site act with your users' cookies/],
  [{ origins: ["https://app.example.com/upload"] }, /Use "https:\/\/app.example.com"/],
  [{ endpoint: "localhost:4566" }, /endpoint: .*whole http or https URL/],
])("%j is refused at start-up, with the fix", (options, message) => {
  expect(() => signerWith(options)).toThrow(message);
});

test("the config, secret and endpoint may all come from the environment", async () => {
  vi.stubEnv("DROPBUCKET_SIGNER", `\ufeff${JSON.stringify({ ...CONFIG, prefix: "u/{sub}" }, null, 2)}\r\n`);
  vi.stubEnv("DROPBUCKET_TICKET_SECRET", SECRET);
  vi.stubEnv("AWS_ENDPOINT_URL", "http://127.0.0.1:1");
  vi.stubEnv("AWS_ENDPOINT_URL_S3", "http://127.0.0.1:2/");
  const { credentials, authorize } = optionsWith();
  const { url } = await ask(createSigner({ credentials, authorize }), "put", PHOTO);
  expect(url).toMatch(/^http:\/\/127.0.0.1:2\/media\/u\/auth0%7C1001\//);
});

test("signerConfig is read as the stack prints it, with or without --json", async () => {
  const text = JSON.stringify({ ...CONFIG, maxFileBytes: 7 });
  for (const config of [text, JSON.stringify(text)]) {
    expect((await ask(createSigner({ ...optionsWith(), config }), "me")).maxFileBytes).toBe(7);
  }
});

test.each(["utf16le", "latin1"] as const)("a config file in %s is refused, with the cause", (encoding) => {
  const config = Buffer.from(JSON.stringify({ ...CONFIG, prefix: "café/{sub}/" }), encoding).toString();
  expect(() => createSigner({ ...optionsWith(), config })).toThrow("Save it as UTF-8");
});

/** Prints the access key that a signer with no `credentials` signs with. */
function accessKeyScript(load: string) {
  return `Promise.resolve(${load}).then(async ({ createSigner }) => {
    const signer = createSigner({ config: ${JSON.stringify(CONFIG)}, ticketSecret: "${SECRET}", authorize() {} });
    const { url } = await signer.forUser(${JSON.stringify(USER_A)}).put({ name: "a", size: 1 });
    console.log(new URL(url).searchParams.get("X-Amz-Credential").split("/")[0]);
  }).catch((error) => console.log(error.message))`;
}

test("the package loads by require and by import, and finds a profile or a container's role", async () => {
  const file = path.join(scratchFolder(), "credentials");
  writeFileSync(file, "[app]\naws_access_key_id = FROMPROFILE\naws_secret_access_key = x\n");
  const role = { AccessKeyId: "FROMROLE", SecretAccessKey: "x", Token: "t", Expiration: "2100-01-01T00:00:00Z" };
  const container = await serve((_, response) => response.end(JSON.stringify(role)));
  const answers = await Promise.all([
    run(accessKeyScript('require("dropbucket/signer")'), { AWS_SHARED_CREDENTIALS_FILE: file, AWS_PROFILE: "app" }),
    run(accessKeyScript('import("dropbucket/signer")'), { AWS_CONTAINER_CREDENTIALS_FULL_URI: container }),
  ]);
  expect(answers).toEqual(["FROMPROFILE", "FROMROLE"]);
});

test("a signer that finds no credentials says where they belong", async () => {
  const credentials = () => Promise.reject(new Error("none found"));
  expect((await ask(signerWith({ credentials }), "put", PHOTO)).message).toMatch(/no AWS credentials.*signerPolicy/);
});

test("the Lambda's bundle runs with no other file, and sets no CORS header", async () => {
  const folder = scratchFolder();
  copyFileSync(path.join(ROOT, "dist/lambda/index.js"), path.join(folder, "index.js"));
  const event = {
    rawPath: "/me",
    headers: { origin: "https://app.example.com" },
    requestContext: { domainName: "id.lambda-url.eu-west-1.on.aws", http: { method: "GET" } },
  };
  const script = `require("./index.js").handler(${JSON.stringify(event)}).then((it) => console.log(JSON.stringify(it)))`;
  const env = {
    DROPBUCKET_SIGNER: JSON.stringify({ ...CONFIG, identity: IDENTITY }),
    DROPBUCKET_TICKET_SECRET: SECRET,
  };
  const answer = await run(script, env, folder);
  expect(JSON.parse(answer)).toMatchObject({ statusCode: 401, headers: { "www-authenticate": "Bearer" } });
  expect(answer).not.toContain("access-control");
});

import { describe, expect, test } from "vitest";
import { createUploader } from "../../client/index";
import { directAuthoriser } from "../../client/sign-in/direct-authoriser";
import { signerAuthoriser } from "../../client/sign-in/signer-authoriser";
import { clientConfigIn } from "../../tools/doctor/config";
import { releasedStacks } from "./releases";

const LEAST = {
  version: 1,
  region: "eu-west-1",
  bucket: "media-1a2b3c4",
  roleArn: "arn:aws:iam::123456789012:role/media-5d6e7f8",
  issuer: "https://example.eu.auth0.com/",
  prefix: "users/{sub}/",
};

const CONFIGS: [string, any][] = [
  ["the least form", LEAST],
  // The standalone parts make no clientConfig.
  ...releasedStacks()
    .filter(({ program }) => program !== "parts")
    .flatMap(({ file, outputs }) => [
      [file, outputs.clientConfig],
      ...Object.entries<any>(outputs.roles ?? {}).map(([role, it]) => [`${file}, role ${role}`, it.clientConfig]),
    ]),
] as any;

function tokenFor({ issuer }) {
  const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");
  return `${encode({ alg: "RS256" })}.${encode({ iss: issuer, sub: "1001", aud: "client", exp: 2 ** 32 })}.x`;
}

/** Signs one small upload as the client would, and returns it with the requests that led to it. */
async function signUpload(config) {
  const sent: any[] = [];
  const expiration = new Date(Date.now() + (config.sessionSeconds ?? 3600) * 1000).toISOString();
  const sts = `<AccessKeyId>A</AccessKeyId><SecretAccessKey>B</SecretAccessKey><SessionToken>C</SessionToken><Expiration>${expiration}</Expiration>`;
  const signer = JSON.stringify({ user: "u", url: "https://signed.example.com/", headers: {}, fields: {} });
  const send: any = async (request) => {
    sent.push(request);
    return { status: 200, text: config.signer ? signer : sts };
  };
  const authorise = (config.signer ? signerAuthoriser : directAuthoriser)(
    { config, getToken: () => tokenFor(config) },
    send,
  );
  const session = await authorise();
  const file: any = { name: "a.png", contentType: "image/png", size: 1, metadata: {}, checksum: "AAAAAA==" };
  return { sent, signed: await session.signFile(file) };
}

describe.each(CONFIGS)("the clientConfig of %s", (_, config) => {
  test("still leads the client to the same sign-in and folder", async () => {
    expect(() => createUploader({ config, getToken: () => tokenFor(config) })).not.toThrow();
    const { sent, signed } = await signUpload(config);
    if (config.signer) {
      expect(sent.at(-1).url.replace(/\/(put|post)$/, "")).toBe(config.signer.url.replace(/\/$/, ""));
      return;
    }
    expect(sent[0].url).toBe(`https://sts.${config.region}.amazonaws.com`);
    expect(sent[0].body.get("RoleArn")).toBe(config.roleArn);
    const host = config.accelerate ? "s3-accelerate" : `s3.${config.region}`;
    expect(new URL(signed.request.url).host).toBe(`${config.bucket}.${host}.amazonaws.com`);
    expect(signed.key.startsWith(config.prefix.replace("{sub}", "1001"))).toBe(true);
    expect(signed.request.headers?.["if-none-match"] === "*" || !config.preventOverwrite).toBe(true);
  });

  test("is still read by doctor", () => {
    const { cdn: _unused, ...checked } = config;
    expect(clientConfigIn({ clientConfig: config })).toMatchObject(checked);
  });
});

test("both readers ignore a later release's fields, and refuse its required features", () => {
  const readers = [(config) => createUploader({ config, getToken: () => "" }), (config) => clientConfigIn(config)];
  for (const read of readers) {
    expect(() => read({ ...LEAST, version: 2, later: { on: true } })).not.toThrow();
    expect(() => read({ ...LEAST, requires: ["later"] })).toThrow(/"later".*Update dropbucket/);
  }
});

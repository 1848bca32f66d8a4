import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { createSigner, toNodeHandler } from "../../../signer/index";
import { listenHttp } from "../../../tools/sandbox/listen";
import { scratchFile } from "../../support/cli";
import { expectFailures, keysIn, runDoctor, withStatus } from "../../support/doctor";
import { deploy, ORIGIN, useSandbox } from "../../support/sandbox";

const sandbox = useSandbox();
const PERMISSIONS = ["write", "read", "list", "delete"];
let config;

beforeAll(async () => {
  ({ config } = await deploy(sandbox, "doctor", { permissions: PERMISSIONS, signer: { contentTypes: ["image/*"] } }));
});

const tokenFor = (claims = {}) => sandbox.signIn.token({ sub: "auth0|1001", ...claims });

describe("the deployed signer", () => {
  it("passes every check, and the bucket is left empty", async () => {
    const flags = ["--other-token-file", scratchFile(await tokenFor({ sub: "auth0|1002" }))];
    const report = await runDoctor(sandbox, config, ORIGIN, await tokenFor(), flags);
    expect(report.checks.filter(({ status }) => status !== "pass")).toEqual([]);
    expect(report.checks.map(({ id }) => id)).toEqual(expect.arrayContaining(["cors-signer", "signer-limits"]));
    expect(await keysIn(sandbox, config.bucket)).toEqual([]);
  });

  it("has an unregistered azp named", async () => {
    const report = await runDoctor(sandbox, config, ORIGIN, await tokenFor({ azp: "mobile-app" }));
    expectFailures(report, { "sign-in": /"azp".*"mobile-app".*identity.audiences/ });
  });
});

describe("a signer in the app's own server, which goes by a cookie", () => {
  const COOKIE = "session=0123456789abcdef0123456789";

  async function doctorWith({ flags = [], settings = {}, wrap = (signer) => signer, ...options }: any = {}) {
    const signer = createSigner({
      config: {
        region: config.region,
        bucket: config.bucket,
        permissions: PERMISSIONS,
        maxFileBytes: 1000,
        ...settings,
      },
      ticketSecret: "s".repeat(32),
      credentials: sandbox.credentials,
      endpoint: sandbox.endpoints.s3,
      origins: [ORIGIN],
      authorize: (request) => (request.headers.get("cookie") === COOKIE ? { subject: "42" } : undefined),
      log: () => {},
      ...options,
    });
    const { url, close } = await listenHttp(toNodeHandler(wrap(signer)));
    onTestFinished(close);
    const selfHosted = { ...config, issuer: undefined, signer: { url: `${url}/uploads` } };
    return runDoctor(sandbox, selfHosted, ORIGIN, COOKIE, [
      ...flags,
      "--cookie-file",
      scratchFile(`Cookie: ${COOKIE}\r\n`),
    ]);
  }

  it("passes every check, within its size limit", async () => {
    const report = await doctorWith();
    expect(report.checks.filter(({ status }) => status !== "pass")).toEqual([]);
    expect(withStatus(report, "pass")["upload-multipart"]).toContain("1000 bytes");
  });

  it("keeps the user's existing file when chooseKey always gives its key", async () => {
    const avatar = { Bucket: config.bucket, Key: "users/42/avatar.png" };
    await sandbox.aws.s3.putObject({ ...avatar, Body: "the real one" });
    const report = await doctorWith({ chooseKey: () => "avatar.png" });
    expectFailures(report, {});
    expect(withStatus(report, "skip")["upload-small"]).toContain("may be an existing file's");
    expect(await keysIn(sandbox, config.bucket)).toEqual([avatar.Key]);
    expect(await (await sandbox.aws.s3.getObject(avatar)).Body?.transformToString()).toBe("the real one");
  });

  it("has its onUploaded run only when that is asked for", async () => {
    const heard = new Set();
    const onUploaded = ({ name }) => heard.add(name.split("-").at(-1));
    const report = await doctorWith({ onUploaded });
    expectFailures(report, {});
    expect(withStatus(report, "skip")).toMatchObject({
      "upload-small": expect.stringContaining("--tell-app"),
      "upload-multipart": expect.stringContaining("--tell-app"),
    });
    expect([...heard]).toEqual([]);
    const told = await doctorWith({ onUploaded, flags: ["--tell-app"] });
    expectFailures(told, {});
    expect(withStatus(told, "skip")).toEqual({});
    expect([...heard]).toEqual(["small", "multipart"]);
  });

  it("has one folder for all users named", async () => {
    expectFailures(await doctorWith({ settings: { prefix: "users/" } }), {
      "sign-in": /"users\/", which does not follow the prefix/,
    });
  });

  it("has an authorize that admits anyone named", async () => {
    expectFailures(await doctorWith({ authorize: () => ({ subject: "42" }) }), {
      "isolation-anonymous": /no token and no cookie/,
    });
  });

  it("has CORS that is set twice named", async () => {
    const wrap = (signer) => async (request) => {
      const response = await signer(request);
      response.headers.append("access-control-allow-origin", ORIGIN);
      return response;
    };
    expectFailures(await doctorWith({ wrap }), { "cors-signer": /Access-Control-Allow-Origin twice/ });
  });

  it("has grants that leave the size open named", async () => {
    const wrap = (signer) => async (request) => {
      if (request.method !== "POST" || !request.url.endsWith("/post")) return signer(request);
      const body = JSON.stringify({ ...(await request.json()), size: undefined });
      const headers = [...request.headers].filter(([name]) => name !== "content-length");
      return signer(new Request(request.url, { method: "POST", headers, body }));
    };
    expectFailures(await doctorWith({ wrap }), { "signer-limits": /takes a longer file than was signed/ });
  });
});

// A file that the app has been told of cannot be swapped, and one that it refuses is gone.
// The signer has the exported policy alone, and the requests are made by hand, as an uploader could.
import { createHash } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { createSigner, SignerError } from "../../../signer/index";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { ask, SECRET, USER_A } from "../../signer/support";
import { deploy, useSandbox } from "../../support/sandbox";
import { BYTES, checksumOf, FILM, LARGE, PHOTO, send, sendParts } from "./by-hand";

const sandbox = useSandbox();
const OTHER = Buffer.from("jello");
const HASHED = { ...PHOTO, sha256: createHash("sha256").update(BYTES).digest("base64") };
const MAY_DELETE = { permissions: ["write", "read", "list", "delete"] };
const refuse = () => Promise.reject(new SignerError("Refused", "That is no photo."));
const stacks: Record<string, any> = {};

beforeAll(async () => {
  const settings = { identity: undefined, signer: { selfHosted: true } };
  for (const [name, more] of Object.entries({ plain: {}, versioned: { versioning: {} } })) {
    const { outputs } = await deploy(sandbox, name, { ...settings, ...more });
    stacks[name] = { ...outputs, credentials: await serverCredentials(sandbox, name, outputs.signerPolicy) };
  }
  const { signerPolicy } = stacks.versioned;
  const widened = signerPolicy.replace('"s3:DeleteObject"', '"s3:DeleteObject","s3:DeleteObjectVersion"');
  stacks.deletesVersions = { ...stacks.versioned, credentials: await serverCredentials(sandbox, "versions", widened) };
});

let users = 0;

/** A signer with a user of its own, whose folder is empty. */
function setUp({ stack = "plain", config, ...options }: any = {}) {
  const { signerConfig, credentials, bucketName: Bucket } = stacks[stack];
  const user = { subject: `${USER_A.subject}-${users++}` };
  const Prefix = `users/${user.subject}/`;
  const { s3 } = sandbox.aws;
  const textAt = async (Key: string) => (await s3.getObject({ Bucket, Key })).Body?.transformToString();
  const checked: unknown[] = [];
  const signer = createSigner({
    config: { ...JSON.parse(signerConfig), ...config },
    ticketSecret: SECRET,
    credentials,
    endpoint: sandbox.endpoints.s3,
    authorize: () => user,
    onUploaded: async ({ key }) => checked.push(await textAt(key)),
    ...options,
  });
  return {
    call: (route: string, body: object) => ask(signer, route, body),
    checked,
    textAt,
    keys: async () => ((await s3.listObjectsV2({ Bucket, Prefix })).Contents ?? []).map(({ Key }) => Key),
    versions: async () => (await s3.listObjectVersions({ Bucket, Prefix })).Versions ?? [],
  };
}

describe("a presigned request that is sent again with other bytes", () => {
  test.each([
    ["put", HASHED, "BadDigest"],
    ["post", HASHED, "BadDigest"],
    ["put", PHOTO, "PreconditionFailed"],
  ])("is refused: %s of %j", async (route, file, refusal) => {
    const { call, textAt } = setUp();
    const grant = await call(route, file);
    expect([await send(grant, BYTES), (await call("confirm", grant)).status]).toEqual(["stored", 200]);
    expect([await send(grant, OTHER), await textAt(grant.key)]).toEqual([refusal, "hello"]);
  });

  test("is refused for a part", async () => {
    const { call } = setUp();
    const { ticket } = await call("begin", { ...FILM, size: BYTES.length, checksums: false });
    const [part] = (await call("sign", { ticket, parts: [{ number: 1 }] })).parts;
    expect([await send(part, BYTES), (await call("finish", { ticket })).status]).toEqual(["stored", 200]);
    expect(await send(part, OTHER)).toBe("NoSuchUpload");
  });

  test.each([
    ["a form with no SHA-256", "post", PHOTO, {}],
    ["a form of any length", "post", { ...PHOTO, size: undefined }, {}],
    ["a PUT to a key that the app chose", "put", PHOTO, { chooseKey: () => "chosen.png" }],
    ["a PUT by a user who may delete", "put", PHOTO, { config: MAY_DELETE }],
  ])("does not reach the checked file: %s", async (_, route, file, options) => {
    const { call, checked, textAt, keys } = setUp(options);
    const grant = await call(route, file);
    expect(await send(grant, BYTES)).toBe("stored");
    expect(await call("confirm", grant)).toMatchObject({ ...PHOTO, key: grant.key });
    expect(await keys()).toEqual([grant.key]);
    await send(grant, OTHER);
    expect((await call("confirm", grant)).status).toBe(200);
    expect([await textAt(grant.key), checked]).toEqual(["hello", ["hello"]]);
  });

  test.each([
    ["put", HASHED],
    ["post", HASHED],
    ["put", PHOTO],
    ["post", PHOTO],
  ])("puts nothing unchecked in the place of a file that the user has deleted: %s of %j", async (route, file) => {
    const { call, checked, keys } = setUp({ config: MAY_DELETE });
    const grant = await call(route, file);
    await send(grant, BYTES);
    await call("confirm", grant);
    await call("remove", grant);
    await send(grant, OTHER);
    expect(await keys()).not.toContain(grant.key);
    const isBack = (await call("confirm", grant)).status === 200;
    expect([isBack, checked]).toEqual("sha256" in file ? [false, ["hello"]] : [true, ["hello", "jello"]]);
  });

  test("is not signed with no SHA-256 where nothing else would stop it", async () => {
    const { call } = setUp({ config: { ...MAY_DELETE, preventOverwrite: true } });
    expect((await call("put", { ...PHOTO, checksum: checksumOf(BYTES) })).message).toContain("sha256: is missing");
    expect(await send(await call("put", HASHED), BYTES)).toBe("stored");
  });
});

describe("a file that onUploaded refuses", () => {
  async function uploadEachWay(call: ReturnType<typeof setUp>["call"]) {
    const codes: string[] = [];
    for (const file of [HASHED, PHOTO]) {
      for (const route of ["put", "post"]) {
        const grant = await call(route, file);
        // Twice, as after a lost answer, which with versioning stores it twice.
        for (const _ of [1, 2]) await send(grant, BYTES);
        codes.push((await call("confirm", grant)).code, (await call("download", grant)).code);
      }
    }
    const upload = await sendParts(call);
    for (const _ of [1, 2]) codes.push((await call("finish", upload)).code);
    expect(codes).toEqual([...Array(4).fill(["Refused", "NotStored"]).flat(), "Refused", "Refused"]);
  }

  test.each(["plain", "versioned"])("is gone from a %s bucket, though users may not delete", async (stack) => {
    const { call, keys } = setUp({ stack, onUploaded: refuse });
    await uploadEachWay(call);
    expect(await keys()).toEqual([]);
  });

  test("leaves no version, where the signer may delete those", async () => {
    const { call, versions } = setUp({ stack: "deletesVersions", onUploaded: refuse });
    await uploadEachWay(call);
    expect(await versions()).toEqual([]);
  });

  test("gives way to the version that it replaced", async () => {
    const onUploaded = ({ size }: any) => size === LARGE.length && refuse();
    const { call, textAt } = setUp({ stack: "deletesVersions", chooseKey: () => "me.png", onUploaded });
    const good = await call("put", HASHED);
    await send(good, BYTES);
    expect([(await call("finish", await sendParts(call))).code, await textAt(good.key)]).toEqual(["Refused", "hello"]);
  });
});

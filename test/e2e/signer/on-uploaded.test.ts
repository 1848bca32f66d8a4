// A file that the app has been told of cannot be swapped, and one that it refuses is gone.
// The signer has the exported policy alone, and the requests are made by hand, as an uploader could.
import { beforeAll, describe, expect, test } from "vitest";
import { createSigner, reply, SignerError } from "../../../signer/index";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { ask, SECRET, USER_A } from "../../signer/support";
import { deploy, useSandbox } from "../../support/sandbox";
import { BYTES, checksumOf, FILM, PHOTO, send, sendParts } from "./by-hand";

const sandbox = useSandbox();
const OTHER = Buffer.from("jello");
const MAY_DELETE = { permissions: ["write", "read", "list", "delete"] };
const refuse = () => Promise.reject(new SignerError("Refused", "That is no photo."));
const stacks: Record<string, any> = {};

beforeAll(async () => {
  const settings = { identity: undefined, signer: { selfHosted: true } };
  for (const [name, more] of Object.entries({
    plain: {},
    versioned: { versioning: {} },
    scanned: { malwareScan: {} },
  })) {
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
  // Each request reaches a server that has seen no other.
  const server = () =>
    createSigner({
      config: { ...JSON.parse(signerConfig), ...config },
      ticketSecret: SECRET,
      credentials,
      endpoint: sandbox.endpoints.s3,
      authorize: () => user,
      onUploaded: async ({ key }) => reply(checked.push(await textAt(key))),
      ...options,
    });
  return {
    call: (route: string, body: object) => ask(server(), route, body),
    checked,
    head: (Key: string) => s3.headObject({ Bucket, Key, ChecksumMode: "ENABLED" }),
    work: async () =>
      ((await s3.listObjectsV2({ Bucket, Prefix: ".dropbucket/" })).Contents ?? []).map(({ Key }) => Key),
    textAt,
    keys: async () => ((await s3.listObjectsV2({ Bucket, Prefix })).Contents ?? []).map(({ Key }) => Key),
    versions: async () => (await s3.listObjectVersions({ Bucket, Prefix })).Versions ?? [],
  };
}

const SINGLE = [
  ["put", PHOTO],
  ["post", PHOTO],
  ["post", { ...PHOTO, size: undefined }],
] as const;

describe.each(SINGLE)("%s of %j", (route, file) => {
  test("stores nothing in the user's folder until it is confirmed, or once it is abandoned", async () => {
    const { call, keys, checked } = setUp();
    const grant = await call(route, file);
    expect((await call("confirm", grant)).code).toBe("NotStored");
    expect([await send(grant, BYTES), await keys()]).toEqual(["stored", []]);
    await call("abandon", grant);
    expect([(await call("confirm", grant)).code, await keys(), checked]).toEqual(["NotStored", [], []]);
  });

  test("keeps the file's type, metadata and CRC32", async () => {
    const { call, head } = setUp();
    const grant = await call(route, { ...file, checksum: checksumOf(BYTES), metadata: { album: "one" } });
    expect([await send(grant, OTHER), await send(grant, BYTES)]).toEqual(["BadDigest", "stored"]);
    await call("confirm", grant);
    expect(await head(grant.key)).toMatchObject({
      ContentType: PHOTO.contentType,
      ChecksumCRC32: checksumOf(BYTES),
      Metadata: { album: "one", filename: PHOTO.name },
    });
  });

  test.each([{}, { chooseKey: () => "chosen.png" }])("cannot swap the checked file, with %j", async (options) => {
    const { call, checked, textAt, keys } = setUp(options);
    const grant = await call(route, file);
    await send(grant, BYTES);
    expect(await call("confirm", grant)).toMatchObject({ ...PHOTO, key: grant.key, result: 1 });
    await send(grant, OTHER);
    expect((await call("confirm", grant)).result).toBe(1);
    expect([await keys(), await textAt(grant.key), checked]).toEqual([[grant.key], "hello", ["hello"]]);
  });

  test("puts nothing in the place of a file that the user has deleted", async () => {
    const { call, checked, keys } = setUp({ config: MAY_DELETE });
    const grant = await call(route, file);
    await send(grant, BYTES);
    await call("confirm", grant);
    await call("remove", grant);
    for (const again of [grant, await call(route, { ...file, ticket: grant.ticket })]) {
      await send(again, OTHER);
      await call("confirm", again);
      expect([await keys(), checked]).toEqual([[], ["hello"]]);
    }
  });

  test("cannot bring back a refused file", async () => {
    let calls = 0;
    const { call, keys } = setUp({ onUploaded: () => ++calls === 1 && refuse() });
    const grant = await call(route, file);
    await send(grant, BYTES);
    await call("confirm", grant);
    for (const again of [grant, await call(route, { ...file, ticket: grant.ticket })]) {
      await send(again, BYTES);
      expect([await keys(), (await call("confirm", again)).code, await keys()]).toEqual([[], "Refused", []]);
    }
  });
});

test.each(["put", "post"])("%s stores an empty file", async (route) => {
  const { call, checked } = setUp();
  const empty = Buffer.alloc(0);
  const grant = await call(route, { ...PHOTO, size: 0, checksum: checksumOf(empty) });
  expect((await call("confirm", grant)).code).toBe("NotStored");
  await send(grant, empty);
  expect([(await call("confirm", grant)).size, checked]).toEqual([0, [""]]);
});

test("a part cannot be sent again once its upload is finished", async () => {
  const { call } = setUp();
  const { ticket } = await call("begin", { ...FILM, size: BYTES.length, checksums: false });
  const [part] = (await call("sign", { ticket, parts: [{ number: 1 }] })).parts;
  expect([await send(part, BYTES), (await call("finish", { ticket })).status]).toEqual(["stored", 200]);
  expect(await send(part, OTHER)).toBe("NoSuchUpload");
});

test("with preventOverwrite, the second file for a key is refused when it is confirmed", async () => {
  const { call, checked } = setUp({ config: { preventOverwrite: true }, chooseKey: () => "one.png" });
  const grants = [await call("put", PHOTO), await call("put", PHOTO)];
  await Promise.all([send(grants[0], BYTES), send(grants[1], OTHER)]);
  const codes = [(await call("confirm", grants[0])).code, (await call("confirm", grants[1])).code];
  expect([codes, checked]).toEqual([[undefined, "AlreadyExists"], ["hello"]]);
});

test("under a strict scan the hook runs once for a PUT, and a form is refused", async () => {
  let calls = 0;
  const { call } = setUp({ stack: "scanned", onUploaded: () => reply(++calls) });
  const grant = await call("put", PHOTO);
  await send(grant, BYTES);
  const answers = await Promise.all([call("confirm", grant), call("confirm", grant)]);
  expect([answers.map(({ result }) => result), await send(grant, OTHER)]).toEqual([[1, 1], "NoSuchUpload"]);
  expect((await call("post", PHOTO)).message).toContain("Use a PUT");
});

test("the bucket expires the signer's own folder", async () => {
  const { Rules } = await sandbox.aws.s3.getBucketLifecycleConfiguration({ Bucket: stacks.plain.bucketName });
  expect(Rules?.filter(({ Expiration }) => Expiration)).toMatchObject([
    { Filter: { Prefix: ".dropbucket/" }, Expiration: { Days: 7 } },
  ]);
});

describe("a file that onUploaded refuses", () => {
  async function uploadEachWay(call: ReturnType<typeof setUp>["call"]) {
    const codes: string[] = [];
    for (const [route, file] of SINGLE) {
      const grant = await call(route, file);
      // Twice, as after a lost answer.
      for (const _ of [1, 2]) await send(grant, OTHER);
      codes.push((await call("confirm", grant)).code);
    }
    const upload = await sendParts(call);
    for (const _ of [1, 2]) codes.push((await call("finish", upload)).code);
    expect(codes).toEqual(Array(5).fill("Refused"));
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

  /** A user whose one key holds "hello", and whose later files are all refused. */
  async function withAcceptedFile(stack: string) {
    let calls = 0;
    const user = setUp({ stack, chooseKey: () => "me.png", onUploaded: () => ++calls > 1 && refuse() });
    const good = await user.call("put", PHOTO);
    await send(good, BYTES);
    await user.call("confirm", good);
    return { ...user, key: good.key };
  }

  test.each(["plain", "versioned", "deletesVersions"])("gives way to the file that it replaced: %s", async (stack) => {
    const { call, textAt, head, key, work } = await withAcceptedFile(stack);
    await uploadEachWay(call);
    expect([await textAt(key), (await head(key)).ContentType]).toEqual(["hello", PHOTO.contentType]);
    expect((await work()).filter((it) => /\.(replaced|lock)$/.test(`${it}`))).toEqual([]);
  });

  test("is not put back by the refusal of another that raced it for the key", async () => {
    const { call, textAt, key } = await withAcceptedFile("plain");
    const grants = await Promise.all([1, 2, 3].map(() => call("put", PHOTO)));
    await Promise.all(grants.map((grant) => send(grant, OTHER)));
    await Promise.all(grants.map((grant) => call("confirm", grant)));
    expect(await textAt(key)).toBe("hello");
  });
});

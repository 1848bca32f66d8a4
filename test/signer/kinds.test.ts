import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readSignerConfig } from "../../core/signer/settings";
import format1 from "./fixtures/ticket-format-1.json";
import { ask, BEGUN, CONFIG, MIB, PHOTO, policyOf, scriptedS3, signerWith, USER_A } from "./support";

const ALL = ["write", "read", "list", "delete"];
const CACHE = "public, max-age=86400";
const kinds = {
  avatar: {
    prefix: "avatars/{sub}/",
    permissions: ALL,
    maxFileBytes: 9,
    contentTypes: ["image/*"],
    cacheControl: CACHE,
  },
  video: { prefix: "videos/{sub}/", permissions: ["write"], maxFileBytes: 99 * MIB, contentTypes: ["video/*"] },
  export: { prefix: "exports/{sub}/", permissions: ["read"] },
  team: { prefix: "teams/{tag:org}/", permissions: ALL },
};
const AVATAR = { ...PHOTO, kind: "avatar" };
const FILM = { name: "a.mp4", size: 12 * MIB, contentType: "video/mp4", kind: "video" };
const keyIn = (folder: string) => `${folder}/${USER_A.subject}/a.png`;

async function setUp({ config, ...options }: any = {}) {
  const s3 = await scriptedS3();
  const signer = signerWith({ endpoint: s3.endpoint, config: { maxFileBytes: 100, kinds, ...config }, ...options });
  return { s3, signer, call: (route: string, body?: object) => ask(signer, route, body) };
}

describe.each(["put", "post", "begin"])("%s", (route) => {
  test("uses the kind's folder and Cache-Control, and repeats the kind", async () => {
    const { s3, call } = await setUp();
    s3.answer(BEGUN, BEGUN);
    const [avatar, plain] = [await call(route, AVATAR), await call(route, PHOTO)];
    expect([avatar.kind, avatar.key]).toEqual(["avatar", expect.stringMatching(/^avatars\/auth0\|1001\//)]);
    expect([plain.kind, plain.key]).toEqual([undefined, expect.stringMatching(/^users\/auth0\|1001\//)]);
    const stored = [avatar, plain].map(
      ({ headers, fields }, index) =>
        fields?.["Cache-Control"] ?? (headers ?? s3.requests[index]?.headers)?.["cache-control"],
    );
    expect(stored).toEqual([CACHE, undefined]);
  });

  test.each([
    [{ ...AVATAR, size: 10 }, "FileTooLarge", "kinds.avatar.maxFileBytes"],
    [{ ...FILM, kind: "avatar", size: 1 }, "TypeNotAllowed", "kinds.avatar.contentTypes"],
    [{ ...FILM, kind: undefined }, "FileTooLarge", "signer.maxFileBytes"],
    [{ ...PHOTO, kind: "export" }, "NotPermitted", "kinds.export.permissions"],
    [{ ...PHOTO, kind: "team" }, "NotAdmitted", '"org"'],
    [{ ...PHOTO, kind: "avatars" }, "BadRequest", 'Did you mean "avatar"'],
    [{ ...PHOTO, kind: "constructor" }, "BadRequest", "not one of the signer's kinds"],
    [{ ...PHOTO, kind: ["avatar"] }, "BadRequest", "kind:"],
  ])("refuses %j", async (file, code, words) => {
    const { call } = await setUp();
    expect(await call(route, file)).toMatchObject({ code, message: expect.stringContaining(words) });
  });

  test("refuses a kind where the config has none, and does not fall back on the top-level folder", async () => {
    expect((await ask(signerWith(), route, AVATAR)).message).toContain("latest signerConfig");
  });
});

test("a form of unknown length is held to its kind's limit", async () => {
  const { call } = await setUp();
  const form = await call("post", { ...AVATAR, size: undefined });
  expect(policyOf(form).conditions).toContainEqual(["content-length-range", 0, 9]);
});

test("me and list go by the kind, and the user is the same for all kinds", async () => {
  const { s3, signer, call } = await setUp();
  const { user } = await call("me");
  const expected = { user, kind: "avatar", folder: "avatars/auth0|1001/", maxFileBytes: 9, permissions: ALL };
  expect(await call("me", { kind: "avatar" })).toMatchObject(expected);
  expect(await (await signer(new Request("https://app.example.com/me?kind=avatar"))).json()).toMatchObject(expected);
  s3.answer({ body: "<ListBucketResult></ListBucketResult>" });
  expect(await call("list", { kind: "avatar", user })).toEqual({ status: 200, kind: "avatar", files: [] });
  expect(s3.requests[0]?.url.searchParams.get("prefix")).toBe("avatars/auth0|1001/");
  expect([(await call("list")).code, (await call("list", { kind: "video" })).code]).toEqual([
    "NotPermitted",
    "NotPermitted",
  ]);
});

test("a change of tenant is a change of user, even if only a kind's prefix has the tag", async () => {
  let org = "one";
  const { call } = await setUp({ authorize: () => ({ ...USER_A, tags: { org } }) });
  const { user } = await call("me");
  expect((await call("put", { ...PHOTO, kind: "team", user })).key).toMatch(/^teams\/one\//);
  org = "two";
  expect((await call("put", { ...PHOTO, kind: "team", user })).code).toBe("UserChanged");
});

test.each([
  ["download", keyIn("exports"), undefined],
  ["download", keyIn("videos"), "NotPermitted"],
  ["download", "avatars/auth0|1002/a.png", "ForeignKey"],
  ["download", `${keyIn("avatars")}/../../../${keyIn("videos")}`, "ForeignKey"],
  ["remove", keyIn("avatars"), undefined],
  ["remove", keyIn("exports"), "NotPermitted"],
  ["remove", keyIn("users"), "NotPermitted"],
])("%s of %s goes by the key's kind, whichever is named, and gives %s", async (route, key, code) => {
  const { s3, call } = await setUp();
  s3.answer({ status: 204 });
  expect((await call(route, { key, kind: "avatar" })).code).toBe(code);
});

describe("a ticket", () => {
  test("goes by its own kind, even where uploads that name none are not allowed", async () => {
    const { s3, call } = await setUp({ config: { permissions: ["read"] } });
    s3.answer(BEGUN);
    const { ticket } = await call("begin", FILM);
    const { parts } = await call("sign", { ticket, kind: "avatar", parts: [{ number: 1 }] });
    expect(parts[0].url).toContain("/media/videos/auth0%7C1001/");
  });

  test.each([
    ["avatar", undefined],
    [undefined, "avatar"],
  ])("of the kind %s cannot be renewed as %s", async (kind, other) => {
    const { s3, call } = await setUp();
    const { ticket, key } = await call("put", { ...PHOTO, kind });
    expect((await call("put", { ...PHOTO, kind: other, ticket })).code).toBe("BadTicket");
    s3.answer({ status: 403 });
    expect((await call("put", { ...PHOTO, kind, ticket })).key).toBe(key);
  });

  test("cannot be edited to name another kind, and dies with its kind", async () => {
    const { call } = await setUp();
    const { ticket } = await call("put", AVATAR);
    const [header, payload, signature] = ticket.split(".");
    const edited = Buffer.from(payload, "base64url").toString().replace('"avatar"', '"video"');
    const forged = [header, Buffer.from(edited).toString("base64url"), signature].join(".");
    expect((await call("confirm", { ticket: forged })).code).toBe("BadTicket");
    const swapped = await setUp({ config: { prefix: kinds.avatar.prefix, kinds: {} } });
    expect((await swapped.call("confirm", { ticket })).message).toContain("another kind");
  });

  test("from before kinds still opens", async () => {
    const { call } = await setUp({ ticketSecret: format1.secret });
    const { parts } = await call("sign", { ticket: format1.multipart, parts: [{ number: 1, checksum: "AAAAAA==" }] });
    expect(parts[0].url).toContain("/media/users/auth0%7C1001/film.mp4");
  });
});

test("chooseKey hears the kind, and no key that it or the page picks leaves that kind's folder", async () => {
  const { call } = await setUp({ chooseKey: ({ kind, requestedKey }) => requestedKey ?? `${kind}.png` });
  expect((await call("put", AVATAR)).key).toBe("avatars/auth0|1001/avatar.png");
  expect((await call("put", { ...PHOTO, key: `../../${keyIn("avatars")}` })).code).toBe("BadName");
  expect((await call("put", { ...PHOTO, key: keyIn("avatars") })).key).toBe(`users/auth0|1001/${keyIn("avatars")}`);
});

test.each([
  "users/{sub}/avatars/",
  "users/{sub}",
  "users/",
  "users/shared/",
  "{sub}/",
  "{tag:org}/a/",
  "{tag:cost-centre}/a/",
  "videos/{sub}/a/",
])("a kind with the prefix %j is refused at start-up, since it shares keys with another", (prefix) => {
  const config = { kinds: { video: kinds.video, other: { prefix } } };
  expect(() => signerWith({ config })).toThrow(/kinds.other.prefix: .* could be dodged/);
});

test("in a config that is taken, no user's folder lies inside anyone's folder of another kind", () => {
  const prefixes = fc.array(fc.constantFrom("a/", "b/", "ab/", "{sub}/"), { maxLength: 3 }).map((it) => it.join(""));
  const subjects = ["a", "b", "ab"];
  const property = fc.property(prefixes, prefixes, (prefix, other) => {
    const nested = subjects.some((first) =>
      subjects.some((second) => {
        const [one, two] = [prefix.replaceAll("{sub}", first), other.replaceAll("{sub}", second)];
        return one.startsWith(two) || two.startsWith(one);
      }),
    );
    fc.pre(nested);
    expect(() => readSignerConfig({ ...CONFIG, prefix, kinds: { other: { prefix: other } } })).toThrow("dodged");
  });
  fc.assert(property, { seed: 17, numRuns: 500 });
});

test.each([
  [{ prefix: "a/", maxFileByte: 1 }, 'config.kinds.a.maxFileByte: is not a setting. Did you mean "maxFileBytes"'],
  [{ prefix: "a/", cacheControl: "public\r\nx-amz-acl: public-read" }, "config.kinds.a.cacheControl"],
  [{}, "config.kinds.a.prefix: is missing"],
  ["a/", "config.kinds.a: is not an object"],
])("the kind %j is refused at start-up", (a, message) => {
  expect(() => signerWith({ config: { kinds: { a } } })).toThrow(message);
});

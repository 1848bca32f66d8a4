import { describe, expect, test } from "vitest";
import { reply, SignerError } from "../../signer/index";
import { ask, BEGUN, COMPLETED, PHOTO, partsPage, policyOf, scriptedS3, signerWith, USER_A } from "./support";

describe("limitsFor", () => {
  const config = {
    maxFileBytes: 100,
    contentTypes: ["image/*", "text/csv"],
    kinds: { avatar: { prefix: "avatars/{sub}/", maxFileBytes: 20 } },
  };
  const returning = (limits: unknown, rest = {}) => signerWith({ config, limitsFor: async () => limits, ...rest });

  test.each([
    [undefined, 100, config.contentTypes],
    [null, 100, config.contentTypes],
    [{ maxFileBytes: 10.5, contentTypes: undefined }, 10, config.contentTypes],
    [{ maxFileBytes: -5 }, 0, config.contentTypes],
    [{ maxFileBytes: Infinity }, 100, config.contentTypes],
    [{ maxFileBytes: 101, contentTypes: ["IMAGE/PNG", "text/*", "video/*"] }, 100, ["text/csv", "image/png"]],
    [{ contentTypes: ["text/html"] }, 100, []],
    [{ contentTypes: [] }, 100, []],
  ])("returning %j leaves %i bytes and %j", async (limits, maxFileBytes, contentTypes) => {
    expect(await ask(returning(limits), "me", { forUpload: true })).toMatchObject({ maxFileBytes, contentTypes });
  });

  test.each(["put", "post", "begin"])("tightens %s, and cannot loosen it", async (route) => {
    const codeOf = async (limits: object, file: object) =>
      (await ask(returning(limits), route, { ...PHOTO, ...file })).code;
    expect(await codeOf({ maxFileBytes: 4 }, {})).toBe("FileTooLarge");
    expect(await codeOf({ contentTypes: ["image/jpeg"] }, {})).toBe("TypeNotAllowed");
    expect(await codeOf({ contentTypes: [] }, {})).toBe("TypeNotAllowed");
    expect(await codeOf({ maxFileBytes: 100 }, { size: 21, kind: "avatar" })).toBe("FileTooLarge");
    expect(await codeOf({ contentTypes: ["text/html"] }, { contentType: "text/html" })).toBe("TypeNotAllowed");
  });

  test.each(["put", "post", "begin"])("tells the page which limit stopped %s", async (route) => {
    const refusal = (limits: object) => ask(returning(limits), route, PHOTO);
    expect((await refusal({ maxFileBytes: 4 })).error).toMatchObject({ maxFileBytes: 4 });
    expect((await refusal({ contentTypes: ["text/csv"] })).error).toMatchObject({ contentTypes: ["text/csv"] });
  });

  test.each([
    ["put", 0],
    ["post", 0],
    ["post", undefined],
  ])("leaving no bytes stops %s for the size %s", async (route, size) => {
    const answer = await ask(returning({ maxFileBytes: 0 }), route, { ...PHOTO, size });
    expect(answer).toMatchObject({ code: "FileTooLarge", maxFileBytes: 0 });
  });

  test("runs for nothing but an upload, so its refusal stops nothing else", async () => {
    const s3 = await scriptedS3();
    const kinds: unknown[] = [];
    const signer = signerWith({
      endpoint: s3.endpoint,
      config: { ...config, permissions: ["write", "read", "list", "delete"] },
      limitsFor(_: unknown, kind: string) {
        kinds.push(kind);
        throw new SignerError("Refused", "Your storage is full.");
      },
    });
    s3.answer({ body: "<ListBucketResult></ListBucketResult>" }, {}, { status: 204 });
    for (const route of ["me", "list", "download", "remove"]) {
      expect((await ask(signer, route, { key: "users/auth0|1001/a" })).status).toBe(200);
    }
    expect([(await ask(signer, "put", { ...PHOTO, kind: "avatar" })).code, kinds]).toEqual(["Refused", ["avatar"]]);
  });

  test("does not refuse a file that has arrived, and so filled the quota, when its answer was lost", async () => {
    const s3 = await scriptedS3();
    const { ticket, headers } = await ask(returning({ maxFileBytes: 5 }), "put", PHOTO);
    const full = returning({ maxFileBytes: 0 }, { endpoint: s3.endpoint });
    s3.answer({ headers }, { status: 404 });
    const again = async () => (await ask(full, "put", { ...PHOTO, ticket })).code;
    expect([await again(), await again()]).toEqual(["AlreadyExists", "FileTooLarge"]);
  });

  test("hears the user and the kind, and bounds a form of unknown length", async () => {
    const heard: unknown[] = [];
    const limitsFor = (...given: unknown[]) => heard.push(given) && { maxFileBytes: 7 };
    const form = await ask(signerWith({ config, limitsFor }), "post", { ...PHOTO, size: undefined, kind: "avatar" });
    expect(policyOf(form).conditions).toContainEqual(["content-length-range", 0, 7]);
    expect(heard).toEqual([[USER_A, "avatar"]]);
  });

  test.each([
    5,
    false,
    { maxBytes: 5 },
    { maxFileBytes: "5" },
    { maxFileBytes: NaN },
    { maxFileBytes: null },
    { contentTypes: "image/*" },
    { contentTypes: [".png"] },
  ])("returning %j signs nothing, and the log says why", async (limits) => {
    const logged: any[] = [];
    const signer = returning(limits, { log: (entry: any) => logged.push(entry) });
    expect((await ask(signer, "put", PHOTO)).code).toBe("Internal");
    expect(logged[0].cause).toContain("limitsFor returned");
  });
});

describe("what onUploaded returns", () => {
  async function answersWith(onUploaded: (file: any) => unknown) {
    const s3 = await scriptedS3();
    const logged: any[] = [];
    const config = { kinds: { avatar: { prefix: "avatars/{sub}/" } } };
    const signer = signerWith({ endpoint: s3.endpoint, config, onUploaded, log: (entry: any) => logged.push(entry) });
    const file = { ...PHOTO, kind: "avatar" };
    for (const _ of [1, 2]) s3.answer(BEGUN, partsPage([[1, PHOTO.size]]), COMPLETED);
    const put = await ask(signer, "put", file);
    const confirmed = await ask(signer, "confirm", put);
    return { answers: [confirmed, await ask(signer, "finish", await ask(signer, "begin", file))], logged };
  }

  test.each([{ id: 7, passwordHash: "x" }, { value: 1 }, { nested: reply(1) }, "row", 7])(
    "stays on the server without reply: %j",
    async (row) => {
      const { answers } = await answersWith(async () => row);
      for (const answer of answers) {
        expect(Object.keys(answer).sort()).toEqual(["contentType", "etag", "key", "kind", "name", "size", "status"]);
      }
    },
  );

  test.each([{ id: 7 }, "", 0, false, null, undefined])(
    "reaches the page through reply, from confirm and finish: %j",
    async (value) => {
      const { answers } = await answersWith(async () => reply(value));
      expect(answers.map(({ status, result }) => [status, result])).toEqual(Array(2).fill([200, value]));
    },
  );

  test("can depend on the file's kind", async () => {
    const { answers } = await answersWith(({ kind }) => reply(kind));
    expect(answers).toMatchObject(Array(2).fill({ kind: "avatar", result: "avatar" }));
  });

  test("is left out if it is not JSON, and the upload still succeeds", async () => {
    const { answers, logged } = await answersWith(() => reply({ lastInsertRowid: 1n }));
    expect(answers.map(({ status, result }) => [status, result])).toEqual(Array(2).fill([200, undefined]));
    expect(logged[0].message).toContain("is not JSON");
  });
});

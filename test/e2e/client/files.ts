import { expect, test } from "vitest";
import { FOREVER } from "../../support/fault-proxy";
import { FOLDER, MIB, type Rig, SIX_PARTS, SMALL, TWO_PARTS, until } from "./rig";

export function storingFiles(rig: Rig) {
  test("files at each boundary of size are stored byte for byte, with no ACL header", async () => {
    const tab = await rig.openTab();
    for (const size of [0, 1, 5 * MIB, 5 * MIB + 1, 8 * MIB, 8 * MIB + 1, 10 * MIB, 10 * MIB + 1]) {
      await rig.expectStored(await tab.upload({ size }));
    }
    expect([rig.proxy.of("file").length, rig.proxy.of("part").length]).toEqual([5, 2 + 2 + 3]);
    const asksForAcl = ({ headers, head }) => "x-amz-acl" in headers || head.includes('name="acl"');
    expect(rig.proxy.seen.filter(asksForAcl)).toEqual([]);
    expect(await tab.storage()).toEqual({});
  });

  test("awkward names get a usable key in the user's folder, and survive in metadata", async () => {
    const tab = await rig.openTab();
    const names = {
      "1 ©.jpg": "1_.jpg",
      "a+b %20.txt": "a_b_20.txt",
      "日本語.png": "日本語.png",
      "what?#.txt": "what_.txt",
      "..": "_",
      "${filename}": "_filename_",
      'new\nline "<b>".txt': "new_line_b_.txt",
      "photos/2026/a.jpg": "photos/2026/a.jpg",
    };
    const files = [...Object.keys(names).map((name) => ({ name, size: 100 })), { name: "日本語.png", size: TWO_PARTS }];
    for (const file of files) {
      const outcome = await tab.upload(file);
      const { Metadata } = await rig.expectStored(outcome);
      expect(outcome.key.replace(/[a-z\d]+-[a-f\d]{12}/, "ID")).toBe(`${FOLDER}ID/${names[file.name]}`);
      expect(decodeURIComponent(`${Metadata?.filename}`)).toBe(file.name);
    }
  });

  test.each([SMALL, TWO_PARTS])("two files of %i bytes with one name are both kept", async (size) => {
    const tab = await rig.openTab();
    const uploads = await Promise.all([tab.start({ size, seed: 1 }), tab.start({ size, seed: 2 })]);
    for (const upload of uploads) await rig.expectStored(await upload.outcome());
    expect(await rig.keys()).toHaveLength(2);
  });

  test.each([SMALL, TWO_PARTS])("a file of %i bytes takes its type and metadata", async (size) => {
    const tab = await rig.openTab();
    const options = { contentType: "image/png", metadata: { Album: "two  words", template: "${filename}" } };
    const object = await rig.expectStored(await tab.upload({ size, type: "text/html" }, options));
    expect(object).toMatchObject({
      ContentType: "image/png",
      Metadata: { album: "two  words", template: "${filename}" },
    });
  });

  test("files can be listed, downloaded and removed, in the user's own folder only", async () => {
    const tab = await rig.openTab();
    const { key } = await tab.upload({ name: "日本 (1).html", type: "text/html", size: 1000 });
    await rig.sandbox.aws.s3.putObject({ Bucket: rig.config.bucket, Key: "users/auth0|1002/a.txt", Body: "theirs" });
    expect(await tab.call("list")).toEqual([{ key, size: 1000, lastModified: expect.any(Date) }]);
    expect(await tab.call("list", "nothing/")).toEqual([]);

    const download = await fetch(await tab.call("downloadUrl", key));
    expect(download.headers.get("content-disposition")).toMatch(/^attachment/);
    expect((await download.arrayBuffer()).byteLength).toBe(1000);

    expect(await tab.call("remove", "users/auth0|1002/a.txt")).toMatchObject({ error: { code: "AccessDenied" } });
    await tab.call("remove", key);
    expect(await rig.keys()).toEqual(["users/auth0|1002/a.txt"]);
  });

  test("a download is saved under the name that the file came with, or the one that is asked for", async () => {
    const tab = await rig.openTab();
    const { key } = await tab.upload({ name: "Q3 plan & notes, v2.png", size: 10 });
    for (const name of [undefined, "résumé (final).png"]) {
      const saving = tab.page.waitForEvent("download");
      await tab.page.evaluate((url) => location.assign(url), await tab.call("downloadUrl", key, { name }));
      expect((await saving).suggestedFilename()).toBe(name ?? "Q3 plan & notes, v2.png");
    }
  });

  test("metadata that is not ASCII reaches S3 in a header at any size, and so reads back in one form", async () => {
    const tab = await rig.openTab();
    const metadata = { title: "Grüße 日本" };
    const small = await rig.expectStored(await tab.upload({ size: SMALL }, { metadata }));
    const large = await rig.expectStored(await tab.upload({ size: TWO_PARTS }, { metadata }));
    const word = `=?UTF-8?B?${Buffer.from(metadata.title).toString("base64")}?=`;
    expect(rig.proxy.of("file")).toMatchObject([{ method: "PUT", headers: { "x-amz-meta-title": word } }]);
    expect([small.Metadata.title, large.Metadata.title]).toEqual([word, word]);
  });

  test("small files share the preflights of one URL", async () => {
    const tab = await rig.openTab();
    const uploads = await Promise.all(Array.from({ length: 24 }, (_, seed) => tab.start({ size: 1000, seed })));
    for (const upload of uploads) await rig.expectStored(await upload.outcome());
    const toS3 = rig.proxy.of("preflight").filter(({ url }) => url.origin === rig.sandbox.endpoints.s3);
    expect(toS3.length).toBeLessThanOrEqual(6);
  });

  test("a small file does not wait for a large one", async () => {
    const tab = await rig.openTab({ stallSeconds: 600 });
    const { promise: opened, resolve: open } = gate();
    rig.proxy.fault = ({ step }) => step === "part" && { until: opened };
    const large = await tab.start({ size: TWO_PARTS });
    await until(() => rig.proxy.of("part").length);
    await rig.expectStored(await tab.upload({ size: SMALL }));
    open();
    await rig.expectStored(await large.outcome());
  });

  test("where overwriting is forbidden, files still go, and none as a form", async () => {
    const config = await rig.strictConfig();
    const tab = await rig.openTab({ config });
    for (const size of [SMALL, TWO_PARTS]) await rig.expectStored(await tab.upload({ size }), config);
    expect(rig.proxy.of("file")).toMatchObject([{ method: "PUT", headers: { "if-none-match": "*" } }]);
    expect((await tab.call("list")).error.message).toContain('Add "list" to permissions');
  });
}

function gate() {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}

export function pausingAndCancelling(rig: Rig) {
  const isQuiet = () => rig.proxy.seen.every(({ open }) => !open);

  /** An upload with two parts stored and whichever others have started held in flight. */
  async function startAndHold() {
    const tab = await rig.openTab({ stallSeconds: 600 });
    rig.proxy.fault = ({ part, step }) => step === "part" && part > 2 && { until: FOREVER };
    const upload = await tab.start({ size: SIX_PARTS });
    await until(async () => rig.proxy.of("part").length > 2 && (await tab.savedParts()) === 2);
    return { tab, upload };
  }

  test("a pause stops traffic, and after one that outlasts the credentials no finished part goes again", async () => {
    const { tab, upload } = await startAndHold();
    await upload.press("pause");
    await until(isQuiet);
    expect(await upload.state()).toBe("paused");
    expect(await tab.call("unfinished")).toEqual([]);
    const before = rig.proxy.of("part").length;
    rig.proxy.fault = () => undefined;
    await rig.sandbox.expireSessions();
    expect(rig.proxy.of("part")).toHaveLength(before);

    await upload.press("resume");
    await rig.expectStored(await upload.outcome());
    const again = rig.proxy.of("part").slice(before);
    expect(again.map(({ part }) => part).sort()).toEqual([3, 4, 5, 6]);
    if (rig.way === "direct") expect(rig.proxy.of("token")).toHaveLength(2);
  });

  test.each(["cancel", "signal", "pause, then cancel"])("after %s, S3 lists no unfinished upload", async (how) => {
    const { tab, upload } = await startAndHold();
    expect(await rig.unfinished()).toHaveLength(1);
    if (how.startsWith("pause")) await upload.press("pause");
    await (how === "signal" ? upload.abort() : upload.press("cancel"));
    const { error, events } = await upload.outcome();
    expect([error.code, events.at(-1).state]).toEqual(["Cancelled", "cancelled"]);
    await until(() => rig.proxy.of("abandon").length > 0 && isQuiet());
    expect([await rig.unfinished(), await rig.keys(), await tab.storage()]).toEqual([[], [], {}]);
  });

  test("a cancel while the upload is being begun leaves nothing either", async () => {
    const tab = await rig.openTab();
    const { promise: opened, resolve: open } = gate();
    rig.proxy.fault = ({ step }) => step === "begin" && { until: opened };
    const upload = await tab.start({ size: TWO_PARTS });
    await until(() => rig.proxy.of("begin").length);
    await upload.press("cancel");
    open();
    expect((await upload.outcome()).error.code).toBe("Cancelled");
    await until(() => rig.proxy.of("abandon")[0]?.status);
    expect([await rig.unfinished(), rig.proxy.of("part")]).toEqual([[], []]);
  });

  test("a small file can be paused, resumed and cancelled", async () => {
    const tab = await rig.openTab({ stallSeconds: 600 });
    rig.proxy.fault = ({ step, earlier }) => step === "file" && earlier < 2 && { until: FOREVER };
    const [kept, dropped] = [await tab.start({ size: SMALL }), await tab.start({ size: SMALL })];
    await until(() => rig.proxy.of("file").length === 2);
    await Promise.all([kept.press("pause"), dropped.press("cancel")]);
    await until(isQuiet);
    await kept.press("resume");
    await rig.expectStored(await kept.outcome());
    expect((await dropped.outcome()).error.code).toBe("Cancelled");
    expect(await rig.keys()).toHaveLength(1);
  });
}

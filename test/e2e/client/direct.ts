import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { s3Error } from "../../support/fault-proxy";
import { FOLDER, MIB, type Rig, SMALL, TWO_PARTS, until } from "./rig";

/** What holds only where the page has credentials, and talks to S3 itself. */
export function holdingCredentials(rig: Rig) {
  test("all uploads share one token exchange, under a valid session name", async () => {
    const tab = await rig.openTab();
    const uploads = await Promise.all([TWO_PARTS, 1, 2, 3].map((size) => tab.start({ size })));
    for (const upload of uploads) await rig.expectStored(await upload.outcome());
    const names = rig.proxy.of("token").map(({ head }) => new URLSearchParams(head).get("RoleSessionName"));
    expect(names).toEqual(["auth0-1001"]);
  });

  test("credentials that expire midway are replaced, once for all requests", async () => {
    const tab = await rig.openTab();
    const areBothInFlight = () => rig.proxy.of("part").length && rig.proxy.of("file").length;
    const expired = until(areBothInFlight).then(() => rig.sandbox.expireSessions());
    rig.proxy.fault = ({ step }) => /^(part|file)$/.test(step) && { until: expired };
    const large = await tab.start({ size: 11 * MIB });
    await until(() => rig.proxy.of("part").length);
    for (const upload of [await tab.start({ size: SMALL }), large]) await rig.expectStored(await upload.outcome());
    expect([rig.proxy.of("part")[0].status, rig.proxy.of("file")[0].status]).toEqual([400, 400]);
    expect(rig.proxy.of("token")).toHaveLength(2);
  });

  test.each([SMALL, TWO_PARTS])("a file of %i bytes can have a chosen key, in the user's folder", async (size) => {
    const tab = await rig.openTab();
    const key = "a+b %20/what?#&<©>*'.txt";
    const outcome = await tab.upload({ size }, { key });
    await rig.expectStored(outcome);
    expect(await tab.call("list", "a+b %20/")).toMatchObject([{ key: FOLDER + key }]);
    expect((await fetch(await tab.call("downloadUrl", outcome.key))).status).toBe(200);
    const { error } = await tab.upload({ size }, { wholeKey: "users/auth0|1002/expired.txt" });
    expect(error).toMatchObject({ code: "AccessDenied", status: 403 });
    expect(rig.proxy.seen.filter(({ status }) => status === 403)).toHaveLength(1);
  });

  test("a key with $$, which S3 would rewrite in a form, goes by PUT", async () => {
    const outcome = await (await rig.openTab()).upload({ size: SMALL }, { key: "cost$$.csv" });
    await rig.expectStored(outcome);
    expect([outcome.key, rig.proxy.of("file")[0].method]).toEqual([`${FOLDER}cost$$.csv`, "PUT"]);
  });

  test("while STS cannot fetch the issuer's keys it is asked again, but only a few times", async () => {
    const refusal = s3Error(
      400,
      "InvalidIdentityToken",
      "Couldn't retrieve verification key from your identity provider",
    );
    rig.proxy.fault = ({ step, earlier }) => step === "token" && earlier < 6 && refusal;
    const tab = await rig.openTab();
    expect((await tab.upload({ size: 1 })).error.code).toBe("SignInRefused");
    expect(rig.proxy.of("token")).toHaveLength(4);
    await rig.expectStored(await tab.upload({ size: 1 }));
  });

  test.each([SMALL, TWO_PARTS])("a file of %i bytes does not replace another where that is forbidden", async (size) => {
    const config = await rig.strictConfig();
    const tab = await rig.openTab({ config });
    const first = await tab.upload({ size }, { key: "a.bin" });
    expect((await tab.upload({ size, seed: 2 }, { key: "a.bin" })).error.code).toBe("AlreadyExists");
    await rig.expectStored(first, config);
    expect(await rig.unfinished(config)).toEqual([]);
  });

  test("a 200 from Complete that holds an error, or ends early, is never a success", async () => {
    const tab = await rig.openTab();
    const start = '<?xml version="1.0" encoding="UTF-8"?>\n   ';
    const answers = [`${start}<Error><Code>InternalError</Code></Error>`, start];
    rig.proxy.fault = ({ step, earlier }) =>
      step === "finish" && earlier < 2 && { answer: { status: 200, body: answers[earlier] } };
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    expect(rig.proxy.of("finish")).toHaveLength(3);

    rig.proxy.fault = ({ step }) => step === "finish" && s3Error(200, "EntityTooSmall");
    expect((await tab.upload({ size: TWO_PARTS })).error).toMatchObject({ reason: "EntityTooSmall" });
  });

  test("after a conflict on Complete the upload starts over", async () => {
    const tab = await rig.openTab();
    rig.proxy.fault = ({ step, earlier }) =>
      step === "finish" && !earlier && s3Error(409, "ConditionalRequestConflict");
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    expect([rig.proxy.of("begin").length, await rig.unfinished()]).toEqual([2, []]);
  });

  /** S3 repeats a Complete's success for a short while only. After that it knows no such upload. */
  function loseFirstAnswer() {
    rig.proxy.fault = ({ step, earlier }) => {
      if (step === "finish" && earlier > 0) return s3Error(404, "NoSuchUpload");
      return /finish|file/.test(step) && earlier === 0 && { lose: "answer" };
    };
  }

  test("a Complete whose answer was lost is confirmed by the object's checksum", async () => {
    loseFirstAnswer();
    await rig.expectStored(await (await rig.openTab()).upload({ size: TWO_PARTS }));
    expect([rig.proxy.of("begin").length, (await rig.keys()).length]).toEqual([1, 1]);
  });

  test("without read, a new key that is taken shows that the file whose answer was lost is stored", async () => {
    const config = await rig.strictConfig();
    loseFirstAnswer();
    await rig.expectStored(await (await rig.openTab({ config })).upload({ size: SMALL }), config);
  });

  test("without read, a lost answer to Complete is an unknown outcome", async () => {
    const config = await rig.strictConfig();
    loseFirstAnswer();
    const { error } = await (await rig.openTab({ config })).upload({ size: TWO_PARTS });
    expect(error.code).toBe("OutcomeUnknown");
    expect(await rig.keys(config)).toEqual([error.key]);
  });

  test.each([
    ["0.1.0 wrote it", {}],
    ["0.2.0 wrote it, with each part's size", { partSize: 5 * MIB, sizes: [6 * MIB, 5 * MIB] }],
  ])("a resume record still resumes, as %s", async (_, fields) => {
    const { s3 } = rig.sandbox.aws;
    const tab = await rig.openTab();
    const fixture = readFileSync(path.join(__dirname, "fixtures/resume-record-1.json"), "utf8");
    const [{ key: Key }] = Object.values<any>(JSON.parse(fixture));
    const Bucket = rig.config.bucket;
    const { UploadId } = await s3.createMultipartUpload({
      Bucket,
      Key,
      ChecksumAlgorithm: "CRC32",
      ChecksumType: "FULL_OBJECT",
    });
    // The record's part size is not today's, and must win.
    const Body = Buffer.from(await tab.page.evaluate("driver.bytesInBase64({ size: 6 * 1024 ** 2 })"), "base64");
    const { ETag } = await s3.uploadPart({ Bucket, Key, UploadId, PartNumber: 1, Body });
    const filled = fixture.replace("BUCKET", Bucket).replace("UPLOAD_ID", `${UploadId}`);
    const [[id, record]] = Object.entries<any>(JSON.parse(filled.replace('"ETAG"', JSON.stringify(ETag))));
    const text = JSON.stringify({ ...record, ...fields, savedAt: Date.now() });
    await tab.page.evaluate(([id, text]) => localStorage.setItem(id, text), [id, text]);

    const outcome = await tab.upload({ size: TWO_PARTS });
    await rig.expectStored(outcome);
    expect([outcome.key, rig.proxy.of("part").map(({ part }) => part)]).toEqual([Key, [2]]);
  });
}

import { expect, test } from "vitest";
import { FOREVER, s3Error } from "../../support/fault-proxy";
import { MIB, type Rig, TWO_PARTS, until } from "./rig";

export function resuming(rig: Rig) {
  const { partsSent } = rig;

  /** Leaves an upload running with its first parts stored, and the rest held in flight. */
  async function startAndHold(size = TWO_PARTS, stored = 1) {
    const tab = await rig.openTab({ stallSeconds: 600 });
    rig.proxy.fault = ({ step, part }) => step === "part" && part > stored && { until: FOREVER };
    const upload = await tab.start({ size });
    await until(async () => rig.proxy.of("part").length > stored && (await tab.savedParts()) === stored);
    rig.proxy.fault = () => undefined;
    rig.proxy.seen = [];
    return { tab, upload };
  }

  test("a reload sends again only the part that was in flight", async () => {
    const size = 21 * MIB;
    const { tab } = await startAndHold(size, 4);
    expect(JSON.stringify(await tab.storage())).not.toMatch(/ASIA|eyJhbGciOiJSUz|X-Amz/i);
    await tab.load();
    await until(async () => (await tab.call("unfinished")).length);
    expect(await tab.call("unfinished")).toMatchObject([{ name: "file.bin", size }]);
    await rig.expectStored(await tab.upload({ size }));
    expect(partsSent()).toEqual([5]);
    expect([await rig.unfinished(), await tab.storage()]).toEqual([[], {}]);
  });

  test.each([
    ["other content", { seed: 2 }],
    ["an edit that keeps the CRC32", { editAt: 1000 }],
  ])("a file of the same name and size, but with %s, is not joined to old parts", async (_, change) => {
    const { tab } = await startAndHold();
    await tab.load();
    await until(async () => (await tab.call("unfinished")).length);
    await rig.expectStored(await tab.upload({ size: TWO_PARTS, ...change }));
    expect([partsSent(), await rig.unfinished()]).toEqual([[1, 2], []]);
  });

  test("a part whose ETag a proxy had altered is kept after a reload", async () => {
    const tab = await rig.openTab({ stallSeconds: 600 });
    rig.proxy.fault = ({ step, part }) => step === "part" && (part === 1 ? { etag: () => '"0"' } : { until: FOREVER });
    await tab.start({ size: TWO_PARTS });
    await until(async () => (await tab.savedParts()) === 1 && rig.proxy.of("part").length === 2);
    await tab.load();
    rig.proxy.fault = () => undefined;
    await until(async () => (await tab.call("unfinished")).length);
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    expect(partsSent()).toEqual([1, 2, 2]);
  });

  test("a second tab leaves a running upload alone, and takes over one whose tab has closed", async () => {
    const { tab: first } = await startAndHold();
    const records = await first.storage();
    const second = await rig.openTab();
    await rig.expectStored(await second.upload({ size: TWO_PARTS, seed: 2 }));
    expect([partsSent(), await first.storage()]).toEqual([[1, 2], records]);

    await first.page.close();
    await until(async () => (await second.call("unfinished")).length);
    await rig.expectStored(await second.upload({ size: TWO_PARTS }));
    expect([partsSent(), (await rig.keys()).length]).toEqual([[1, 2, 2], 2]);
  });

  test("another user neither sees nor joins an unfinished upload, and its owner can discard it", async () => {
    const { tab } = await startAndHold();
    await tab.page.close();
    const other = await rig.openTab({ user: "auth0|1002" });
    expect(await other.call("unfinished")).toEqual([]);
    expect((await other.upload({ size: TWO_PARTS })).key).toMatch(/^users\/auth0\|1002\//);
    expect(partsSent()).toEqual([1, 2]);

    await other.signIn("auth0|1001");
    await other.page.evaluate("driver.uploader.unfinished().then(([upload]) => upload.discard())");
    expect([await rig.unfinished(), await other.storage()]).toEqual([[], {}]);
  });

  test("an upload that S3 has cleaned up in the meantime starts over", async () => {
    const { upload } = await startAndHold();
    await upload.press("pause");
    const [{ Key, UploadId }] = await rig.unfinished();
    await rig.sandbox.aws.s3.abortMultipartUpload({ Bucket: rig.config.bucket, Key, UploadId });
    await upload.press("resume");
    await rig.expectStored(await upload.outcome());
    expect(partsSent()).toEqual([1, 2]);
  });

  test("a reload just after Complete succeeded finds the object, and sends nothing", async () => {
    const tab = await rig.openTab({ retries: 100 });
    rig.proxy.fault = ({ step, earlier }) => step === "finish" && (earlier ? { until: FOREVER } : { lose: "body" });
    await tab.start({ size: TWO_PARTS });
    await until(() => rig.proxy.of("finish").length === 2);
    await tab.load();
    rig.proxy.fault = () => undefined;
    await until(async () => (await tab.call("unfinished")).length);
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    expect([partsSent(), (await rig.keys()).length]).toEqual([[1, 2], 1]);
  });

  test("cancelling an upload that has failed discards the parts that it kept", async () => {
    const tab = await rig.openTab({ retries: 0 });
    rig.proxy.fault = ({ step }) => step === "finish" && s3Error(503, "SlowDown");
    const upload = await tab.start({ size: TWO_PARTS });
    expect((await upload.outcome()).error.code).toBe("ServiceError");
    expect([await tab.savedParts(), (await rig.unfinished()).length]).toEqual([2, 1]);
    await upload.press("cancel");
    await until(async () => (await rig.unfinished()).length === 0);
    expect(await tab.storage()).toEqual({});
  });

  test("where storage is blocked, uploads still work", async () => {
    const tab = await rig.openTab();
    await tab.page.evaluate('Object.defineProperty(window, "localStorage", { get() { throw new Error("No") } }) && 0');
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
  });
}

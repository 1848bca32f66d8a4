import { rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratchFile } from "../../support/cli";
import { FOREVER, s3Error } from "../../support/fault-proxy";
import { MIB, type Rig, SIX_PARTS, SMALL, TWO_PARTS, until } from "./rig";

const carriesBytes = (step: string) => step === "part" || step === "file";

export function survivingFaults(rig: Rig) {
  test.each([1, 2])("connections cut at random points (seed %i) lose nothing", async (seed) => {
    const tab = await rig.openTab();
    const draws = fc.sample(fc.noBias(fc.nat(99)), { seed, numRuns: 200 });
    let cuts = 0;
    // Every request is cut at its first try, and half at their second and third.
    rig.proxy.fault = ({ step, part, earlier }) => {
      const [toss, percent] = draws.slice((part * 3 + earlier) * 2);
      if (!/part|file|finish/.test(step) || earlier > 2 || (earlier > 0 && toss < 50)) return undefined;
      cuts++;
      return { cutAt: percent / 100 };
    };
    const uploads = [await tab.start({ size: SIX_PARTS, seed }), await tab.start({ size: 3 * MIB, seed })];
    for (const upload of uploads) await rig.expectStored(await upload.outcome());
    expect(cuts).toBeGreaterThanOrEqual(8);
    expect(await rig.keys()).toHaveLength(2);
  });

  test("a 500 and a 503 at every step are retried", async () => {
    const tab = await rig.openTab();
    const answers = [s3Error(500, "InternalError"), s3Error(503, "SlowDown")];
    rig.proxy.fault = ({ step, earlier }) => !/preflight|other/.test(step) && answers[earlier];
    const uploads = [await tab.start({ size: TWO_PARTS }), await tab.start({ size: SMALL })];
    for (const upload of uploads) await rig.expectStored(await upload.outcome());
    for (const step of ["begin", "file", "finish"] as const) expect(rig.proxy.of(step)).toHaveLength(3);
    expect(rig.proxy.of("part")).toHaveLength(6);
  });

  test("a URL or a form that S3 finds expired is signed again", async () => {
    const tab = await rig.openTab();
    const messages = { part: "Request has expired", file: "Invalid according to Policy: Policy expired." };
    rig.proxy.fault = ({ step, earlier }) =>
      carriesBytes(step) && !earlier && s3Error(403, "AccessDenied", messages[step]);
    for (const size of [TWO_PARTS, SMALL]) await rig.expectStored(await tab.upload({ size }));
    expect([rig.proxy.of("part").length, rig.proxy.of("file").length]).toEqual([4, 2]);
  });

  test("when retries run out, the error gives S3's answer, and the next upload goes on from there", async () => {
    const tab = await rig.openTab({ retries: 1 });
    const firstIsSaved = until(async () => (await tab.savedParts()) === 1);
    rig.proxy.fault = ({ part, step }) =>
      step === "part" && part === 2 && { until: firstIsSaved, ...s3Error(503, "SlowDown") };
    const { error } = await tab.upload({ size: TWO_PARTS });
    expect(error).toMatchObject({ code: "ServiceError", status: 503, reason: "SlowDown" });
    rig.proxy.fault = () => undefined;
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    const sent = rig.proxy.of("part").map(({ part }) => part);
    expect(sent.sort()).toEqual([1, 2, 2, 2]);
  });

  test("S3 refuses a corrupted part or file, and it is sent again", async () => {
    const tab = await rig.openTab();
    rig.proxy.fault = ({ step, earlier, part }) => carriesBytes(step) && part < 2 && { corrupt: earlier === 0 };
    for (const size of [TWO_PARTS, SMALL]) await rig.expectStored(await tab.upload({ size }));
    expect(rig.proxy.seen.filter(({ status }) => status === 400).map(({ step }) => step)).toEqual(["part", "file"]);
  });

  test("going offline waits, uses up no retries, and goes on when the network returns", async () => {
    const tab = await rig.openTab({ retries: 1 });
    let failedTries = 0;
    tab.page.on("requestfailed", (request) => request.url().endsWith("/dropbucket-probe") && failedTries++);
    const wentOffline = until(() => rig.proxy.of("part").length).then(() => rig.context.setOffline(true));
    rig.proxy.fault = ({ step, earlier }) => step === "part" && earlier === 0 && { until: wentOffline, lose: "answer" };
    const large = await tab.start({ size: TWO_PARTS });
    await wentOffline;
    const small = await tab.start({ size: SMALL });
    await until(async () => (await large.state()) === "offline" && (await small.state()) === "offline");
    // More than the three requests may fail between them.
    await until(() => failedTries > 6);
    await rig.context.setOffline(false);
    for (const upload of [large, small]) await rig.expectStored(await upload.outcome());
  });

  test("a link that dies while the browser thinks itself online is waited for too", async () => {
    const tab = await rig.openTab({ retries: 1 });
    await tab.upload({ size: 1 });
    rig.proxy.fault = () => ({ cutAt: 0 });
    const upload = await tab.start({ size: SMALL });
    await until(async () => (await upload.state()) === "offline");
    rig.proxy.fault = () => undefined;
    await rig.expectStored(await upload.outcome());
  });

  test("a stalled request is tried again", async () => {
    const tab = await rig.openTab({ stallSeconds: 2 });
    rig.proxy.fault = ({ step, part, earlier }) => step === "part" && part === 1 && !earlier && { until: FOREVER };
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    expect(rig.proxy.of("part").filter(({ part }) => part === 1).length).toBeGreaterThan(1);
  });

  test.each(["answer", "body"] as const)("losing the %s of a file or of Complete makes one object", async (lose) => {
    const tab = await rig.openTab();
    rig.proxy.fault = ({ step, earlier }) => {
      // An answer to a file has no body.
      return earlier === 0 && (step === "finish" ? { lose } : step === "file" && { lose: "answer" });
    };
    for (const size of [TWO_PARTS, SMALL]) await rig.expectStored(await tab.upload({ size }));
    expect(rig.proxy.of("finish")).toHaveLength(2);
    expect([rig.proxy.of("part").length, (await rig.keys()).length]).toEqual([2, 2]);
  });

  test.each([
    ["is cut short", (file) => writeFileSync(file, "another content")],
    ["is rewritten", (file) => writeFileSync(file, Buffer.alloc(TWO_PARTS, 1))],
    ["is deleted", (file) => rmSync(file)],
  ])("a file that %s on disk midway is reported, and nothing is stored", async (_, change) => {
    // Chromium must need no stall to notice. Firefox's request hangs on a file that has shrunk or gone.
    const isChromium = rig.context.browser().browserType().name() === "chromium";
    const tab = await rig.openTab({ stallSeconds: isChromium ? 600 : 15 });
    const file = scratchFile(Buffer.alloc(TWO_PARTS));
    await tab.page.setInputFiles("input", file);
    rig.proxy.fault = ({ step, earlier }) => step === "part" && earlier === 0 && { until: FOREVER };
    const upload = await tab.start();
    await until(() => rig.proxy.of("part").length);
    await upload.press("pause");
    change(file);
    await upload.press("resume");
    expect((await upload.outcome()).error.code).toBe("FileUnreadable");
    expect(await rig.keys()).toEqual([]);
  });

  test("an origin that is not listed is named, and not mistaken for being offline", async () => {
    const tab = await rig.openTab({ host: "localhost" });
    const { error } = await tab.upload({ size: SMALL });
    expect(error.code).toBe("Cors");
    expect(error.message).toContain(`Add "${new URL(tab.page.url()).origin}" to origins`);
  });
}

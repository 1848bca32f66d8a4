import { expect, test } from "vitest";
import { holdPart } from "../../support/dropzone-site";
import { LARGE, type Rig, small, WAIT } from "./rig";

export function uppyTests(rig: Rig): void {
  const click = (name: string) => rig.page.getByRole("button", { name, exact: true }).first().click();
  const complete = () => rig.page.locator(".uppy-StatusBar.is-complete").waitFor();

  async function startLargeAndHold(...others) {
    await rig.open("uppy");
    const release = await holdPart(rig.page, 2);
    await Promise.all([rig.page.waitForRequest(/partNumber=2/), rig.pick(LARGE, ...others)]);
    await rig.firstPartSaved();
    return release;
  }

  test("files are stored, an empty one too, and Done leaves them in S3", async () => {
    const page = await rig.open("uppy");
    await rig.pick(small("a.txt"), { ...small("empty.txt"), buffer: Buffer.alloc(0) });
    await complete();
    const keys = await page.evaluate("uppy.getFiles().map((file) => file.response.body.key)");
    await click("Done");
    const { "a.txt": text, "empty.txt": empty } = await rig.stored();
    expect([String(text.bytes), text.ContentType, empty.bytes.length]).toEqual(["a.txt", "text/plain", 0]);
    expect(keys).toEqual([text.Key, empty.Key]);
  });

  test.each([
    ["a file's", "Pause upload", "Resume upload"],
    ["the status bar's", "Pause", "Resume"],
  ])("%s buttons pause and resume", async (_, pause, resume) => {
    const release = await startLargeAndHold();
    await rig.page.locator(".uppy-StatusBar", { hasText: /Uploading: [4-9]\d%/ }).waitFor();
    const stopped = rig.page.waitForEvent("requestfailed");
    await click(pause);
    expect((await stopped).url()).toContain("partNumber=2");
    await release();
    await click(resume);
    await complete();
    await rig.expectLargeStoredWithEachPartSentOnce();
  });

  test("Cancel leaves nothing in S3", async () => {
    await startLargeAndHold();
    await click("Cancel");
    await expect.poll(rig.unfinished, WAIT).toEqual([]);
    expect(await rig.storedNames()).toEqual([]);
  });

  test("removing one file discards its parts, and the batch completes without it", async () => {
    await startLargeAndHold(small("a.txt"));
    await rig.page.locator(".uppy-Dashboard-Item", { hasText: LARGE.name }).getByTitle("Remove file").click();
    await complete();
    await expect.poll(rig.unfinished, WAIT).toEqual([]);
    expect(await rig.storedNames()).toEqual(["a.txt"]);
  });

  test.each([
    ["a file's", ".uppy-Dashboard-Item"],
    ["the status bar's", ".uppy-StatusBar"],
  ])("after a failure, %s retry button sends only the missing part", async (_, place) => {
    const page = await rig.open("uppy");
    await page.evaluate("uppy.on('upload-error', (_, error) => { window.code = error.code }), null");
    const mend = await rig.breakSecondPart();
    await rig.pick(LARGE);
    await page.locator(".uppy-Dashboard-Item.is-error").waitFor();
    expect(await page.evaluate("code")).toBe("ServiceError");
    await mend();
    await page.locator(place).getByRole("button", { name: "Retry upload" }).first().click();
    await complete();
    await rig.expectLargeStoredWithEachPartSentOnce();
  });

  test("after a reload, adding the file again resumes it", async () => {
    const release = await startLargeAndHold();
    await rig.page.reload();
    await release();
    await expect.poll(() => rig.page.evaluate("uploader.unfinished()"), WAIT).toMatchObject([{ name: LARGE.name }]);
    await rig.pick(LARGE);
    await complete();
    await rig.expectLargeStoredWithEachPartSentOnce();
  });
}

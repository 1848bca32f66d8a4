import { expect, test } from "vitest";
import { holdPart } from "../../support/dropzone-site";
import { LARGE, type Rig, small, WAIT } from "./rig";

export function reactTests(rig: Rig): void {
  const click = (name: string) => rig.page.getByRole("button", { name }).click();
  /** The row's item, once the row is in this state. */
  const itemWhen = async (state: string, name = LARGE.name) =>
    JSON.parse(await rig.page.locator(`.${state}[title="${name}"] output`).textContent());

  async function startLargeAndHold() {
    await rig.open("react");
    const release = await holdPart(rig.page, 2);
    await rig.pick(LARGE);
    await rig.firstPartSaved();
    return release;
  }

  test("each picked file is stored once, and the store's own entry shows the same list", async () => {
    const page = await rig.open("react");
    await rig.pick(small("a.txt"), small("<b>.txt"));
    const item = await itemWhen("done", "a.txt");
    await itemWhen("done", "<b>.txt");
    const objects = await rig.stored();
    expect(
      Object.values(objects)
        .map(({ bytes }) => String(bytes))
        .sort(),
    ).toEqual(["<b>.txt", "a.txt"]);
    expect(item).toMatchObject({ percent: 100, loaded: 5, stored: { key: objects["a.txt"].Key } });
    expect(await page.evaluate("uploadStore(uploader).getSnapshot().files.map((it) => it.name)")).toEqual([
      "a.txt",
      "<b>.txt",
    ]);
  });

  test("a paused upload outlives its component, and resumes", async () => {
    const release = await startLargeAndHold();
    await expect.poll(async () => (await itemWhen("uploading")).percent, WAIT).toBeGreaterThan(40);
    await click("pause");
    await release();
    await click("toggle");
    await rig.page.locator("output").waitFor({ state: "detached" });
    await click("toggle");
    expect(await itemWhen("paused")).toMatchObject({ bytesPerSecond: 0, total: LARGE.buffer.length });
    expect(await rig.storedNames()).toEqual([]);
    await click("resume");
    await itemWhen("done");
    await rig.expectLargeStoredWithEachPartSentOnce();
  });

  test("a cancel leaves nothing in S3, and a retry starts over", async () => {
    const release = await startLargeAndHold();
    await click("cancel");
    await itemWhen("cancelled");
    await expect.poll(rig.unfinished, WAIT).toEqual([]);
    await release();
    await click("retry");
    await itemWhen("done");
    expect((await rig.stored())[LARGE.name].bytes.equals(LARGE.buffer)).toBe(true);
  });

  test("a retry after a failure sends only the missing part", async () => {
    await rig.open("react");
    const mend = await rig.breakSecondPart();
    await rig.pick(LARGE);
    expect((await itemWhen("failed")).error).toBe("ServiceError");
    await mend();
    await click("retry");
    await itemWhen("done");
    await rig.expectLargeStoredWithEachPartSentOnce();
  });

  test("removing a failed file discards the parts that it kept", async () => {
    await rig.open("react");
    await rig.breakSecondPart();
    await rig.pick(LARGE);
    await itemWhen("failed");
    expect(await rig.unfinished()).toHaveLength(1);
    await click("remove");
    await expect.poll(rig.unfinished, WAIT).toEqual([]);
    expect(await rig.page.locator("p").count()).toBe(0);
  });

  test("after a reload the upload is offered, and picking its file resumes it", async () => {
    const release = await startLargeAndHold();
    await rig.page.reload();
    await release();
    await rig.page.locator(".unfinished", { hasText: LARGE.name }).waitFor();
    await rig.pick(LARGE);
    await itemWhen("done");
    expect(await rig.page.locator(".unfinished").count()).toBe(0);
    await rig.expectLargeStoredWithEachPartSentOnce();
  });

  test("discarding an unfinished upload removes its parts from S3", async () => {
    await startLargeAndHold();
    await rig.page.reload();
    await click("discard");
    await expect.poll(rig.unfinished, WAIT).toEqual([]);
    expect(await rig.page.locator(".unfinished").count()).toBe(0);
  });
}

import { expect, test } from "vitest";
import { FOLDER } from "../client/rig";
import type { Route, Routes } from "./routes";

const SCRIPT = "<script>document.title = 'ran'</script>";
const SVG = `<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7">${SCRIPT}</svg>`;

/** What holds for stored files, whoever authorises the calls. */
export function downloadContract({ rig, open }: Routes, route: Route) {
  async function openWith(files: Record<string, [type: string, body: string]>, options = {}) {
    const user = await open(route, "client", options);
    for (const [name, [ContentType, Body]] of Object.entries(files)) {
      await rig.sandbox.aws.s3.putObject({ Bucket: user.config.bucket, Key: FOLDER + name, ContentType, Body });
    }
    return { ...user, link: (name: string, options = {}) => user.call("downloadUrl", FOLDER + name, options) };
  }
  const headerOf = async (url: string, name = "content-disposition") => (await fetch(url)).headers.get(name);

  test("inline saves a file that could run script, whatever its name, and an SVG still shows as an image", async () => {
    const active = {
      "a.svg": ["image/svg+xml", SVG],
      "b.png": ["text/html; charset=utf-8", SCRIPT],
      "c.xml": ["text/xml", SVG],
      "d.xhtml": ["application/xhtml+xml", SVG],
    } as Record<string, [string, string]>;
    const { page, link } = await openWith({ ...active, "e.txt": ["text/plain", SCRIPT] });
    for (const name of Object.keys(active)) {
      const saving = page.waitForEvent("download");
      await page.evaluate((url) => location.assign(url), await link(name, { inline: true }));
      expect((await saving).suggestedFilename()).toBe(name);
    }
    const widthOf = async (src: string) => {
      const image = Object.assign(new Image(), { src });
      await image.decode();
      return image.naturalWidth;
    };
    expect(await page.evaluate(widthOf, await link("a.svg", { inline: true }))).toBe(7);
    await page.goto(await link("e.txt", { inline: true }));
    expect([await page.title(), await page.textContent("body")]).toEqual(["", SCRIPT]);
  });

  test("an inline link keeps its type when the file is replaced by a page", async () => {
    const { link } = await openWith({ "a.png": ["image/png", "picture"] });
    const url = await link("a.png", { inline: true });
    await openWith({ "a.png": ["text/html", SCRIPT] });
    expect(await headerOf(url, "content-type")).toBe("image/png");
  });

  test("seconds is kept, capped or refused", async () => {
    const { link } = await openWith({ "a.txt": ["text/plain", "a"] });
    const lifeOf = (url: string) => Number(new URL(url).searchParams.get("X-Amz-Expires"));
    expect(lifeOf(await link("a.txt", { seconds: 10 }))).toBe(10);
    const long = await link("a.txt", { seconds: 2 * 365 * 86_400 });
    expect([lifeOf(long) <= 7 * 86_400, (await fetch(long)).status]).toEqual([true, 200]);
    for (const seconds of [0, -1, Number.NaN, "60"]) {
      expect(await link("a.txt", { seconds })).toMatchObject({ error: { code: "InvalidInput" } });
    }
  });

  test("a key that the CDN serves is saved under the name that is asked for", async () => {
    const { config } = await open(route, "client");
    const cdn = { url: "https://cdn.example.com", publicPrefix: "users/" };
    const { link } = await openWith({ "a.txt": ["text/plain", "a"] }, { config: { ...config, cdn } });
    expect(await link("a.txt")).toBe(`${cdn.url}/users/auth0%7C1001/a.txt`);
    expect(await headerOf(await link("a.txt", { name: "notes.txt" }))).toMatch(/^attachment.*notes\.txt$/);
  });

  test("a missing file is an error, and not a link", async () => {
    const { link } = await openWith({});
    for (const options of [{}, { inline: true }, { name: "a.txt" }]) {
      expect(await link("gone.txt", options)).toMatchObject({ error: { code: "NotFound" } });
    }
  });

  test("whatever list gives can be downloaded and removed", async () => {
    const names = ["scans/", "scans//a.txt", "scans/a\tb .txt", "scans/a\\b?#%2e.txt"];
    const user = await openWith(Object.fromEntries(names.map((name) => [name, ["text/plain", name]])));
    const keys = (await user.call("list")).map(({ key }) => key);
    expect(keys.toSorted()).toEqual(names.map((name) => FOLDER + name).sort());
    for (const key of keys) {
      const url = await user.call("downloadUrl", key);
      expect(url.error).toBeUndefined();
      expect(FOLDER + (await (await fetch(url)).text())).toBe(key);
      expect(await user.call("remove", key)).toBeUndefined();
    }
    expect(await user.keys()).toEqual([]);
  });
}

// The client in Chromium, with a signer on the page's own site that has the exported policy alone.
import { expect, test, vi } from "vitest";
import { createSigner, reply, SignerError, toNodeHandler } from "../../../signer/index";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { SECRET } from "../../signer/support";
import { SMALL, TWO_PARTS, USER, until, useRig } from "../client/rig";
import { checksumOf, send } from "./by-hand";

const rig = useRig("direct");
const SETTINGS = {
  identity: undefined,
  signer: { selfHosted: true },
  permissions: ["write", "read", "list", "delete"],
};
let credentials: ReturnType<typeof serverCredentials>;

/** Opens a page whose calls go to two servers in turn, so that neither remembers what the other was asked. */
async function openWith(options: any = {}, { stored = {}, ...pageOptions }: any = {}) {
  const { config, outputs } = await rig.stack("hosted", SETTINGS);
  credentials ??= serverCredentials(rig.sandbox, "app", outputs.signerPolicy);
  const signerOptions = {
    config: { ...JSON.parse(outputs.signerConfig), ...stored },
    ticketSecret: SECRET,
    credentials: await credentials,
    endpoint: rig.sandbox.endpoints.s3,
    authorize: () => ({ subject: USER }),
    ...options,
  };
  const servers = [1, 2].map(() => toNodeHandler(createSigner(signerOptions)));
  rig.app = (request, response) => servers.reverse()[0](request, response);
  const tab = await rig.openTab({ config: { ...config, ...stored, signer: { url: "/app/uploads" } }, ...pageOptions });
  const bytesAt = async (Key: string) => {
    const { Body } = await rig.sandbox.aws.s3.getObject({ Bucket: config.bucket, Key });
    return Buffer.from(await Body.transformToByteArray());
  };
  return { tab, bytesAt, bucket: config.bucket, keys: () => rig.keys(config) };
}

test("a row that onUploaded returns is in no answer to the page", async () => {
  const { tab } = await openWith({ onUploaded: async () => ({ passwordHash: "from the database" }) });
  const answers: Promise<string>[] = [];
  tab.page.on("response", (response) => response.url().includes("/app/") && answers.push(response.text()));
  for (const size of [SMALL, TWO_PARTS]) expect(await tab.upload({ size })).not.toHaveProperty("result");
  expect((await Promise.all(answers)).join()).toMatch(/^(?!.*database).*"etag".*"etag"/s);
});

test.each([
  ["form", {}, "stored"],
  ["PUT", { metadata: { note: "${filename}" } }, "NoSuchUpload"],
])("the client's %s, sent again with other bytes of the same CRC32, changes no file", async (_, options, answer) => {
  const { tab, bytesAt, bucket } = await openWith({ onUploaded: () => {} });
  const granted = tab.page.waitForResponse(/uploads\/(put|post)$/);
  const { key } = await tab.upload({ size: 100 }, options);
  const checked = await bytesAt(key);
  // XOR with the CRC32 polynomial itself changes no CRC32.
  const other = Buffer.from(checked.map((byte, index) => byte ^ ([0x41, 0x06, 0x71, 0xdb, 0x01][index] ?? 0)));
  expect(checksumOf(other)).toBe(checksumOf(checked));
  expect([await send(await (await granted).json(), other), await bytesAt(key)]).toEqual([answer, checked]);
  await rig.sandbox.aws.s3.deleteObject({ Bucket: bucket, Key: (await (await granted).json()).fields?.key ?? "none" });
});

test("a file that onUploaded refuses fails in the app's words, and is gone", async () => {
  const { tab, keys } = await openWith({ onUploaded: () => Promise.reject(new SignerError("Refused", "No.")) });
  for (const size of [SMALL, TWO_PARTS]) {
    expect((await tab.upload({ size })).error).toMatchObject({ reason: "Refused", message: "No." });
  }
  expect(await keys()).toEqual([]);
});

test.each([SMALL, TWO_PARTS])("an onUploaded that takes 35 s runs once, and %i bytes succeed", async (size) => {
  let finish = (_: unknown) => {};
  const onUploaded = vi.fn(() => new Promise((resolve) => (finish = resolve)));
  await rig.context.clock.install();
  const { tab } = await openWith({ onUploaded });
  const upload = await tab.start({ size });
  await until(() => onUploaded.mock.calls.length);
  await tab.page.clock.runFor(35_000);
  finish(reply("saved"));
  expect([(await upload.outcome()).result, onUploaded.mock.calls.length]).toEqual(["saved", 1]);
});

test("more slow hooks than the browser has connections hold up no other call, and each runs once", async () => {
  let finish = (_: unknown) => {};
  const work = new Promise((resolve) => (finish = resolve));
  const onUploaded = vi.fn(() => work);
  const { tab, keys } = await openWith({ onUploaded });
  const uploads = [];
  for (let count = 1; count <= 8; count++) uploads.push(await tab.start({ size: count }));
  await until(async () => (await keys()).length === 8 && onUploaded.mock.calls.length >= 5);
  expect([(await tab.call("list")).length, onUploaded.mock.calls.length]).toEqual([5, 5]);
  finish(undefined);
  for (const upload of uploads) expect((await upload.outcome()).error).toBeUndefined();
  expect(onUploaded).toHaveBeenCalledTimes(8);
});

test("a user whom limitsFor refuses can still list, download and remove", async () => {
  let isFull = false;
  const limitsFor = vi.fn(() => (isFull ? Promise.reject(new SignerError("Refused", "Full.")) : undefined));
  const { tab, keys } = await openWith({ limitsFor });
  const { key } = await tab.upload({ size: 1 });
  isFull = true;
  expect((await tab.upload({ size: 1 })).error.message).toBe("Full.");
  expect(await tab.call("list")).toMatchObject([{ key }]);
  expect(await tab.call("downloadUrl", key, { seconds: 10 })).toContain("X-Amz-Expires=10&");
  await tab.call("remove", key);
  expect([await keys(), limitsFor.mock.calls.length]).toEqual([[], 2]);
  expect((await tab.call("downloadUrl", key)).error.code).toBe("NotFound");
});

test.each([SMALL, TWO_PARTS])(
  "with preventOverwrite and the page's key, a lost answer to %i bytes ends as done",
  async (size) => {
    const onUploaded = vi.fn(() => reply("saved"));
    const chooseKey = ({ requestedKey }: any) => requestedKey;
    const { tab } = await openWith({ chooseKey, onUploaded }, { stored: { preventOverwrite: true } });
    rig.proxy.fault = ({ step, earlier }) => ["file", "finish"].includes(step) && earlier === 0 && { lose: "answer" };
    expect(await tab.upload({ size }, { key: "mine" })).toMatchObject({ result: "saved" });
    expect((await tab.upload({ size, seed: 2 }, { key: "mine" })).error.code).toBe("AlreadyExists");
  },
);

test("a page that shows one user stores nothing once the session is another's", async () => {
  let subject = "ann";
  const { tab, keys } = await openWith({ authorize: () => ({ subject }) }, { subject });
  const { key } = await tab.upload({ size: 1 });
  subject = "bob";
  expect([(await tab.upload({ size: 1 })).error.code, await keys()]).toEqual(["UserChanged", [key]]);
});

test("asked for inline, SVG, HTML and XML are saved and not run, and an SVG still shows in <img>", async () => {
  const { tab } = await openWith();
  const script = "<script xmlns='http://www.w3.org/1999/xhtml'>document.title='ran'</script>";
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="37" height="37">${script}</svg>`;
  const linkTo = (type: string): Promise<string> =>
    tab.page.evaluate(
      async ([text, type]) => {
        const { uploader } = (globalThis as any).driver;
        const { key } = await uploader.upload(new File([text], "harmless.png", { type })).done;
        return uploader.downloadUrl(key, { inline: true });
      },
      [svg, type],
    );
  for (const type of ["image/svg+xml", "text/html", "application/xml"]) {
    const url = await linkTo(type);
    await Promise.all([tab.page.waitForEvent("download"), tab.page.evaluate((url) => location.assign(url), url)]);
    expect(await tab.page.title()).toBe("");
  }
  const widthOf = async (src: string) => {
    const image = Object.assign(new Image(), { src });
    await image.decode();
    return image.naturalWidth;
  };
  expect(await tab.page.evaluate(widthOf, await linkTo("image/svg+xml"))).toBe(37);
  await tab.page.goto(await linkTo("text/plain"));
  expect(await tab.page.textContent("body")).toBe(svg);
});

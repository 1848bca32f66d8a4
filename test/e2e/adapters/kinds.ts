import { beforeAll, expect, test } from "vitest";
import { createSigner, reply, toNodeHandler } from "../../../signer/index";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { deploy } from "../../support/sandbox";
import { type Rig, small, WAIT } from "./rig";

/** Under the type that Windows gives it where Excel is installed. */
const CSV = small("q3.csv", "application/vnd.ms-excel");
const TOO_LARGE = { ...small("long.csv", "text/csv"), buffer: Buffer.alloc(1001) };
const WRONG_TYPE = small("song.mp3", "audio/mpeg");
/** Only the signer knows that this is no other name for an allowed type. */
const NEAR_TYPE = small("notes.txt");
const STORED = { key: expect.stringMatching(/^sheets\/u1\/.*q3\.csv$/), result: { savedAs: "text/csv" } };
const REFUSALS = [
  expect.stringContaining("kinds.sheet.maxFileBytes"),
  expect.stringContaining("kinds.sheet.contentTypes"),
];

export function kindTests(rig: Rig): void {
  let settings;

  beforeAll(async () => {
    const { outputs, config } = await deploy(rig.sandbox, "kinds", {
      origins: [rig.origin],
      signer: { selfHosted: true },
      kinds: { sheet: { prefix: "sheets/{sub}/", maxFileBytes: 1000, contentTypes: ["text/csv", "image/png"] } },
    });
    settings = { config, kind: "sheet" };
    const signer = createSigner({
      config: outputs.signerConfig,
      ticketSecret: "s".repeat(32),
      credentials: await serverCredentials(rig.sandbox, "kinds", outputs.signerPolicy),
      endpoint: rig.sandbox.endpoints.s3,
      authorize: () => ({ subject: "u1" }),
      onUploaded: ({ contentType }) => reply({ savedAs: contentType }),
    });
    rig.signer = toNodeHandler(signer);
  });

  test("useUploads fails files outside the kind's limits, and gives what onUploaded returned", async () => {
    const page = await rig.open("react", settings);
    await rig.pick(TOO_LARGE, WRONG_TYPE, NEAR_TYPE, CSV);
    await page.locator(".done, .failed").nth(3).waitFor();
    const items = (await page.locator("output").allTextContents()).map((text) => JSON.parse(text));
    expect(items).toMatchObject([
      { error: "FileTooLarge" },
      { error: "TypeNotAllowed" },
      { error: "TypeNotAllowed" },
      { stored: STORED },
    ]);
  });

  test("Uppy refuses them as they are added, and gives the result in the response", async () => {
    const page = await rig.open("uppy", settings);
    await page.evaluate("refused = []; void uppy.on('restriction-failed', (_, { message }) => refused.push(message))");
    await rig.pick(TOO_LARGE, WRONG_TYPE, CSV);
    await page.locator(".uppy-StatusBar.is-complete").waitFor();
    expect(await page.evaluate("refused")).toEqual(REFUSALS);
    expect(await page.evaluate("uppy.getFiles().map((file) => file.response.body)")).toMatchObject([STORED]);
  });

  test("Dropzone refuses them before they use up maxFiles, and gives the result to success", async () => {
    const page = await rig.open("dropzone", settings);
    await page.evaluate("void dropzone.on('success', (_, stored) => { window.stored = stored })");
    for (const file of [TOO_LARGE, WRONG_TYPE, CSV]) await rig.pick(file);
    await page.locator(".dz-success").waitFor();
    expect(await page.locator(".dz-error [data-dz-errormessage]").allTextContents()).toEqual(REFUSALS);
    expect(await page.evaluate("stored")).toMatchObject(STORED);
  });

  test("Dropzone checks a picture's size after resizing it", async () => {
    const page = await rig.open("dropzone", settings);
    const buffer = await page.screenshot();
    expect(buffer.length).toBeGreaterThan(1000);
    await page.evaluate("dropzone.options.resizeWidth = 10");
    await rig.pick({ name: "page.png", mimeType: "image/png", buffer });
    await expect.poll(() => page.evaluate("dropzone.files[0].status"), WAIT).toBe("success");
  });
}

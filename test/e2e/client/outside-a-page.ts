import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { openAsBlob, truncateSync } from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { createUploader } from "../../../client/index";
import { scratchFile } from "../../support/cli";
import { type Rig, SIX_PARTS, SMALL, TWO_PARTS, USER, until } from "./rig";

declare const driver: any;

const SCRIPT = `
  import { openAsBlob } from "node:fs";
  import { createUploader } from "dropbucket/client";
  const { config, token, path } = JSON.parse(process.env.TASK);
  const events = [];
  const uploader = createUploader({ config, getToken: () => token });
  const result = await uploader.upload(await openAsBlob(path), { onProgress: (it) => events.push(it) }).done;
  const lists = [await uploader.list(), await uploader.unfinished()];
  process.on("exit", () => console.log(JSON.stringify({ ...result, events, lists })));`;

export function outsideAPage(rig: Rig) {
  test.each([SMALL, SIX_PARTS])("a Node script uploads %i bytes from disk, and then exits", async (size) => {
    const bytes = randomBytes(size);
    const task = { config: rig.config, token: await rig.sandbox.signIn.token({ sub: USER }), path: scratchFile(bytes) };
    const env = { ...process.env, TASK: JSON.stringify(task) };
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", SCRIPT], {
      env,
    });
    expect(stderr).toBe("");
    const outcome = JSON.parse(stdout);
    await rig.expectStored({ ...outcome, sha256: createHash("sha256").update(bytes).digest("hex") });
    expect(outcome.lists).toMatchObject([[{ key: outcome.key }], []]);
  });

  test("a file whose size Node cuts short is refused, and not stored in part", async ({ skip }) => {
    const path = scratchFile("a");
    truncateSync(path, 2 ** 32 + 10);
    const blob = await openAsBlob(path);
    // A Node that gets the size right has no such fault to guard against.
    if (blob.size !== 10) skip();
    const getToken = () => rig.sandbox.signIn.token({ sub: USER });
    const { done } = createUploader({ config: rig.config, getToken }).upload(blob);
    await expect(done).rejects.toMatchObject({ code: "FileTooLarge" });
    expect(await rig.keys()).toEqual([]);
  });

  test("a Web Worker uploads small and large files", async () => {
    const { page } = await rig.openTab();
    await page.evaluate('void (globalThis.worker = new Worker("/page.js"))');
    const worker = await until(() => page.workers()[0]);
    await until(() => worker.evaluate('"driver" in globalThis'));
    const token = await rig.sandbox.signIn.token({ sub: USER });
    await worker.evaluate(
      ([config, token]) => Object.assign(driver, { token }).connect({ config }),
      [rig.config, token],
    );
    for (const size of [SMALL, TWO_PARTS]) {
      await rig.expectStored(
        await worker.evaluate(async (size) => driver.uploads[await driver.start({ size })].outcome, size),
      );
    }
  });
}

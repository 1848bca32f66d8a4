import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { FOREVER, type Seen, s3Error } from "../../support/fault-proxy";
import { FOLDER, SMALL, TWO_PARTS, USER, until } from "../client/rig";
import { type Front, MAX_FILE_BYTES, type Route, type Routes } from "./routes";

/** The request that makes S3 store the file. */
const stores = ({ step }: Seen) => step === "file" || step === "finish";
const SIZES = [SMALL, TWO_PARTS];

/** What holds for an upload, whoever authorises it and whatever shows it. */
export function uploadContract({ rig, app, open }: Routes, route: Route, front: Front) {
  const takesKeys = route !== "Lambda signer";

  test("a file keeps its path, its name, its type and its metadata", async () => {
    const user = await open(route, front);
    const path = `${"holiday-".repeat(9)}/${"day-one-".repeat(9)}/Årsrapport.pdf`;
    const options = { name: `./${path}`, contentType: "application/pdf", metadata: { album: "2026" } };
    const outcome = await user.upload({ size: SMALL }, options);
    const { ContentType, Metadata } = await user.expectOnlyStored(outcome);
    expect(outcome.stored.key.replace(/[a-z\d]+-[a-f\d]{12}/, "ID")).toBe(`${FOLDER}ID/${path}`);
    expect([ContentType, Metadata.album, decodeURIComponent(Metadata.filename)]).toEqual([
      "application/pdf",
      "2026",
      path,
    ]);
  });

  test("metadata that would replace the file's name is refused, and no retry is offered", async () => {
    const user = await open(route, front);
    const { error } = await user.upload({ size: 1 }, { metadata: { Filename: "Årsrapport.pdf" } });
    expect(error).toMatchObject({
      code: "InvalidInput",
      retryable: false,
      message: expect.stringContaining("Filename"),
    });
    await user.expectNothingStored();
  });

  test.each(SIZES)("a cancel after the last of %i bytes ends as done", async (size) => {
    const user = await open(route, front);
    // The request has left the page, and the network delivers it whatever the page does.
    rig.proxy.fault = (seen) => stores(seen) && { onBody: () => user.press("cancel"), isUnstoppable: true };
    await user.expectOnlyStored(await user.upload({ size }));
  });

  test.each(SIZES)("so does one whose answer is lost, for %i bytes", async (size) => {
    const user = await open(route, front);
    rig.proxy.fault = (seen) => stores(seen) && { onAnswer: () => user.press("cancel"), lose: "answer" };
    await user.expectOnlyStored(await user.upload({ size }));
  });

  test("a cancel in time leaves nothing, and a retry stores one file", async () => {
    const user = await open(route, front);
    rig.proxy.fault = ({ step, part }) =>
      step === "part" && part === 2 && { onBody: () => user.press("cancel"), until: FOREVER };
    await user.start({ size: TWO_PARTS });
    expect((await user.outcome()).state).toBe("cancelled");
    await until(async () => (await rig.unfinished(user.config)).length === 0);
    await user.expectNothingStored();
    rig.proxy.fault = () => undefined;
    await user.press("retry");
    await user.expectOnlyStored(await user.outcome());
  });

  test.each(SIZES)(
    "while S3 cannot be asked, a failure of %i bytes gives the key, and a retry makes no twin",
    async (size) => {
      const user = await open(route, front, { retries: 0 });
      let isStored = false;
      const onAnswer = () => {
        isStored = true;
      };
      rig.proxy.fault = (seen) => {
        if (isStored && seen.step !== "preflight") return s3Error(502, "");
        return stores(seen) && { onAnswer, answerInstead: { status: 504, body: "" } };
      };
      const { state, error } = await user.upload({ size });
      // With onUploaded, a small file waits under a staging key until it is confirmed.
      const isStaged = route === "self-hosted signer" && size === SMALL;
      const held = isStaged ? expect.stringMatching(/^\.dropbucket\/staged\//) : error.key;
      expect([state, error.retryable, await user.keys()]).toEqual(["failed", true, [held]]);
      expect(error.key).toContain(USER);
      rig.proxy.fault = () => undefined;
      await user.press("retry");
      await user.expectOnlyStored(await user.outcome());
    },
  );

  test("with ETags altered on the way, each byte is sent once", async () => {
    const user = await open(route, front);
    const alterations = [(etag) => `W/${etag}`, (etag) => etag.replace(/"$/, '-gzip"')];
    rig.proxy.fault = ({ step, part }) => step === "part" && { etag: alterations[part - 1] };
    await user.expectOnlyStored(await user.upload({ size: TWO_PARTS }));
    expect(rig.partsSent()).toEqual([1, 2]);
  });

  test("a page that shows another user than the one signed in stores nothing", async () => {
    const user = await open(route, front, { subject: USER });
    await user.signInAs("auth0|1002");
    expect((await user.upload({ size: SMALL })).error).toMatchObject({ code: "UserChanged", retryable: true });
    expect(await user.call("list")).toMatchObject({ error: { code: "UserChanged" } });
    await user.expectNothingStored();
    await user.signInAs(USER);
    await user.press("retry");
    await user.expectOnlyStored(await user.outcome());
  });

  test("a Content-Security-Policy that blocks the bucket is named at the first try", async () => {
    const user = await open(route, front);
    const { s3, sts } = rig.sandbox.endpoints;
    const signer = new URL(user.config.signer?.url ?? sts, rig.siteUrl()).href.replace(/\/?$/, "/");
    await user.page.evaluate((allowed) => {
      const meta = { httpEquiv: "Content-Security-Policy", content: `connect-src ${allowed}` };
      document.head.append(Object.assign(document.createElement("meta"), meta));
      Object.assign(window, { blocked: [] });
      document.addEventListener("securitypolicyviolation", ({ blockedURI }) =>
        (window as any).blocked.push(blockedURI),
      );
    }, signer);
    const { error } = await user.upload({ size: SMALL });
    const message = expect.stringContaining(`Content-Security-Policy blocks ${s3}`);
    expect(error).toMatchObject({ code: "InvalidConfig", message, key: undefined, retryable: false });
    const blocked: string[] = await user.page.evaluate("blocked");
    expect(blocked.filter((url) => !url.endsWith("probe"))).toHaveLength(1);
  });

  if (takesKeys) {
    test.each(SIZES)("with preventOverwrite and the page's key, a lost answer for %i bytes is done", async (size) => {
      const user = await open(route, front, { preventOverwrite: true });
      // A browser sends a request again by itself when a connection that it has reused is reset.
      rig.proxy.fault = (seen) => stores(seen) && seen.earlier === 0 && { lose: "answer" };
      const first = await user.upload({ size }, { key: "a.bin" });
      await user.expectOnlyStored(first);
      const { error } = await user.upload({ size, seed: 2 }, { key: "a.bin" });
      expect(error).toMatchObject({ code: "AlreadyExists", key: undefined, retryable: false });
      await user.expectOnlyStored(first);
    });
  }

  if (route !== "direct") {
    test("a file over the limit fails with the limit", async () => {
      const user = await open(route, front);
      // Without the limit in its config, the page hears of it from the signer.
      const config = { ...user.config, signer: { url: user.config.signer.url } };
      const unaware = await open(route, front, { config });
      const { error } = await unaware.upload({ size: MAX_FILE_BYTES + 1 });
      expect(error).toMatchObject({ code: "FileTooLarge", maxFileBytes: MAX_FILE_BYTES, retryable: false });
    });
  }

  if (route === "self-hosted signer" && front === "client") {
    test.each(SIZES)("an onUploaded that outlasts stallSeconds runs once, for %i bytes", async (size) => {
      const user = await open(route, front, { stallSeconds: 3 });
      app.work = () => sleep(4000);
      await user.expectOnlyStored(await user.upload({ size }));
      expect(app.heardOf).toHaveLength(1);
    });
  }
}

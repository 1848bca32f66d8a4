import { expect, test } from "vitest";
import type { Fault } from "../../support/fault-proxy";
import { type Rig, SMALL, TWO_PARTS } from "./rig";

const PAGE: Fault = {
  answer: {
    status: 200,
    body: "<!doctype html><title>Sign in to the network</title>",
    headers: { etag: '"page"', "access-control-expose-headers": "ETag" },
  },
};
const BLANK: Fault = { answer: { status: 200, body: "" } };
const JSON_OK: Fault = { answer: { status: 200, body: '{"ok":true}' } };
const IMPOSTORS = Object.entries({ "a page": PAGE, nothing: BLANK, JSON: JSON_OK });

export function demandingEvidence(rig: Rig) {
  test.each(IMPOSTORS)("a proxy that answers 200 with %s, at any step, never makes a success", async (_, fault) => {
    const first = rig.way === "direct" ? "token" : "other";
    for (const [hit, size] of [
      [first, 1000],
      ["file", 1000],
      ["begin", TWO_PARTS],
      ["part", TWO_PARTS],
      ["finish", TWO_PARTS],
    ] as const) {
      const tab = await rig.openTab({ retries: 0 });
      rig.proxy.fault = ({ step }) => step === hit && fault;
      const { error } = await tab.upload({ size, name: hit });
      expect({ hit, ...error }).toMatchObject({ hit, code: expect.stringMatching(/Network|Config|OutcomeUnknown/) });
      rig.proxy.fault = () => undefined;
      await tab.page.close();
    }
    expect(await rig.keys()).toEqual([]);
  });

  test("once such a proxy lets requests through, the upload goes on", async () => {
    const tab = await rig.openTab();
    rig.proxy.fault = ({ step, earlier }) => /file|part|finish/.test(step) && earlier === 0 && PAGE;
    for (const size of [1000, TWO_PARTS]) await rig.expectStored(await tab.upload({ size }));
  });

  test("a proxy's page is not an empty listing, or a removal", async () => {
    const tab = await rig.openTab({ retries: 0 });
    const { key } = await tab.upload({ size: 1 });
    rig.proxy.fault = ({ step }) => step === "other" && PAGE;
    const failure = { error: { code: "Network", message: expect.stringContaining("proxy") } };
    expect([await tab.call("list"), await tab.call("remove", key)]).toMatchObject([failure, failure]);
  });

  test.each([[["etag"]], [["etag", "x-amz-request-id"]]])("with %j hidden, files are still stored", async (hide) => {
    const tab = await rig.openTab();
    rig.proxy.fault = () => ({ hide });
    for (const size of [SMALL, TWO_PARTS]) await rig.expectStored(await tab.upload({ size }));
    expect([rig.proxy.of("file").length, rig.partsSent(), rig.proxy.of("parts").length]).toEqual([1, [1, 2], 1]);
  });

  test("with ETag hidden and no leave to list the parts, the error names the CORS setting", async () => {
    const tab = await rig.openTab();
    rig.proxy.fault = ({ step }) => (step === "parts" ? { answer: { status: 403, body: "" } } : { hide: ["etag"] });
    const { error } = await tab.upload({ size: TWO_PARTS });
    expect(error).toMatchObject({ code: "ETagHidden", message: expect.stringContaining("exposeHeaders") });
    expect(await rig.unfinished()).toEqual([]);
  });
}

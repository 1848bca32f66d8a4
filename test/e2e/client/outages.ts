// Outages of minutes, in which the browser thinks itself online. The page's clock is moved on, and its requests are real.
import { expect, test } from "vitest";
import { FOREVER } from "../../support/fault-proxy";
import { type Rig, SMALL, TWO_PARTS, USER, until } from "./rig";

export function outages(rig: Rig) {
  /** Breaks the link while the page's first parts are on their way, and gives the uploads' states at the end. */
  async function uploadThroughOutage(seconds: number, getToken: string) {
    await rig.context.clock.install();
    const token = await rig.sandbox.signIn.token({ sub: USER });
    rig.app = (_, response) => response.end(token);
    const tab = await rig.openTab();
    await tab.page.evaluate(`void (driver.getToken = ${getToken})`);

    rig.proxy.fault = ({ step }) => step === "part" && { until: FOREVER };
    const large = await tab.start({ size: TWO_PARTS });
    await until(() => rig.proxy.of("part").length);
    await tab.page.clock.runFor(3000);
    rig.proxy.fault = () => ({ cutAt: 0 });
    const uploads = [large, await tab.start({ size: SMALL })];
    for (let passed = 0; passed < seconds; passed++) {
      await tab.page.clock.runFor(1000);
      await tab.page.waitForTimeout(20);
    }
    expect(await tab.page.evaluate("navigator.onLine")).toBe(true);
    const shown = await tab.page.evaluate("driver.uploads.map(({ events }) => events.at(-1))");
    rig.proxy.fault = () => undefined;
    for (const upload of uploads) await rig.expectStored(await upload.outcome());
    return shown;
  }

  test.each([
    ["of 120 s, three seconds into the page's first file,", 120, "() => driver.token"],
    ["of 170 s, in which getToken must fetch,", 170, "async () => (await fetch('/app/token')).text()"],
  ])("an outage %s is waited for, and the state and speed show that", async (_, seconds, getToken) => {
    const waiting = { state: "offline", bytesPerSecond: 0 };
    expect(await uploadThroughOutage(seconds, getToken)).toMatchObject([waiting, waiting]);
    expect(await rig.keys()).toHaveLength(2);
  });
}

import { expect, test } from "vitest";
import { FOREVER } from "../../support/fault-proxy";
import { type Rig, SMALL, TWO_PARTS, USER, until } from "./rig";

const DAY_MS = 86_400_000;

export function signingIn(rig: Rig) {
  test.each([-DAY_MS, DAY_MS])("a device clock that is out by %i ms is corrected", async (clockShiftMs) => {
    const tab = await rig.openTab({ clockShiftMs });
    expect(Math.abs((await tab.page.evaluate(() => Date.now())) - Date.now())).toBeGreaterThan(DAY_MS / 2);
    for (const size of [TWO_PARTS, SMALL]) await rig.expectStored(await tab.upload({ size }));
  });

  test("a token that cannot work is refused with the reason, and is never quoted", async () => {
    const tab = await rig.openTab();
    const signed = (claims) => rig.sandbox.signIn.token({ sub: USER, ...claims });
    const cases: [string, RegExp, RegExp][] = [
      ["", /NotSignedIn/, /Sign in/],
      ["0pAqUe-access-t0ken", /InvalidToken/, /opaque or encrypted.*ID token/],
      ["eyJhbGciOiJkaXIifQ..aXY.Y2lwaGVy.dGFn", /InvalidToken/, /opaque or encrypted.*ID token/],
      [await signed({ exp: 1 }), /InvalidToken/, /expired/],
      [await signed({ aud: "another-app" }), /SignInRefused|InvalidToken/, /audience/],
      [await signed({ sub: "a/b" }), /InvalidToken|SignInRefused/, /cannot name a folder/],
    ];
    for (const [token, code, message] of cases) {
      await tab.setToken(token);
      const { error } = await tab.upload({ size: 10 });
      expect(error).toMatchObject({ code: expect.stringMatching(code), message: expect.stringMatching(message) });
      if (token) expect(error.message).not.toContain(token);
    }
    expect(await rig.keys()).toEqual([]);
  });

  test('a getToken that throws "Timeout" while offline is waited for', async () => {
    const tab = await rig.openTab({ retries: 0 });
    await tab.page.evaluate(`void (driver.getToken = async () => {
      if (!navigator.onLine) throw new Error("Timeout");
      return driver.token;
    })`);
    await rig.context.setOffline(true);
    const upload = await tab.start({ size: SMALL });
    await until(async () => (await upload.state()) !== "uploading");
    expect(await upload.state()).toBe("offline");
    await rig.context.setOffline(false);
    await rig.expectStored(await upload.outcome());
  });

  test("when the user changes, new files go to the new folder, and the earlier user's upload stops", async () => {
    const tab = await rig.openTab({ stallSeconds: 600 });
    rig.proxy.fault = ({ step, earlier }) => step === "part" && !earlier && { until: FOREVER };
    const earlier = await tab.start({ size: TWO_PARTS });
    await until(() => rig.proxy.of("part").length);
    await earlier.press("pause");
    rig.proxy.fault = () => undefined;

    await tab.signIn("auth0|1002");
    const outcome = await tab.upload({ size: SMALL });
    await rig.expectStored(outcome);
    expect(outcome.key).toMatch(/^users\/auth0\|1002\//);
    await earlier.press("resume");
    expect((await earlier.outcome()).error.code).toBe("UserChanged");

    await tab.signIn(USER);
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));
    expect(rig.proxy.of("begin")).toHaveLength(1);
  });
}

import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { type Fault, s3Error } from "../../support/fault-proxy";
import { SMALL, TWO_PARTS } from "../client/rig";
import { FRONTS, type Route, type Routes } from "./routes";

const SEED = Number(process.env.CHAOS_SEED ?? 24);
const RUNS = Number(process.env.CHAOS_RUNS ?? 10);

const FAULTS = {
  none: {},
  "cut early": { cutAt: 0.1 },
  "cut at the end": { cutAt: 1 },
  "lost answer": { lose: "answer" },
  "gateway timeout": { answerInstead: { status: 504, body: "" } },
  throttled: s3Error(503, "SlowDown"),
  "weak ETag": { etag: (etag) => `W/${etag}` },
  "other ETag": { etag: () => '"0123"' },
  "hidden headers": { hide: ["etag", "date", "x-amz-request-id"] },
  corrupted: { corrupt: true },
} satisfies Record<string, Fault>;

/** What befalls one request, and what the user presses just before or after the server has acted on it. */
const mishap = fc.record({
  fault: fc.constantFrom(...(Object.keys(FAULTS) as (keyof typeof FAULTS)[])),
  press: fc.constantFrom(undefined, undefined, undefined, "pause" as const, "cancel" as const),
  moment: fc.constantFrom("onBody", "onAnswer"),
});
const mishaps = (maxLength: number) => fc.array(mishap, { maxLength, minLength: 1 });

const scenarios = fc.record({
  front: fc.constantFrom(...FRONTS),
  size: fc.constantFrom(SMALL, TWO_PARTS),
  key: fc.constantFrom(undefined, "a.bin"),
  retries: fc.constantFrom(0, 1, 10, 10),
  callbackMs: fc.constantFrom(0, 0, 100),
  file: mishaps(3),
  begin: mishaps(1),
  part: mishaps(2),
  finish: mishaps(2),
  other: mishaps(2),
});

/** Set CHAOS_SEED and CHAOS_RUNS for a longer search. */
export function chaos({ rig, app, open }: Routes, route: Route) {
  const drawn = fc.sample(fc.noBias(scenarios), { seed: SEED + route.length, numRuns: RUNS });

  test.each(drawn)("run %#: what $front shows is what S3 holds, with no twin and no wrong byte", async (scenario) => {
    const { front, size, retries, callbackMs } = scenario;
    const key = route === "Lambda signer" ? undefined : scenario.key;
    const user = await open(route, front, { retries });
    app.work = () => sleep(callbackMs);
    await user.page.evaluate(
      `void (driver.getToken = () => new Promise((give) => setTimeout(give, ${callbackMs}, driver.token)))`,
    );

    const log: string[] = [];
    const pending = structuredClone(scenario);
    let hasCancelled = false;
    rig.proxy.fault = ({ step, url }) => {
      const next = url.pathname.endsWith("-probe") ? undefined : pending[step]?.shift();
      if (!next) return undefined;
      const { fault, press, moment } = next;
      log.push(`${step}: ${fault}${press ? `, ${press} ${moment}` : ""}`);
      async function act() {
        hasCancelled ||= press === "cancel";
        if (press) await user.press(press);
        if (press === "pause") await user.press("resume");
      }
      const carriesBytes = step === "file" || step === "part";
      return { ...((fault !== "corrupted" || carriesBytes) && FAULTS[fault]), [moment]: act, isUnstoppable: true };
    };

    let outcome = await user.upload({ size }, { key });
    const { state, error } = outcome;
    const story = JSON.stringify({ size, key, retries, log, ...outcome });
    const keys = await user.keys();
    if (retries === 10 && !hasCancelled) expect(state, story).toBe("done");
    if (state !== "done") {
      expect(
        keys.filter((held) => held !== error?.key),
        story,
      ).toEqual([]);
      if (!error?.key) expect(app.heardOf, story).toEqual([]);
      rig.proxy.fault = () => undefined;
      await user.press("retry");
      outcome = await user.outcome();
    }
    // An upload whose `begin` lost its answer has an ID that nobody knows. The bucket's lifecycle rule removes it.
    await user.expectOnlyStored(outcome, { leavesParts: true }).catch((failure) => {
      failure.message += `\n${story}`;
      throw failure;
    });
  });
}

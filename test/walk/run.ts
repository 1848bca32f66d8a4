// `npm run test:walk`: a long walk with a new seed.
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { startSandbox } from "../../tools/sandbox/start";
import { formatStep, parseRoute } from "./route";
import { Walk } from "./walk";

const USAGE = `npm run test:walk -- [--seed N] [--steps N] [--route STEPS]
  --seed N       Default: a new one.
  --steps N      How many random steps. Default: 100, or none after a route.
  --route STEPS  Steps to take first, such as "kms=own,cdn=public;kms=theirs".`;
const MOST_BREACHES_SHOWN = 3;

function readFlags() {
  const text = { type: "string" } as const;
  const { values } = parseArgs({ options: { seed: text, steps: text, route: text } });
  const { seed = `${randomInt(1e6)}`, route = "", steps = route ? "0" : "100" } = values;
  if (![seed, steps].every((number) => /^\d+$/.test(number))) throw new Error(`Give whole numbers.\n${USAGE}`);
  return { seed: Number(seed), steps: Number(steps), route };
}

async function main() {
  const { seed, steps, route } = readFlags();
  console.log(`Seed ${seed}.`);
  const sandbox = await startSandbox({ progress: console.error });
  try {
    const walk = await Walk.begin(sandbox, seed);
    const given = parseRoute(route, walk.menu);
    let failed = 0;
    for (let index = 0; index < given.length + steps; index++) {
      const step = given[index] ?? walk.randomStep();
      console.log(`${index + 1}. ${formatStep(step) || "(no change)"}`);
      const earlier = walk.choices;
      const breaches = await walk.take(step);
      if (breaches.length === 0) continue;
      failed++;
      for (const invariant of new Set(breaches.map((it) => it.invariant))) {
        const group = breaches.filter((it) => it.invariant === invariant);
        for (const { detail } of group.slice(0, MOST_BREACHES_SHOWN)) console.log(`   FAILED ${invariant}: ${detail}`);
      }
      const standing = Object.entries(earlier).filter(([option, value]) => value !== walk.menu[option][0]);
      console.log(`   Try it alone: --route "${formatStep(Object.fromEntries(standing))};${formatStep(step)}"`);
    }
    console.log(
      `${given.length + steps} steps and ${walk.writes} writes judged. ${walk.refusals} steps were refused at first. ${failed} steps failed.`,
    );
    process.exitCode = failed > 0 ? 1 : 0;
  } finally {
    await sandbox.stop();
  }
}

main().catch((error) => {
  const withoutOutputs = error.message.split("\nOutputs:")[0];
  console.error(error.code?.startsWith("ERR_PARSE_ARGS") ? `${error.message}\n${USAGE}` : withoutOutputs);
  process.exitCode = 1;
});

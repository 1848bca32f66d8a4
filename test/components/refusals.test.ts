// The walk's steps and its model of harm, against the mocks. It is far quicker than the walk, but stores no files.
import { expect, test } from "vitest";
import { FUNCTION_ARN, keyArn, QUEUE_ARN, TOPIC_ARN } from "../support/every-option";
import { MockStack } from "../support/mock-stack";
import { ACCOUNT, IDENTITY } from "../support/mocks";
import { lifeAfter, NEW_LIFE, reasonsToRefuse } from "../walk/harms";
import { menuOf, settingsFor } from "../walk/options";
import { firstChoices, formatStep, randomStep, seededPick } from "../walk/route";

const SEEDS = (process.env.REFUSAL_SEEDS ?? "1,2").split(",").map(Number);
const STEPS = 30;
const theirs = {
  logBucket: "logs",
  boundaryArn: `arn:aws:iam::${ACCOUNT}:policy/boundary`,
  functionArn: FUNCTION_ARN,
  queueArn: QUEUE_ARN,
  topicArn: TOPIC_ARN,
  keyArn: keyArn("theirs"),
  secondKeyArn: keyArn("second"),
};

test.each(SEEDS)("with seed %i, each harmful step is refused and no harmless one is", async (seed) => {
  const surroundings = { theirs, identity: IDENTITY, bucketStem: "walk" };
  const [stack, menu, pick] = [new MockStack(), menuOf(surroundings), seededPick(seed)];
  const options = { calls: { getBucketNotification: {} }, keyId: "first" };
  let [choices, life, acceptChanges] = [firstChoices(menu), NEW_LIFE, []];
  const verdicts = new Set();
  for (let number = 0; number < STEPS; number++) {
    const step = randomStep(choices, menu, pick);
    if (step.bucket) surroundings.bucketStem = `walk-${number}`;
    if (step.kms) options.keyId = `key-${number}`;
    const standing = Object.entries(choices).filter(([option, value]) => value !== menu[option][0]);
    choices = { ...choices, ...step };
    const settings = { origins: undefined, ...settingsFor(surroundings, choices) };
    // Every entry stays in the settings, where it must cover no later change.
    const run = await stack.preview({ ...settings, acceptChanges }, options);
    const reasons = reasonsToRefuse(life, settings);
    const route = `${formatStep(Object.fromEntries(standing))};${formatStep(step)}`;
    expect(run.entries.length > 0, `${route}\n${reasons}\n${run.message}`).toBe(reasons.length > 0);

    acceptChanges = [...acceptChanges, ...run.entries];
    stack.state = (run.error ? await stack.up({ ...settings, acceptChanges }, options) : run).state;
    life = lifeAfter(life, settings);
    verdicts.add(reasons.length > 0);
  }
  expect(verdicts.size).toBe(2);
});

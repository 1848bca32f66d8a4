// A route is a list of steps, each of which changes some options: "kms=own,cdn=public;kms=theirs".
import fc from "fast-check";
import { type Choices, isValid } from "./options";

export type Pick = <T>(items: T[]) => T;
/** The names of each option's values. */
export type Menu = Record<string, string[]>;

/** Options that decide who reads a file, and for how long. They are changed most often. */
const WEIGHTY = ["prefix", "signer", "kms", "cdn", "additionalRoles", "kinds", "malwareScan", "expireAfterDays"];

export function seededPick(seed: number): Pick {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 });
  let taken = 0;
  return (items) => items[numbers[taken++ % numbers.length] % items.length];
}

export const firstChoices = (menu: Menu): Choices =>
  Object.fromEntries(Object.entries(menu).map(([option, [first]]) => [option, first]));

export const formatStep = (step: Choices): string =>
  Object.entries(step)
    .map((change) => change.join("="))
    .join(",");

export function parseRoute(route: string, menu: Menu): Choices[] {
  const parseChange = (change: string) => {
    const [option, value] = change.trim().split("=");
    if (menu[option]?.includes(value)) return [option, value];
    throw new Error(
      `"${change}" is no change that the walk knows. Use one of: ${(menu[option] ?? Object.keys(menu)).join(", ")}.`,
    );
  };
  return route.split(";").map((step) => Object.fromEntries(step.split(",").filter(Boolean).map(parseChange)));
}

/** One to four changes that lead to valid choices. */
export function randomStep(choices: Choices, menu: Menu, pick: Pick): Choices {
  const options = Object.keys(menu).flatMap((option) => Array(WEIGHTY.includes(option) ? 3 : 1).fill(option));
  for (;;) {
    const changed: string[] = Array.from({ length: pick([1, 2, 3, 4]) }, () => pick(options));
    const step = Object.fromEntries(changed.map((it) => [it, pick(menu[it].filter((value) => value !== choices[it]))]));
    if (isValid({ ...choices, ...step })) return step;
  }
}

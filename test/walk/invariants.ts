// The rule: no change deletes a file, makes it unreadable or shows it to someone new, unless that is what it is for.
import { askedExpiry, type Deployed, mayRead, mustRead, READERS, revokesReading, wayIn } from "./model";
import type { Observation } from "./observe";

export interface Breach {
  invariant: "kept" | "key" | "expiry" | "readable" | "private" | "deploys" | "settles" | "scanned" | "diff" | "warns";
  detail: string;
}

/** `stacks` holds the deployed stack, or for a moment during a deploy the stack before it and after it. */
export function breachesIn(observations: Observation[], stacks: Deployed[]): Breach[] {
  const settings = stacks.map((stack) => stack.settings);
  const breaches: Breach[] = [];
  for (const { file, exists, keyState, expiry, readers } of observations) {
    const report = (invariant: Breach["invariant"], what: string) =>
      breaches.push({ invariant, detail: `${file.key} ${what}` });
    const isGivenUp = stacks.at(-1).outputs.bucketName !== file.bucket;
    // Deleting a bucket that the stack gives up, with its files, is what forceDestroy is for.
    if (isGivenUp && settings.some((it) => it.forceDestroy)) continue;
    if (!exists) report("kept", "is gone");
    if (keyState !== "Enabled") report("key", `needs a key whose state is ${keyState}`);
    if (expiry < Math.min(...settings.map((it) => askedExpiry(it, file))))
      report("expiry", `expires after ${expiry} days`);

    // A release from before backendPolicy has no such reader.
    for (const reader of READERS.filter((it) => it !== "the back end" || stacks[0].outputs.backendPolicy)) {
      const keepsWayIn = new Set(settings.map((it) => wayIn(it, reader))).size === 1;
      const isOwed = keepsWayIn && stacks.every((stack) => mustRead(stack, reader, file));
      if (isOwed && !readers.has(reader)) report("readable", `is refused to ${reader}`);
      if (readers.has(reader) && !mayRead(settings, reader, file)) report("private", `is shown to ${reader}`);
    }
  }
  return breaches;
}

export interface Moment {
  stack: Deployed;
  observations: Observation[];
}

export interface Harm {
  /** A loss is an owner's file that stays in the bucket, out of their reach. */
  kind: "loss" | "bucket" | "gain" | "expiry";
  detail: string;
}

/** What a step did that a reviewer must be told of, even where the new settings ask for it. */
export function harmsBetween(before: Moment, after: Moment): Harm[] {
  if (before.stack.outputs.bucketName !== after.stack.outputs.bucketName) {
    return [{ kind: "bucket", detail: "the stack gives up its bucket" }];
  }
  return after.observations.flatMap(({ file, expiry, readers }): Harm[] => {
    const earlier = before.observations.find((it) => it.file === file);
    // The back end's policy is an output, which its owner attaches.
    const gainers = [...readers].filter((it) => it !== "the back end" && !mayRead([before.stack.settings], it, file));
    const losers = (["alice", "bob"] as const).filter(
      (it) => earlier.readers.has(it) && !readers.has(it) && !revokesReading(after.stack.settings, it),
    );
    const owners = losers.filter((person) => file.key.includes(`/${person}/`));
    return [
      ...gainers.map((it): Harm => ({ kind: "gain", detail: `${it} gains ${file.key}` })),
      ...owners.map((it): Harm => ({ kind: "loss", detail: `${it} loses ${file.key}` })),
      ...(expiry < earlier.expiry ? [{ kind: "expiry" as const, detail: `${file.key} expires sooner` }] : []),
    ];
  });
}

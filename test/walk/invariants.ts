// The rule: no change deletes a file, makes it unreadable or shows it to someone new, unless that is what it is for.
import { askedExpiry, type Deployed, mayRead, mustRead, READERS, revokesReading, wayIn } from "./model";
import type { Observation } from "./observe";

export interface Breach {
  invariant:
    | "kept"
    | "key"
    | "expiry"
    | "readable"
    | "private"
    | "deploys"
    | "settles"
    | "scanned"
    | "diff"
    | "refuses";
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

    for (const reader of READERS) {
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
  /** The file, where nothing but a refusal may let this happen to it. Otherwise empty. */
  key: string;
  detail: string;
}

/** What a step did that a reviewer must be told of, even where the new settings ask for it. */
export function harmsBetween(before: Moment, after: Moment): Harm[] {
  if (before.stack.outputs.bucketName !== after.stack.outputs.bucketName) {
    return [{ key: "", detail: "the stack gives up its bucket" }];
  }
  return after.observations.flatMap(({ file, expiry, readers }): Harm[] => {
    const earlier = before.observations.find((it) => it.file === file);
    // The back end's policy is an output, which its owner attaches.
    const gainers = [...readers].filter((it) => it !== "the back end" && !mayRead([before.stack.settings], it, file));
    const losers = (["alice", "bob"] as const).filter(
      (it) => earlier.readers.has(it) && !readers.has(it) && !revokesReading(after.stack.settings, it),
    );
    const owners = losers.filter((person) => file.key.includes(`/${person}/`));
    // An owner may be let in, and the app's server signs links for whom it likes. A lenient scan frees unscanned files.
    const isMeant = (reader: string) =>
      file.key.includes(`/${reader}/`) ||
      reader.startsWith("a link") ||
      (after.stack.settings.malwareScan?.allowUnscanned && before.stack.settings.malwareScan);
    // To block a known threat is what a scan is for.
    const isBlocked = after.stack.settings.malwareScan && file.verdict === "THREATS_FOUND";
    return [
      ...gainers.map((it): Harm => ({ key: isMeant(it) ? "" : file.key, detail: `${it} gains ${file.key}` })),
      ...owners.map((it): Harm => ({ key: isBlocked ? "" : file.key, detail: `${it} loses ${file.key}` })),
      ...(expiry < earlier.expiry ? [{ key: file.key, detail: `${file.key} expires sooner` }] : []),
    ];
  });
}

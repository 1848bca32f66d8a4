import { createHash } from "node:crypto";
import { quote } from "../../core/settings/problems";
import { setOf, text } from "../../core/settings/schema";
import { finalError } from "../framework/pulumi-internals";

/** A change that would delete stored files, lock them away or show them to someone new. */
export interface Change {
  /** Names it in `acceptChanges`, as "what: from -> to". */
  entry: string;
  /** What would happen, and any way around it. */
  harm: string;
}

const LONGEST_LIST = 80;

export const acceptChanges = setOf(text("an entry, as a refusal gives it"), "entries", 0).default([]);

/** Tells two values apart where they are too long to show. */
export function fingerprint(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}

/** A list for an entry, in an order of its own. */
export function shortened(values: string[]): string {
  const joined = values.toSorted().join(" ");
  return joined.length > LONGEST_LIST ? `${values.length} values ${fingerprint(joined)}` : joined;
}

/** A prefix as an entry names it. */
export const placeOf = (prefix: string): string => prefix || "the whole bucket";

/** A prefix as a sentence names it. */
export const quotedPlace = (prefix: string): string => (prefix ? quote(prefix) : placeOf(prefix));

/** An entry that a deploy has used is spent, so the same change takes a new one when it is made again. */
function unspent(entry: string, spent: string[]): string {
  let numbered = entry;
  for (let time = 2; spent.includes(numbered); time++) numbered = `${entry} (${time})`;
  return numbered;
}

/** Throws unless each change is accepted. Returns the entries that this deploy uses. */
export function refuseUnaccepted(subject: string, changes: Change[], accepted: string[], spent: string[]): string[] {
  const numbered = changes.map(({ entry, harm }) => ({ entry: unspent(entry, spent), harm }));
  const entries = [...new Set(numbered.map(({ entry }) => entry))];
  const refused = numbered.filter(({ entry }) => !accepted.includes(entry));
  if (refused.length === 0) return entries;
  throw finalError(
    [
      `${subject} refuses this change, which could harm stored files:`,
      ...new Set(refused.map(({ harm }) => `  - ${harm}`)),
      "If you mean it, add this to the component's settings:",
      `acceptChanges: [${entries.map((entry) => JSON.stringify(entry)).join(", ")}]`,
    ].join("\n"),
  );
}

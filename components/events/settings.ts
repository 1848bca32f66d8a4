import { z } from "zod";
import { fixedPart } from "../../core/folders/prefix";
import { canOverlap } from "../../core/folders/role-separation";
import { quote } from "../../core/settings/problems";
import { verdictPattern } from "../../policies/notifications";
import { type Folder, isWritable, nameOf } from "../folders/folders";
import type { Checked, ShapeOf } from "../framework/check-args";
import { arn, enabled, givenOrNot } from "../framework/fields";
import type { Findings } from "../framework/findings";
import { LONGEST_BUCKET_NAME } from "../framework/names";
import type { EventsArgs } from "./args";

const MAX_PATTERN_LENGTH = 4096;
const DEFAULT_PATTERN_QUOTA = 2048;

// S3 cannot notify a FIFO queue or topic, whose names end in ".fifo". Lambda puts no permission on $LATEST.
export const eventsSchema = z.object({
  enabled,
  queueArn: givenOrNot(arn("sqs", "[\\w-]+", "a standard queue, not a FIFO one", "REGION:ACCOUNT:NAME")),
  topicArn: givenOrNot(arn("sns", "[\\w-]+", "a standard topic, not a FIFO one", "REGION:ACCOUNT:NAME")),
  functionArn: givenOrNot(
    arn(
      "lambda",
      "function:[\\w-]+(:[\\w-]+)?",
      "a function, an alias or a numbered version",
      "REGION:ACCOUNT:function:NAME",
    ),
  ),
} satisfies ShapeOf<EventsArgs>);

export const TARGETS = ["queueArn", "topicArn", "functionArn"] as const;

export type EventsSettings = z.output<typeof eventsSchema>;
export type CheckedEvents = Checked<EventsArgs, EventsSettings>;

/** Why the worker would get events for the files that it writes itself. */
function loop(written: Folder, output: Folder): string | false {
  if (!isWritable(written) || output.kind === undefined || isWritable(output)) return false;
  const root = fixedPart(written.prefix);
  return (
    canOverlap(root, output.prefix) &&
    `cover all of ${root ? quote(root) : "the bucket"}, since users of ${nameOf(written)} write there and S3 filters by a fixed prefix. ` +
      `Each file that your server writes to ${quote(output.prefix)} would trigger it again. Begin the two with different fixed folders.`
  );
}

export function eventRules(events: EventsSettings, folders: Folder[], findings: Findings): void {
  findings.warn(["events"], () => !folders.some(isWritable) && "will never arrive, as users can write to no folder.");
  for (const written of folders) for (const output of folders) findings.refuse(["events"], () => loop(written, output));
  findings.refuse(["events"], () => {
    const targets = TARGETS.filter((key) => events[key]);
    return (
      targets.length > 1 &&
      `has ${targets.join(" and ")}, but S3 sends one event to one target. Give topicArn alone, and subscribe the rest to it.`
    );
  });
}

/** With a malware scan, one EventBridge pattern lists every folder that users write to. */
export function verdictRules(folders: Folder[], findings: Findings): void {
  const over = (limit: number, verb: string) => (): string | false => {
    const prefixes = folders.filter(isWritable).map(({ prefix }) => prefix);
    const { length } = verdictPattern(LONGEST_BUCKET_NAME, prefixes);
    return (
      length > limit &&
      `needs an event pattern of ${length} characters for the scan's verdicts, and ${verb} ${limit}. Use fewer or shorter prefixes.`
    );
  };
  findings.refuse(["events"], over(MAX_PATTERN_LENGTH, "EventBridge allows"));
  findings.warn(["events"], over(DEFAULT_PATTERN_QUOTA, "an account's quota, unless it was raised, is"));
}

import { z } from "zod";
import type { Checked, ShapeOf } from "../framework/check-args";
import { arn, enabled, givenOrNot } from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { EventsArgs } from "./args";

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

export function eventRules(events: EventsSettings, findings: Findings): void {
  findings.refuse(["events"], () => {
    const targets = TARGETS.filter((key) => events[key]);
    return (
      targets.length > 1 &&
      `has ${targets.join(" and ")}, but S3 sends one event to one target. Give topicArn alone, and subscribe the rest to it.`
    );
  });
}

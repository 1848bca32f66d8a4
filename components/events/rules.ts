import type { Findings } from "../framework/findings";
import { type EventsSettings, TARGETS } from "./schema";

export function eventRules(events: EventsSettings, findings: Findings): void {
  findings.refuse(["events"], () => {
    const targets = TARGETS.filter((key) => events[key]);
    return (
      targets.length > 1 &&
      `has ${targets.join(" and ")}, but S3 sends one event to one target. Give topicArn alone, and subscribe the rest to it.`
    );
  });
}

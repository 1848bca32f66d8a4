// Who is told of a bucket's new files.
import { paired } from "../comparison";
import { type Finding, finding } from "../finding";
import type { Setting } from "../model/buckets";
import { fingerprint } from "../model/resource";
import type { Stack } from "../model/stack";
import { named } from "../text";
import { asList, canonical, hiddenIn, isRecord, isTrue, records, texts } from "../values";
import { hiddenFinding, type SettingChange } from "./setting-change";

const EVENT_TARGETS = [
  ["queues", "queueArn", "sqs.Queue", "queue"],
  ["topics", "topicArn", "sns.Topic", "topic"],
  ["lambdaFunctions", "lambdaFunctionArn", "lambda.Function", "function"],
] as const;

interface Listener {
  who: string;
  events: string[];
  prefix?: unknown;
}

/** Keyed by the target and by what it hears of. */
function listenersOf(stack: Stack, setting?: Setting): Map<string, Listener> {
  if (!setting) return new Map();
  const { resource } = setting;
  const listeners = EVENT_TARGETS.flatMap(([prop, arnProp, kind, noun]) =>
    records(resource.inputs[prop]).map((entry): [string, Listener] => {
      const target = stack.target(resource, prop, kind, entry[arnProp]);
      const who = target ? `${noun} ${named(target.label)}` : `a ${noun} that the preview does not name`;
      const key = canonical([
        target?.key ?? fingerprint(resource, prop),
        texts(entry.events).sort(),
        entry.filterPrefix,
        entry.filterSuffix,
      ]);
      return [key, { who, events: texts(entry.events), prefix: entry.filterPrefix }];
    }),
  );
  if (isTrue(resource.inputs.eventbridge)) listeners.push(["EventBridge", { who: "EventBridge", events: [] }]);
  return new Map(listeners);
}

export function eventsChange({ bucket, source, old, next, before, after }: SettingChange): Finding[] {
  const isBlind = (value: unknown): boolean => hiddenIn(asList(value).filter((item) => !isRecord(item))) !== undefined;
  const blind = next?.props.find((prop) => isBlind(next.resource.inputs[prop]));
  if (next && blind) return [hiddenFinding(next, blind)];
  return paired(listenersOf(before, old), listenersOf(after, next))
    .filter((pair) => !pair.old || !pair.next)
    .map(({ next: added, either: { who, events, prefix } }) =>
      finding(
        added ? "gained" : "lost",
        source,
        `${who} is ${added ? "now" : "no longer"} told the names of files${prefix ? ` under ${named(prefix)}` : ""} in ${bucket}`,
        { who, actions: events },
      ),
    );
}

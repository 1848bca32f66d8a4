// Trails, alarms and the like that go or fall silent, after which a leak or a loss may go unnoticed.
import { type Finding, finding } from "../finding";
import { describeKind, fingerprint, type Resource } from "../model/resource";
import type { Change } from "../preview";
import { named, namedList } from "../text";
import { hiddenIn, isTrue, texts } from "../values";

interface Monitor {
  noun: string;
  /** Inputs that record or report less when they are false, with the value that each has when it is left out. */
  switches?: Record<string, boolean>;
  /** Inputs that say what is recorded, and where. */
  scope?: string[];
}

const ALARM: Monitor = { noun: "alarm", switches: { actionsEnabled: true } };
const SELECTORS = ["eventSelectors", "advancedEventSelectors"];

export const MONITORS = new Map<string, Monitor>([
  [
    "cloudtrail.Trail",
    {
      noun: "trail",
      switches: {
        enableLogging: true,
        includeGlobalServiceEvents: true,
        isMultiRegionTrail: false,
        isOrganizationTrail: false,
        enableLogFileValidation: false,
      },
      scope: [...SELECTORS, "s3BucketName"],
    },
  ],
  ["cloudtrail.EventDataStore", { noun: "event data store", scope: [...SELECTORS, "suspend"] }],
  ["cloudwatch.MetricAlarm", ALARM],
  ["cloudwatch.CompositeAlarm", ALARM],
  ["cloudwatch.LogMetricFilter", { noun: "metric filter" }],
  ["guardduty.Detector", { noun: "detector", switches: { enable: true } }],
  ["cfg.Recorder", { noun: "recorder" }],
  ["cfg.RecorderStatus", { noun: "recorder", switches: { isEnabled: true } }],
  ["accessanalyzer.Analyzer", { noun: "analyzer" }],
  ["ec2.FlowLog", { noun: "flow log" }],
]);

function weakenings({ switches = {}, scope = [] }: Monitor, before: Resource, after: Resource): string[] {
  const changes = (prop: string): boolean => fingerprint(before, prop) !== fingerprint(after, prop);
  const off = Object.entries(switches).flatMap(([prop, usual]) => {
    const [old, next] = [before.inputs[prop] ?? usual, after.inputs[prop] ?? usual];
    return changes(prop) && (isTrue(old) || hiddenIn(old)) && !isTrue(next) ? prop : [];
  });
  const moved = scope.filter(changes);
  const kept = texts(after.inputs.alarmActions);
  const dropped = texts(before.inputs.alarmActions).filter((arn) => !kept.includes(arn));
  return [
    ...(off.length > 0 ? [`has ${namedList(off)} turned off`] : []),
    ...(moved.length > 0 ? [`changes in ${namedList(moved)}`] : []),
    ...(dropped.length > 0 ? [`no longer notifies ${namedList(dropped)}`] : []),
  ];
}

export function monitorChanges({ before, after }: Change): Finding[] {
  const monitor = MONITORS.get(before?.kind ?? "");
  if (!before || !monitor || (!after && before.retained)) return [];
  const name = `${monitor.noun} ${named(before.name)} (${describeKind(before)})`;
  return (after ? weakenings(monitor, before, after) : ["is deleted"]).map((change) =>
    finding("risk", before, `${name} ${change}, so what it watches may go unnoticed`, { gravity: "slight" }),
  );
}

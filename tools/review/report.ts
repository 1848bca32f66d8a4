import { accessChanges } from "./changes/access";
import { bucketSettingChanges } from "./changes/bucket-settings";
import { cdnChanges } from "./changes/cdn";
import { dataChanges, erasures } from "./changes/data";
import { deltasOf } from "./changes/deltas";
import { functionChanges } from "./changes/functions";
import { identityChanges, providerChanges } from "./changes/identity";
import { unmodelledChanges } from "./changes/unmodelled";
import { compare } from "./comparison";
import { type Finding, finding, KINDS } from "./finding";
import { type Preview, readPreview } from "./preview";
import { counted, MAX_MESSAGE_LENGTH, named } from "./text";
import { groupBy, unique } from "./values";

/** What `--format json` prints. Later releases add fields, and change none without a new `version`. */
export interface Report {
  version: 1;
  /** False if data is at risk, access widens or something cannot be told. */
  safe: boolean;
  findings: Finding[];
}

/** A warning about the machine that previews, and not about the change. */
const PLUGIN_ON_PATH = /^using \S+ from \$PATH at /;

function gapsIn({ missingSames, strangeSteps }: Preview): Finding[] {
  const gaps = strangeSteps.map((step) =>
    finding("unknown", step, `the step ${named(step.op)} on ${named(step.urn)} is of a kind that is not modelled`),
  );
  if (missingSames === 0) return gaps;
  const sentence = `the preview leaves out ${counted(missingSames, "unchanged resource")}, which may bear on the rest: add --show-sames`;
  return [finding("unknown", { urn: "" }, sentence), ...gaps];
}

/** With `--json` Pulumi prints its warnings nowhere else, so a reviewer would never see them. */
function warningsIn({ warnings }: Preview): Finding[] {
  return warnings
    .map(({ urn, message }) => ({ urn, message: message.replace(/^warning: /, "") }))
    .filter(({ message }) => !PLUGIN_ON_PATH.test(message))
    .map((warning) => finding("note", warning, `the preview warns: ${named(warning.message, MAX_MESSAGE_LENGTH)}`));
}

function merged([first, ...rest]: [Finding, ...Finding[]]): Finding {
  if (rest.length === 0) return first;
  const union = (field: "where" | "actions"): string[] => unique([first, ...rest].flatMap((it) => it[field] ?? []));
  return { ...first, where: union("where"), actions: union("actions") };
}

/** The access changes in the parsed output of `pulumi preview --json --show-sames`. Throws `InvalidValue`. */
export function diffPreview(digest: unknown): Report {
  const preview = readPreview(digest);
  const comparison = compare(preview.changes);
  const deltas = deltasOf(comparison);
  const all = [
    ...gapsIn(preview),
    // Retention is a resource option, so it can end in a step that the engine calls "same".
    ...preview.changes.flatMap(dataChanges),
    ...erasures(comparison),
    ...accessChanges(comparison, deltas),
    ...providerChanges(comparison, deltas),
    ...bucketSettingChanges(comparison),
    ...comparison.changes.flatMap((change) => [
      ...identityChanges(change),
      ...functionChanges(change, comparison),
      ...cdnChanges(change),
    ]),
    ...unmodelledChanges(comparison),
    ...warningsIn(preview),
  ];
  const findings = [...groupBy(all, ({ kind, sentence }) => `${kind} ${sentence}`).values()]
    .map(merged)
    .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  return { version: 1, safe: findings.every(({ kind }) => kind === "lost" || kind === "note"), findings };
}

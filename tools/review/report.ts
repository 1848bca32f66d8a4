import { accessChanges } from "./changes/access";
import { awsProviderChanges } from "./changes/aws-provider";
import { bucketSettingChanges } from "./changes/bucket-settings";
import { cdnChanges, downloadChanges } from "./changes/cdn";
import { dataChanges, erasures } from "./changes/data";
import { deltasOf } from "./changes/deltas";
import { detachments } from "./changes/detachments";
import { strandedFolders } from "./changes/folders";
import { urlChanges } from "./changes/function-urls";
import { identityChanges, identityRemovals, providerChanges } from "./changes/identity";
import { keyChanges } from "./changes/keys";
import { malwareScanChanges } from "./changes/malware-scan";
import { monitorChanges } from "./changes/monitors";
import { roleChanges } from "./changes/roles";
import { signerChanges } from "./changes/signer";
import { storeChanges } from "./changes/stores";
import { type Unexamined, unexaminedRows } from "./changes/unexamined";
import { unmodelledChanges } from "./changes/unmodelled";
import { compare } from "./comparison";
import { type Finding, finding, worstFirst } from "./finding";
import { type Preview, readPreview } from "./preview";
import { counted, MAX_MESSAGE_LENGTH, named } from "./text";
import { groupBy, unique } from "./values";

/** What `--format json` prints. Later releases add fields, and change none without a new `version`. */
export interface Report {
  version: 1;
  /** False if data is at risk, access widens or something cannot be told. */
  safe: boolean;
  /** The worst first. */
  findings: Finding[];
  /** The changed resources that `safe` says nothing about. */
  notExamined: Unexamined[];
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
  const downloads = downloadChanges(comparison);
  const { findings: doubts, unexamined } = unmodelledChanges(comparison);
  const all = [
    ...gapsIn(preview),
    ...awsProviderChanges(preview),
    // Retention is a resource option, so it can end in a step that the engine calls "same".
    ...preview.changes.flatMap(dataChanges),
    ...erasures(comparison),
    ...detachments(preview.changes, comparison),
    ...keyChanges(comparison, deltas),
    ...strandedFolders(deltas),
    ...downloads,
    ...accessChanges(comparison, deltas, downloads),
    ...providerChanges(comparison, deltas),
    ...bucketSettingChanges(comparison),
    ...malwareScanChanges(comparison, deltas),
    ...comparison.changes.flatMap((change) => [
      ...storeChanges(change),
      ...monitorChanges(change),
      ...identityRemovals(change, comparison),
      ...identityChanges(change),
      ...signerChanges(change),
      ...roleChanges(change, comparison),
      ...urlChanges(change, comparison),
      ...cdnChanges(change),
    ]),
    ...doubts,
    ...unexaminedRows(unexamined),
    ...warningsIn(preview),
  ];
  const findings = worstFirst([...groupBy(all, ({ kind, sentence }) => `${kind} ${sentence}`).values()].map(merged));
  const notExamined = unexamined.flatMap(({ op, before, after = before }) =>
    after ? { urn: after.urn, type: after.type, op } : [],
  );
  return { version: 1, safe: findings.every(({ kind }) => kind === "lost" || kind === "note"), findings, notExamined };
}

// Reads the output of `pulumi preview --json --show-sames`.
import { InvalidValue } from "../../core/settings/problems";
import { applyDrafts } from "./drafts";
import { kindOf, type Resource } from "./model/resource";
import { counted, MAX_MESSAGE_LENGTH, named, printable, shortened } from "./text";
import { block, groupBy, isRecord, type Props, records, texts } from "./values";

export type Op = "same" | "create" | "import" | "update" | "replace" | "delete";

/** What a preview does to one resource that the stack manages. */
export interface Change {
  op: Op;
  before?: Resource;
  after?: Resource;
}

export function isRemoval({ op }: Pick<Change, "op">): boolean {
  return op === "delete" || op === "replace";
}

export interface Preview {
  changes: Change[];
  /** Unchanged resources that the preview counts but leaves out, for want of `--show-sames`. */
  missingSames: number;
  /** Steps of a kind that a later engine may add. */
  strangeSteps: { urn: string; op: string }[];
  warnings: Diagnostic[];
  /** The stack's new configuration, by keys such as `aws:region`. The old one is not in a preview. */
  config: Props;
}

interface Diagnostic {
  urn: string;
  /** On one line. */
  message: string;
}

const COMMAND = '"pulumi preview --json --show-sames"';

export const OP_WORDS = {
  same: "unchanged",
  create: "created",
  import: "imported",
  update: "changed",
  replace: "replaced",
  delete: "deleted",
};

/** The engine's operations. Those that map to nothing touch no managed resource. */
const OPS = new Map<string, Op | undefined>([
  ["same", "same"],
  ["refresh", "same"],
  ["create", "create"],
  ["import", "import"],
  ["update", "update"],
  ["replace", "replace"],
  ["create-replacement", "replace"],
  ["import-replacement", "replace"],
  ["delete", "delete"],
  ["delete-replaced", "delete"],
  ["read-replacement", "delete"],
  ["read", undefined],
  ["discard", undefined],
  ["discard-replaced", undefined],
  ["remove-pending-replace", undefined],
]);

interface Step extends Props {
  op: string;
  urn: string;
}

function stateOf(step: Step, side: "oldState" | "newState"): Resource {
  const state = step[side];
  const { type, inputs = {}, outputs, id, propertyDependencies, retainOnDelete, protect, provider } = block(state);
  if (!isRecord(state) || typeof type !== "string" || !isRecord(inputs)) {
    throw new InvalidValue(`has no usable ${side} for ${named(step.urn)}. Give the unedited output of ${COMMAND}.`);
  }
  const urn = typeof state.urn === "string" ? state.urn : step.urn;
  return {
    urn,
    type,
    kind: kindOf(type),
    name: urn.split("::").slice(3).join("::") || urn,
    inputs,
    outputs: { ...block(outputs), id },
    dependencies: Object.fromEntries(
      Object.entries(block(propertyDependencies)).map(([prop, urns]) => [prop, texts(urns)]),
    ),
    retained: retainOnDelete === true || inputs.skipDestroy === true,
    protected: protect === true,
    deletedLast: state.delete === true,
    provider: typeof provider === "string" ? provider : undefined,
  };
}

function changeOf(step: Step, op: Op): Change {
  if (op === "delete") return { op, before: stateOf(step, "oldState") };
  const after = stateOf(step, step.op === "refresh" ? "oldState" : "newState");
  const reasons = [...texts(step.diffReasons), ...Object.keys(block(step.detailedDiff))];
  const revisedProps = new Set(reasons.map((path) => path.split(/[.[]/)[0]));
  after.revised = (prop) => op !== "same" && (op !== "update" || revisedProps.size === 0 || revisedProps.has(prop));
  after.unchanged = op === "same";
  if (op === "create" || op === "import") return { op, after };

  const before = stateOf(step, "oldState");
  // A step is printed before it runs, so only the old state has outputs.
  after.outputs = op === "replace" ? {} : before.outputs;
  return { op, before, after };
}

/** A URN has several steps after a refresh or an import, and with `--show-replacement-steps`. */
function changesOf(steps: Step[]): Change[] {
  const managed = steps.filter((step) => OPS.get(step.op) && !block(step.oldState ?? step.newState).external);
  const replaced = steps.some((step) => OPS.get(step.op) === "replace");
  const isLeftOver = (step: Step): boolean =>
    step.op === "delete-replaced" || (step.op === "delete" && block(step.oldState).delete === true);
  const leftOvers = replaced ? [] : managed.filter(isLeftOver).map((step) => changeOf(step, "delete"));

  const imported = steps.some((step) => step.op === "import");
  const takenOver = steps.filter((step) => block(step.oldState).external && step.newState && OPS.get(step.op));
  const last = managed.findLast((step) => !isLeftOver(step)) ?? takenOver.at(-1);
  if (!last) return leftOvers;
  const op = takenOver.includes(last) ? "import" : (OPS.get(last.op) ?? "same");
  const change = changeOf(last, op);
  return [imported && op !== "import" ? { ...change, op: "import" } : change, ...leftOvers];
}

function diagnosticsOf(digest: Props, severity: "error" | "warning"): Diagnostic[] {
  return records(digest.diagnostics)
    .filter((diagnostic) => diagnostic.severity === severity)
    .map(({ urn = "", message }) => ({ urn: String(urn), message: String(message).trim().replace(/\s+/g, " ") }));
}

function refuseFailure(digest: Props): void {
  const [error] = diagnosticsOf(digest, "error");
  if (error) {
    const first = shortened(error.message, MAX_MESSAGE_LENGTH);
    const isBare = first === "error: preview failed";
    const message = isBare ? "the JSON leaves out policy violations, so run it without --json to see why." : first;
    throw new InvalidValue(`is a failed preview, which may not show every change: ${printable(message)}`);
  }
  if (digest.maybeCorrupt) throw new InvalidValue('says that the state may be corrupt. Run "pulumi refresh" first.');
  if (!isRecord(digest.changeSummary)) {
    throw new InvalidValue(`has no changeSummary, so the preview failed or was cut off. Run ${COMMAND} again.`);
  }
}

function stepsOf(digest: unknown): Step[] {
  const isDigest = isRecord(digest) && ["steps", "changeSummary", "diagnostics"].some((key) => key in digest);
  if (!isDigest) throw new InvalidValue(`is not a preview. Give the output of ${COMMAND}.`);
  refuseFailure(digest);
  const { steps = [] } = digest;
  if (!Array.isArray(steps) || !steps.every((step) => typeof step?.op === "string" && typeof step.urn === "string")) {
    throw new InvalidValue(`has a step with no op or urn. Give the unedited output of ${COMMAND}.`);
  }
  return steps;
}

/** Throws an `InvalidValue`, whose message follows the file's name, for a failed, cut-off or foreign document. */
export function readPreview(digest: unknown): Preview {
  const steps = stepsOf(digest);
  const summary = block(block(digest).changeSummary);
  const byOp = groupBy(steps, ({ op }) => (op === "refresh" ? "same" : op));
  const missing = (op: string): number => Math.max(0, Number(summary[op] ?? 0) - (byOp.get(op)?.length ?? 0));
  for (const op of ["create", "update", "replace", "delete", "import"]) {
    if (missing(op) === 0) continue;
    throw new InvalidValue(`lacks ${counted(missing(op), `${op} step`)} that it counts. Run ${COMMAND} again.`);
  }
  const changes = [...groupBy(steps, ({ urn }) => urn).values()].flatMap(changesOf);
  applyDrafts(
    changes.flatMap(({ after }) => after ?? []),
    records(block(digest).diagnostics),
  );
  return {
    changes,
    missingSames: missing("same"),
    strangeSteps: steps.filter(({ op }) => !OPS.has(op)),
    warnings: diagnosticsOf(block(digest), "warning"),
    config: block(block(digest).config),
  };
}

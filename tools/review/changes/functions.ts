// The signer's limits and code, function URLs, and the roles that functions run as.
import type { CorsRule } from "../../../core/cors/rules";
import { SIGNER_SETTINGS_VARIABLE, TICKET_SECRET_VARIABLE } from "../../../core/signer/deployment";
import { matchesWildcard } from "../../../core/text/wildcard";
import type { Comparison } from "../comparison";
import { accessFinding, type Finding, finding } from "../finding";
import { describeUnread, fingerprint, labelOf, type Resource, unreadInput } from "../model/resource";
import { isSigner, type SignerSettings, signerSettings } from "../model/signer";
import type { Stack } from "../model/stack";
import type { Change } from "../preview";
import { named, namedList } from "../text";
import { block, canonical, hiddenIn, texts } from "../values";
import { corsChanges } from "./cors";

const UNITS = ["bytes", "KiB", "MiB", "GiB", "TiB"];

function size(bytes: number): string {
  const power = UNITS.findLastIndex((_, index) => bytes > 0 && bytes % 1024 ** index === 0);
  return `${bytes / 1024 ** Math.max(power, 0)} ${UNITS[power] ?? "bytes"}`;
}

function limitChanges(signer: Resource, old: SignerSettings | undefined, next: SignerSettings): Finding[] {
  const types = (some?: string[]): string => (some ? `the type ${namedList(some, "or")}` : "any type");
  if (!old) {
    return [
      finding(
        "note",
        signer,
        `the signer takes files of up to ${size(next.maxFileBytes)}, of ${types(next.contentTypes)}`,
      ),
    ];
  }
  const moved = (from: number, to: number, sentence: string): Finding[] =>
    from === to ? [] : [finding(to > from ? "gained" : "lost", signer, sentence)];
  const only = (
    { contentTypes: some = ["*"] }: SignerSettings,
    { contentTypes: others = ["*"] }: SignerSettings,
  ): string[] => some.filter((type) => !others.some((other) => matchesWildcard(other, type)));
  const [added, removed] = [only(next, old), only(old, next)];
  return [
    ...moved(
      old.maxFileBytes,
      next.maxFileBytes,
      `the signer now takes files of up to ${size(next.maxFileBytes)}, not ${size(old.maxFileBytes)}`,
    ),
    ...moved(
      old.urlSeconds,
      next.urlSeconds,
      `the signer's URLs now last ${next.urlSeconds} seconds, not ${old.urlSeconds}`,
    ),
    ...moved(0, added.length, `the signer now takes files of ${types(next.contentTypes && added)}`),
    ...moved(
      removed.length,
      0,
      old.contentTypes
        ? `the signer no longer takes files of ${types(removed)}`
        : `the signer now takes only files of ${types(next.contentTypes)}`,
    ),
    ...moved(
      Number(next.preventOverwrite),
      Number(old.preventOverwrite),
      `the signer ${next.preventOverwrite ? "no longer" : "now"} signs uploads that overwrite a file`,
    ),
  ];
}

/** All that decides what the signer does, besides its settings. An archive's path differs by machine, but not its hash. */
function programOf(signer: Resource): string {
  const { code, environment } = signer.inputs;
  const variables = {
    ...block(block(environment).variables),
    [SIGNER_SETTINGS_VARIABLE]: "",
    [TICKET_SECRET_VARIABLE]: "",
  };
  const sources = ["handler", "layers", "imageUri", "s3Bucket", "s3Key", "s3ObjectVersion", "sourceCodeHash"];
  return canonical([
    block(code).hash ?? fingerprint(signer, "code"),
    fingerprint(signer, "environment", variables),
    sources.map((prop) => fingerprint(signer, prop)),
  ]);
}

function signerChanges({ before, after }: Change): Finding[] {
  if (!after) return [];
  const settings = signerSettings(after);
  const rewritten = before && isSigner(before) && (!isSigner(after) || programOf(before) !== programOf(after));
  return [
    ...(settings ? limitChanges(after, before && signerSettings(before), settings) : []),
    ...(rewritten
      ? [finding("unknown", after, "the signer's code or environment changes, and with it perhaps what it signs")]
      : []),
  ];
}

function functionName(resource: Resource): string {
  return isSigner(resource) ? "the signer" : `function ${named(labelOf(resource))}`;
}

function roleChange({ before, after }: Change, worlds: Comparison): Finding[] {
  if (!after || (before && fingerprint(before, "role") === fingerprint(after, "role"))) return [];
  const role = worlds.after.stack.target(after, "role", "iam.Role");
  if (!role) return [finding("unknown", after, describeUnread(unreadInput(after, "role")))];
  // All that a new role may do is in the report already.
  if (role.resource && !worlds.before.holders.has(`role ${role.key}`)) return [];
  return [accessFinding("gained", after, { who: functionName(after), what: `act as role ${named(role.label)}` })];
}

function urlState(stack: Stack, url: Resource | undefined): { target: string; open: boolean; rules: CorsRule[] } {
  const called = url && stack.target(url, "functionName", "lambda.Function");
  const cors = block(url?.inputs.cors);
  const rule = {
    allowedOrigins: texts(cors.allowOrigins),
    allowedMethods: texts(cors.allowMethods).map((method) => method.toUpperCase()),
    allowedHeaders: texts(cors.allowHeaders).map((header) => header.toLowerCase()),
  };
  const target = called?.resource ? functionName(called.resource) : `function ${named(called?.label ?? url?.name)}`;
  return { target, open: url?.inputs.authorizationType === "NONE", rules: [rule] };
}

function urlChanges(url: Resource, { before, after }: Change, worlds: Comparison): Finding[] {
  const hidden = ["authorizationType", "cors"].filter(
    (prop) => hiddenIn(after?.inputs[prop]) && (!before || fingerprint(before, prop) !== fingerprint(url, prop)),
  );
  if (hidden.length > 0) return hidden.map((prop) => finding("unknown", url, describeUnread(unreadInput(url, prop))));
  const next = urlState(worlds.after.stack, after);
  const known = urlState(worlds.before.stack, before);
  const old = !after || known.target === next.target ? known : urlState(worlds.before.stack, undefined);
  const { target } = after ? next : old;
  const what = `send requests to the URL of ${target}${target === "the signer" ? ", which checks their tokens" : ""}`;
  return [
    ...(old.open === next.open
      ? []
      : [accessFinding(next.open ? "gained" : "lost", url, { who: "anyone on the internet", what })]),
    ...corsChanges(url, target, old.rules, next.rules),
  ];
}

export function functionChanges(change: Change, worlds: Comparison): Finding[] {
  const resource = change.after ?? change.before;
  if (resource?.kind === "lambda.FunctionUrl") return urlChanges(resource, change, worlds);
  if (resource?.kind === "lambda.Function") return [...signerChanges(change), ...roleChange(change, worlds)];
  return isSigner(resource) ? signerChanges(change) : [];
}

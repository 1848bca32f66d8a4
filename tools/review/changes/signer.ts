// The signer's limits and code.
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import {
  SIGNER_SETTINGS_VARIABLE,
  type SignerDeployment,
  TICKET_SECRET_VARIABLE,
} from "../../../core/signer/deployment";
import { matchesWildcard } from "../../../core/text/wildcard";
import { type Finding, finding } from "../finding";
import { fingerprint, type Resource } from "../model/resource";
import { isSigner, signerSettings } from "../model/signer";
import type { Change } from "../preview";
import { byteSize, named, namedList } from "../text";
import { block, canonical } from "../values";

/** The Lambda's code in this package, whether this file runs from the build or, in tests, from its source. */
const OWN_BUNDLE = path.join(__dirname, __filename.endsWith(".ts") ? "../../../dist" : "../../..", "lambda/index.js");

type Limits = Pick<SignerDeployment, "maxFileBytes" | "contentTypes">;

function moved(signer: Resource, from: number, to: number, sentence: string): Finding[] {
  return from === to ? [] : [finding(to > from ? "gained" : "lost", signer, sentence)];
}

/** `files` is the words for the kind of upload that the limits are on. */
function limitChanges(signer: Resource, files: string, old: Limits | undefined, next: Limits): Finding[] {
  const types = (some?: string[]): string => (some ? `the type ${namedList(some, "or")}` : "any type");
  const largest = `${files} of up to ${byteSize(next.maxFileBytes)}`;
  if (!old) return [finding("note", signer, `the signer takes ${largest}, of ${types(next.contentTypes)}`)];

  const only = ({ contentTypes: some = ["*"] }: Limits, { contentTypes: others = ["*"] }: Limits): string[] =>
    some.filter((type) => !others.some((other) => matchesWildcard(other, type)));
  const [added, removed] = [only(next, old), only(old, next)];
  const narrowing = old.contentTypes
    ? `no longer takes ${files} of ${types(removed)}`
    : `now takes only ${files} of ${types(next.contentTypes)}`;
  return [
    ...moved(
      signer,
      old.maxFileBytes,
      next.maxFileBytes,
      `the signer now takes ${largest}, not ${byteSize(old.maxFileBytes)}`,
    ),
    ...moved(signer, 0, added.length, `the signer now takes ${files} of ${types(next.contentTypes && added)}`),
    ...moved(signer, removed.length, 0, `the signer ${narrowing}`),
  ];
}

/** The limits on each folder that takes uploads. They go by folder, so that a kind cannot shed them with its name. */
function limitsByPrefix(settings: SignerDeployment | undefined): Map<string, Limits & { files: string }> {
  if (!settings) return new Map();
  const kinds = Object.entries(settings.kinds ?? {}).map(([name, kind]) => ({
    ...kind,
    maxFileBytes: kind.maxFileBytes ?? settings.maxFileBytes,
    files: `${named(name)} files`,
  }));
  const writable = [{ ...settings, files: "files" }, ...kinds].filter(({ permissions }) =>
    permissions.includes("write"),
  );
  return new Map(writable.map((limits) => [limits.prefix, limits]));
}

function settingChanges(signer: Resource, old: SignerDeployment | undefined, next: SignerDeployment): Finding[] {
  const oldLimits = limitsByPrefix(old);
  const limits = [...limitsByPrefix(next)].flatMap(([prefix, it]) =>
    limitChanges(signer, it.files, oldLimits.get(prefix), it),
  );
  if (!old) return limits;
  const lifetime = `the signer's URLs now last ${next.urlSeconds} seconds, not ${old.urlSeconds}`;
  const overwriting = `the signer ${next.preventOverwrite ? "no longer" : "now"} signs uploads that overwrite a file`;
  return [
    ...limits,
    ...moved(signer, old.urlSeconds, next.urlSeconds, lifetime),
    ...moved(signer, Number(next.preventOverwrite), Number(old.preventOverwrite), overwriting),
  ];
}

/** All that decides what the signer does, besides its settings and its archive. */
function surroundingsOf(signer: Resource): string {
  const variables = {
    ...block(block(signer.inputs.environment).variables),
    [SIGNER_SETTINGS_VARIABLE]: "",
    [TICKET_SECRET_VARIABLE]: "",
  };
  const sources = ["handler", "layers", "imageUri", "s3Bucket", "s3Key", "s3ObjectVersion", "sourceCodeHash"];
  return canonical([fingerprint(signer, "environment", variables), sources.map((prop) => fingerprint(signer, prop))]);
}

/** An archive's path differs by machine, but not its hash. */
function archiveOf(signer: Resource): unknown {
  return block(signer.inputs.code).hash ?? fingerprint(signer, "code");
}

function runsOwnBundle({ inputs }: Resource): boolean {
  const [only, ...others] = Object.values(block(block(inputs.code).assets));
  if (others.length > 0 || !existsSync(OWN_BUNDLE)) return false;
  return block(only).hash === createHash("sha256").update(readFileSync(OWN_BUNDLE)).digest("hex");
}

function codeChanges(before: Resource, after: Resource): Finding[] {
  if (isSigner(after) && surroundingsOf(before) === surroundingsOf(after)) {
    if (archiveOf(before) === archiveOf(after)) return [];
    if (runsOwnBundle(after)) {
      return [finding("note", after, "the signer's code changes to that of the installed release of dropbucket")];
    }
  }
  return [finding("unknown", after, "the signer's code or environment changes, and with it perhaps what it signs")];
}

export function signerChanges({ before, after }: Change): Finding[] {
  if (!isSigner(before) && !isSigner(after)) return [];
  if (!after)
    return before ? [finding("note", before, "the signer is removed, and with it its limits on size and type")] : [];
  const settings = signerSettings(after);
  return [
    ...(settings ? settingChanges(after, before && signerSettings(before), settings) : []),
    ...(before && isSigner(before) ? codeChanges(before, after) : []),
  ];
}

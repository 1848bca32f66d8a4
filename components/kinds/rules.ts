import type { Folder } from "../../core/folders/prefix";
import { canOverlap } from "../../core/folders/role-separation";
import { formatPath, quote } from "../../core/settings/problems";
import { bucketArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { foldersStatements, signerPermissions } from "../../policies/role-policy";
import type { At, Findings } from "../framework/findings";
import type { KindSettings } from "./schema";

const NAME = /^[a-z][\w-]{0,63}$/i;
/** So that a policy that fits with it fits any bucket. */
const LONGEST_BUCKET_ARN = bucketArn("aws-us-gov", "x".repeat(63));
/** Kept free for what a signer's policy holds beside its folders. */
const SPARE_CHARACTERS = 400;

/** The stack's own settings, which an upload that names no kind follows. */
export interface MainFolder extends Folder {
  signer?: object;
  malwareScan?: object;
}

/** `patternOf` gives a prefix as the policy will spell it. */
function sizeRules(
  main: MainFolder,
  kinds: At<KindSettings>[],
  patternOf: (prefix: string) => string,
  findings: Findings,
): void {
  findings.check(["kinds"], () => {
    const scanned = main.malwareScan !== undefined;
    const folders = [main, ...kinds.map((kind) => kind.settings)].map(({ prefix, permissions = main.permissions }) => ({
      prefix,
      permissions: main.signer ? signerPermissions(permissions, scanned) : permissions,
    }));
    const statements = foldersStatements(LONGEST_BUCKET_ARN, folders, patternOf, scanned);
    renderDocument("managed policy", [...statements, { Effect: "Allow", Sid: "x".repeat(SPARE_CHARACTERS) }]);
  });
}

export function kindRules(
  main: MainFolder,
  kinds: At<KindSettings>[],
  patternOf: (prefix: string) => string,
  findings: Findings,
): void {
  for (const [index, { path, settings: kind }] of kinds.entries()) {
    findings.refuse(
      path,
      () =>
        !NAME.test(String(path.at(-1))) &&
        "is not a name for a kind. Use up to 64 letters, digits, hyphens and underscores, beginning with a letter.",
    );
    for (const limit of ["maxFileBytes", "contentTypes"] as const) {
      findings.refuse(
        [...path, limit],
        () =>
          !main.signer &&
          kind[limit] !== undefined &&
          "needs a signer, as IAM cannot limit a file's size or type. Add signer: {}, or remove the limit.",
      );
    }
    for (const other of [{ path: [], settings: main }, ...kinds.slice(0, index)]) {
      findings.refuse(
        [...path, "prefix"],
        () =>
          canOverlap(kind.prefix, other.settings.prefix) &&
          `${quote(kind.prefix)} overlaps ${quote(other.settings.prefix)} (${formatPath([...other.path, "prefix"])}), so ` +
            "an upload could dodge the rules of one by way of the other. Begin the two with different fixed folders.",
      );
    }
  }
  if (kinds.length > 0) sizeRules(main, kinds, patternOf, findings);
}

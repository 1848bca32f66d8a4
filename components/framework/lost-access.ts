// Stored files stay where they are, and under the key that they were written with, whatever the settings become.
import type * as pulumi from "@pulumi/pulumi";
import { statementsOf } from "../../core/iam/statement";
import { type Problem, quote } from "../../core/settings/problems";
import { matchesWildcard } from "../../core/text/wildcard";
import type { ChangeCheck } from "./change-warning";
import { knownValue } from "./derive";

const SUBJECT_VARIABLE = /\$\{[^}]*:sub\}/g;

/** Each folder is a pattern, as an IAM policy's resource is. */
export function lostFolders(before: string[], after: string[]): Problem[] {
  const forAnyIssuer = (folder: string): string => folder.replace(SUBJECT_VARIABLE, "{sub}");
  return before
    .filter((folder) => !after.some((pattern) => matchesWildcard(pattern, folder)))
    .map(forAnyIssuer)
    .map((folder) => ({
      path: [],
      message: after.map(forAnyIssuer).includes(folder)
        ? `the new issuer's subjects take over the folders ${quote(folder)}. A user whose subject changes loses their files, and whoever has that subject gains them. Unless subjects stay the same, use a new prefix.`
        : `after this change, users can no longer read the files in ${quote(folder)}. If they need them, move the files first, or keep an old prefix as a kind with permissions: ["read"].`,
    }));
}

function readableFolders(policy: string): string[] {
  return statementsOf(policy)
    .filter(({ Action }) => [Action].flat().includes("s3:GetObject"))
    .flatMap(({ Resource = [] }) => Resource);
}

/** For the policy of a role that browsers assume. */
export const warnOfLostFolders: ChangeCheck = ({ policy: before }, { policy: after }) =>
  typeof before === "string" && typeof after === "string"
    ? lostFolders(readableFolders(before), readableFolders(after))
    : [];

export async function lostKeys(
  before: string[],
  after: { kmsKeyArn?: pulumi.Input<string>; previousKeyArns?: pulumi.Input<string[]> },
): Promise<Problem[]> {
  // A current key that is unknown is new, so it is none of the old ones. An unknown list could hold any.
  const [current, previous] = await Promise.all([knownValue(after.kmsKeyArn), knownValue(after.previousKeyArns ?? [])]);
  return before
    .filter((key) => key !== current && previous?.includes(key) === false)
    .map((key) => ({
      path: [],
      message: `after this change, users can no longer read the files under the key ${quote(key)}. List it in previousKeyArns, which also works with kms.enabled: false.`,
    }));
}

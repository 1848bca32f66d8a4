import { statementsOf } from "../../core/iam/statement";
import { quote } from "../../core/settings/problems";
import { matchesWildcard } from "../../core/text/wildcard";
import type { ChangeCheck } from "./change-warning";

const SUBJECT_VARIABLE = /\$\{[^}]*:sub\}/g;

function readableFolders(policy: string): string[] {
  return statementsOf(policy)
    .filter(({ Action }) => [Action].flat().includes("s3:GetObject"))
    .flatMap(({ Resource = [] }) => Resource);
}

/** For a role's policy: a new prefix, bucket or issuer leaves the stored files where they are. */
export const warnOfLostFolders: ChangeCheck = ({ policy: before }, { policy: after }) => {
  if (typeof before !== "string" || typeof after !== "string") return [];
  const kept = readableFolders(after);
  const forAnyIssuer = (folder: string): string => folder.replace(SUBJECT_VARIABLE, "{sub}");
  return readableFolders(before)
    .filter((folder) => !kept.some((pattern) => matchesWildcard(pattern, folder)))
    .map(forAnyIssuer)
    .map((folder) => ({
      path: [],
      message: kept.map(forAnyIssuer).includes(folder)
        ? `the new issuer's subjects take over the folders ${quote(folder)}. A user whose subject changes loses their files, and whoever has that subject gains them. Unless subjects stay the same, use a new prefix.`
        : `after this change, users can no longer read the files in ${quote(folder)}. If they need them, move the files first, or keep an old prefix as a kind with permissions: ["read"].`,
    }));
};

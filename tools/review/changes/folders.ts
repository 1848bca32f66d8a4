// Stored files that their owners can no longer reach, because their folder moves or goes.
import { type Finding, finding } from "../finding";
import { covers, patternOf } from "../iam/pattern";
import { plainKey, plainPlace } from "../iam/places";
import { type Folder, foldersOf } from "../model/browsers";
import { named } from "../text";
import { describeKeys } from "../wording/what";
import type { Delta } from "./deltas";

/** Whose `{sub}` it is plays no part: a change of issuer has a row of its own. */
function holds(wide: Folder, narrow: Folder): boolean {
  const [wideKey, narrowKey] = [wide, narrow].map(({ key }) =>
    patternOf(plainKey(key), { wildcards: true, variables: false }),
  );
  return wide.bucket === narrow.bucket && !!wideKey && !!narrowKey && covers(wideKey, narrowKey);
}

export function strandedFolders(deltas: Delta[]): Finding[] {
  const forBrowsers = deltas.filter(({ old, next }) => old?.forBrowsers || next?.forBrowsers);
  const shrinking = forBrowsers.filter(({ revoked }) => revoked.length > 0);
  // When a role or the signer goes, another may reach its folders.
  const others = shrinking.some(({ gone }) => gone) ? forBrowsers.flatMap(({ next }) => foldersOf(next)) : [];
  return shrinking.flatMap(({ old, next, gone, unread, revoked }) => {
    const remaining = gone ? others : foldersOf(next);
    // Where a role stays with no folder at all, taking its access away is what the change is for.
    const isStranded = (folder: Folder): boolean =>
      (gone || remaining.some(({ bucket }) => bucket === folder.bucket)) && !remaining.some((it) => holds(it, folder));
    const stranded = unread.length > 0 ? [] : foldersOf(old).filter(isStranded);
    return stranded.map((folder) => {
      const files = folder.key === "*" ? "" : ` ${describeKeys(folder.key)}`;
      const sentence = `users lose the files that they have stored${files} in bucket ${named(folder.bucket)}: nothing moves them, and they can no longer be reached`;
      return finding("risk", revoked[0]?.source ?? { urn: "" }, sentence, { where: [plainPlace(folder)] });
    });
  });
}

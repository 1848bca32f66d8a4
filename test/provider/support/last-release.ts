import { mkdir } from "node:fs/promises";
import { createRequire } from "node:module";
import path from "node:path";
import { runOrFail } from "../../../tools/sandbox/run";
import { lendNodeModules, ROOT } from "../../support/checkout";

export const LAST_RELEASE = { version: "0.2.0", commit: "cbecdf630f612356d36287a498a785fb3d8d6fef" };

/** Builds the last release from this clone's history, in a new folder. Returns its `index.ts` as an inline program. */
export async function lastReleaseProgram(folder: string): Promise<() => Promise<object>> {
  const { version, commit } = LAST_RELEASE;
  const archive = path.join(folder, "source.tar");
  await mkdir(folder);
  await runOrFail(
    `The upgrade test builds ${version} from git, and this copy lacks its commit. In a shallow clone, run: git fetch origin ${commit}`,
    "git",
    ["archive", `--output=${archive}`, commit],
    { cwd: ROOT },
  );
  await runOrFail(`${version} could not be unpacked:`, "tar", ["-xf", archive], { cwd: folder });
  await lendNodeModules(folder);
  await runOrFail(`${version} could not be built:`, process.execPath, ["--import", "tsx", "scripts/build.ts"], {
    cwd: folder,
  });
  const load = createRequire(archive);
  return async () => {
    // It declares its resources as it loads.
    const file = load.resolve("./dist/index.js");
    delete load.cache[file];
    return { ...load(file) };
  };
}

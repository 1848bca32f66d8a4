import path from "node:path";
import { runOrFail } from "../tools/sandbox/run";

/** Installs a package, such as `nodejs=24`, into `folder`. It is then under `condaPrefix(folder)`. */
export async function installFromCondaForge(micromamba: string, spec: string, folder: string): Promise<void> {
  const args = ["create", "--yes", `--prefix=${condaPrefix(folder)}`, "--override-channels", "--channel=conda-forge"];
  await runOrFail(`micromamba could not install ${spec}:`, micromamba, [...args, spec], { cwd: folder });
}

export function condaPrefix(folder: string): string {
  return path.join(folder, "env");
}

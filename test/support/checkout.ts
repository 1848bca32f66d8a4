import { cp, mkdir, readdir, symlink } from "node:fs/promises";
import path from "node:path";

export const ROOT = path.join(__dirname, "../..");
const NOT_IN_A_CLONE = /^(\.git|\.next|\.dropbucket|node_modules|dist|.*\.tgz|.*\.tsbuildinfo)$/;

/** Copies today's source as a fresh clone would hold it, so that building it leaves other tests' dist/ alone. */
export function copyCheckout(folder: string): Promise<void> {
  return cp(ROOT, folder, {
    recursive: true,
    filter: (file) => file === ROOT || !NOT_IN_A_CLONE.test(path.basename(file)),
  });
}

/** Saves an install. Each package is linked singly, so that an `npm ci` in the copy could remove only the links. */
export async function lendNodeModules(folder: string): Promise<void> {
  await mkdir(path.join(folder, "node_modules"));
  for (const name of await readdir(path.join(ROOT, "node_modules"))) {
    await symlink(path.join(ROOT, "node_modules", name), path.join(folder, "node_modules", name));
  }
}

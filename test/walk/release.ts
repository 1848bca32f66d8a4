// A built checkout of dropbucket, used through its public entries alone, so that an older one serves too.
import { cpSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { run } from "../../tools/sandbox/run";
import type { Stack } from "../../tools/sandbox/stack";
import type { Settings } from "./options";

export const THIS_CHECKOUT = path.join(__dirname, "../..");

/** Copies a release to where it finds this checkout's Pulumi packages. With a second copy of them, a program hangs. */
export function install(release: string): string {
  const copy = path.join(THIS_CHECKOUT, "node_modules/.cache/walk-release");
  rmSync(copy, { recursive: true, force: true });
  for (const name of ["dist", "package.json"])
    cpSync(path.join(release, name), path.join(copy, name), { recursive: true });
  return copy;
}

export function programOf(checkout: string, settings: Settings) {
  const { BrowserUploads } = require(checkout);
  return async () => {
    const uploads = new BrowserUploads("uploads", settings);
    const names = [
      "bucketName",
      "clientConfig",
      "roles",
      "kmsKeyArn",
      "signerConfig",
      "signerPolicy",
      "backendPolicy",
      "requiredStatements",
    ];
    return Object.fromEntries(names.map((name) => [name, uploads[name]]));
  };
}

/** Whether `dropbucket diff` calls the preview safe. */
export async function isCalledSafe(checkout: string, stack: Stack, preview: string): Promise<boolean> {
  const file = path.join(stack.dir, "preview.json");
  writeFileSync(file, preview);
  const cli = path.join(checkout, require(path.join(checkout, "package.json")).bin.dropbucket);
  const { code, stdout, stderr } = await run(process.execPath, [cli, "diff", file, "--format=json"]);
  if (code !== 0) throw new Error(`dropbucket diff failed: ${stderr}`);
  return JSON.parse(stdout).safe;
}

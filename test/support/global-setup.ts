import { execFileSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { ROOT } from "./checkout";

/** Tests import the source. Those that start the command line or deploy the Lambda need dist/, which takes a second. */
function build() {
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts"], { cwd: ROOT, stdio: "inherit" });
}

export default function setup(project) {
  build();
  project.onTestsRerun(build);
  const folder = mkdtempSync(path.join(realpathSync(tmpdir()), "dropbucket-run-"));
  process.env.TEST_RUN_FOLDER = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}

// `npm run pack:all -- [FOLDER]` writes the three tarballs there, from one build.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./root";

const destination = path.resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? ".");

function runIn(folder: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd: path.join(ROOT, folder), stdio: "inherit" });
}

mkdirSync(destination, { recursive: true });
runIn(".", "npm", "pack", "--loglevel=warn", `--pack-destination=${destination}`);
for (const folder of ["client", "signer"]) {
  runIn(folder, process.execPath, "../scripts/stage.mjs");
  try {
    runIn(folder, "npm", "pack", "--loglevel=warn", "--ignore-scripts", `--pack-destination=${destination}`);
  } finally {
    runIn(folder, process.execPath, "../scripts/stage.mjs", "--remove");
  }
}

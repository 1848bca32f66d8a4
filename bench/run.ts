/** `npm run bench` runs every benchmark; `npm run bench -- NAME [ARGUMENTS]` runs one. */
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import path from "node:path";

/** Each is the script NAME.ts in this folder. It prints its figures, and exits non-zero if it misses a target. */
const BENCHMARKS: Record<string, string> = {
  diff: "dropbucket diff on large previews, and on patterns with many wildcards",
  upload: "Near, far, slow and broken links, beside lib-storage and Uppy",
  signer: "The Lambda's size, start-up time and signatures a second, beside the AWS SDK",
  memory: "The page's memory at 512 MiB and at 5 GiB",
  provisioning: "Our preview beside a bare program, for 1, 10 and 100 components",
  deploy: "A first pulumi up through terraform-provider-aws, with four slow options and with none",
  dev: "dropbucket dev: a warm start, and a redeploy after an edit",
};

function run(name: string, args: string[]): boolean {
  console.log(`\n## ${name}: ${BENCHMARKS[name]}\n`);
  const script = path.join(__dirname, `${name}.ts`);
  return spawnSync(process.execPath, [...process.execArgv, script, ...args], { stdio: "inherit" }).status === 0;
}

const [chosen, ...args] = process.argv.slice(2);
if (chosen && !Object.hasOwn(BENCHMARKS, chosen)) {
  console.error(`There is no benchmark "${chosen}". Use one of: ${Object.keys(BENCHMARKS).join(", ")}.`);
  process.exit(1);
}

console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
const failed = (chosen ? [chosen] : Object.keys(BENCHMARKS)).filter((name) => !run(name, args));
if (failed.length > 0) {
  console.error(`\nFailed, or missed a target: ${failed.join(", ")}`);
  process.exitCode = 1;
}
